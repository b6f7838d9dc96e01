import { createHash } from "node:crypto";
import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import type { Lab } from "./lab.js";
import { writeTokenFile } from "./load.js";
import { sized } from "./options.js";
import { copyForRelease } from "./release.js";
import { seed } from "./seed.js";

export interface Installation {
  readonly env: { readonly NARTHEX_DATABASE_URL: string };
  /** A file for `Load.tokens`. */
  readonly tokens: string;
}

export interface Size {
  readonly users: number;
  readonly tokens: number;
}

export const SMALL: Size = { users: 10_000, tokens: 10_000 };
export const LARGE: Size = { users: 100_000, tokens: 1_000_000 };

/** Changes with whatever shapes a seeded database, so that a kept one is never stale. */
export function seedVersion(seeder = new URL("seed.ts", import.meta.url)): string {
  const migrations = new URL("../../src/platform/storage/migrations/", import.meta.url);
  const files = readdirSync(migrations).map((name) => new URL(name, migrations));
  const hash = createHash("sha256");
  for (const file of [...files, seeder]) hash.update(readFileSync(file));
  return hash.digest("hex").slice(0, 8);
}

async function seeded(lab: Lab, size: Size): Promise<{ database: string; tokens: string }> {
  const [users, count] = [sized(size.users), sized(size.tokens)];
  const stem = lab.kept(`${users}-users-${count}-tokens-${seedVersion()}`);
  const files = { database: `${stem}.sqlite`, tokens: `${stem}.tokens` };
  if (!existsSync(files.tokens)) {
    for (const suffix of ["", "-wal", "-shm"]) rmSync(files.database + suffix, { force: true });
    renameSync(writeTokenFile(`${stem}.part`, await seed(files.database, users, count)), files.tokens);
  }
  return files;
}

let copies = 0;

/** A SQLite database of its own, in which no token has been used yet. */
export async function install(
  lab: Lab,
  size = SMALL,
  format: "current" | "release" = "current",
): Promise<Installation> {
  const { database, tokens } = await seeded(lab, size);
  const copy = lab.path(`copy-${++copies}.sqlite`);
  if (format === "release") copyForRelease(lab, database, copy);
  else copyFileSync(database, copy);
  // Or the kernel would write the copy out during somebody's turn.
  const descriptor = openSync(copy, "r");
  fsyncSync(descriptor);
  closeSync(descriptor);
  return { env: { NARTHEX_DATABASE_URL: copy }, tokens };
}
