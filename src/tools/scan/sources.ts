import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileError } from "../../platform/files.js";
import type { Chunks } from "./text.js";

export interface Place {
  readonly path: string;
  /** Set for a place in a repository's history. */
  readonly commit?: string;
}

/** Something to search. Its chunks must be read before the next source is asked for. */
export interface Source {
  readonly chunks: Chunks;
  /** Asked for only when something is found or goes wrong, because git needs time to tell. */
  place(): Promise<Place>;
}

function fileSource(path: string): Source {
  return { chunks: createReadStream(path, { highWaterMark: 256 * 1024 }), place: async () => ({ path }) };
}

export interface Reading {
  /** Told of what could not be read. The search goes on. */
  complain(error: Error): void;
  /** Whether a path or descriptor must not be read. */
  isOffLimits(file: string | number): boolean;
}

/** Links inside a folder are not followed, because they may loop or lead anywhere. */
async function* walk(folder: string, reading: Reading): AsyncGenerator<Source> {
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) =>
    reading.complain(fileError(`read ${folder}`, error)),
  );
  for (const entry of entries ?? []) {
    const path = join(folder, entry.name);
    // Git's objects are compressed, so only git can read them.
    if (entry.isDirectory() && !(entry.name === "objects" && basename(folder) === ".git")) yield* walk(path, reading);
    else if (entry.isFile() && !reading.isOffLimits(path)) yield fileSource(path);
  }
}

/** A file, every file in a folder, or for `-` standard input. */
export async function* fileSources(path: string, reading: Reading): AsyncGenerator<Source> {
  if (reading.isOffLimits(path === "-" ? 0 : path)) return;
  if (path === "-") {
    yield { chunks: process.stdin, place: async () => ({ path }) };
    return;
  }
  const found = await stat(path).catch((error: unknown) => reading.complain(fileError(`read ${path}`, error)));
  if (found?.isDirectory()) yield* walk(path, reading);
  else if (found) yield fileSource(path);
}
