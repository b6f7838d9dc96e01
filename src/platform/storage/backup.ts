import { randomBytes } from "node:crypto";
import { closeSync, fsyncSync, lstatSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileError } from "../files.js";
import type { Snapshot } from "./snapshot.js";
import Database from "./sqlite/driver.js";

const PAGES_A_STEP = 2000;
const TAKEN = "it exists already, and a backup never overwrites";

export interface BackupOptions {
  readonly stopped: AbortSignal;
  progress(pagesDone: number, pages: number): void;
}

function createEmpty(path: string): void {
  writeFileSync(path, "", { flag: "wx", mode: 0o600 });
}

function flush(path: string): void {
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Makes the copy one file that needs no log beside it, and proves that it can be read. */
function finish(path: string): void {
  const copy = new Database(path, { fileMustExist: true });
  try {
    copy.pragma("journal_mode = delete");
    const verdict = String(copy.pragma("quick_check(1)", { simple: true }));
    if (verdict !== "ok") throw new Error(`the database is damaged (${verdict.split("\n").at(-1)})`);
  } finally {
    copy.close();
  }
}

/** A rename alone would overwrite a file that has appeared meanwhile, and not every file system has hard links. */
function publish(draft: string, target: string): void {
  createEmpty(target);
  try {
    renameSync(draft, target);
  } catch (error) {
    rmSync(target);
    throw error;
  }
  // Windows cannot flush a folder.
  if (process.platform !== "win32") flush(dirname(target));
}

/** Writes a private file that appears whole or not at all. */
export async function backUp({ connection }: Snapshot, file: string, options: BackupOptions): Promise<void> {
  const { stopped, progress } = options;
  const target = resolve(file);
  const draft = join(dirname(target), `.narthex-backup-${randomBytes(6).toString("hex")}.part`);
  try {
    if (lstatSync(target, { throwIfNoEntry: false })) throw new Error(TAKEN);
    createEmpty(draft);
    try {
      const { totalPages } = await connection.backup(draft, {
        progress({ totalPages, remainingPages }) {
          stopped.throwIfAborted();
          progress(totalPages - remainingPages, totalPages);
          return PAGES_A_STEP;
        },
      });
      progress(totalPages, totalPages);
      finish(draft);
      publish(draft, target);
    } finally {
      for (const suffix of ["", "-journal", "-wal", "-shm"]) rmSync(draft + suffix, { force: true });
    }
  } catch (error) {
    throw fileError(`write the backup ${file}`, error);
  }
}
