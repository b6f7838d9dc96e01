// This file's declarations are published, so it exports nothing that leads to a driver's types.
import type { NarthexLibraryOptions, NarthexOptions } from "../library/options.js";
import type { NarthexLibrary } from "../library/types.js";
import { startBackgroundJobs } from "./background.js";
import { narthexOf, openLibraryCore } from "./instance.js";

/** Opens the database, creating and migrating it if it must. Rejects, naming the option, if one is unknown or wrong. */
export function createNarthex(options?: NarthexLibraryOptions): Promise<NarthexLibrary>;
// Last, since `Parameters<typeof createNarthex>` reads this one.
export function createNarthex(options?: NarthexOptions): Promise<NarthexLibrary>;
export async function createNarthex(options: NarthexLibraryOptions = {}): Promise<NarthexLibrary> {
  const production = process.env.NODE_ENV?.trim().toLowerCase() === "production";
  return narthexOf(await openLibraryCore(options, production), startBackgroundJobs);
}
