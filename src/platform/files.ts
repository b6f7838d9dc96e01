import {
  accessSync,
  constants,
  existsSync,
  fstatSync,
  mkdirSync,
  realpathSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { codeOf, messageOf, SetupError } from "./errors.js";

const REASONS: Record<string, string> = {
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  ENOENT: "no such file or folder",
  ENOSPC: "the disk is full",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file is in the way",
  EISDIR: "it is a folder",
};

/** One sentence for a failed file operation: `Cannot <attempt>: <reason>.` */
export function fileError(attempt: string, error: unknown): SetupError {
  return new SetupError(`Cannot ${attempt}: ${REASONS[codeOf(error)] ?? messageOf(error)}.`);
}

/** Makes a folder that only its owner can enter and that git ignores. An existing folder is left as it is. */
export function makePrivateFolder(path: string): void {
  try {
    if (mkdirSync(path, { recursive: true, mode: 0o700 })) createPrivateFile(join(path, ".gitignore"), "*\n");
  } catch (error) {
    throw fileError(`create the folder ${path}`, error);
  }
}

/** Creates a file that only its owner can read. Gives false, and changes nothing, if it exists. */
export function createPrivateFile(path: string, content: string): boolean {
  try {
    writeFileSync(path, content, { flag: "wx", mode: 0o600, flush: true });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw fileError(`create ${path}`, error);
  }
}

export function requireWritable(folder: string): void {
  try {
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw fileError(`write to the folder ${folder}`, error);
  }
}

function identityOf(file: string | number): string | undefined {
  try {
    const { dev, ino } =
      typeof file === "number" ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
    // Some network file systems number every file 0.
    return ino === 0n ? realpathSync(String(file)) : `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/**
 * Gives the test of whether a path or descriptor is one of a SQLite database's files, under any name or link.
 * Only SQLite may open those: closing one drops all of the process's POSIX locks on it, and writes can then be lost.
 */
export function databaseFileTest(databaseUrl: string): (file: string | number) => boolean {
  if (!existsSync(databaseUrl)) return () => false;
  const path = realpathSync(databaseUrl);
  const identities = ["", "-wal", "-shm", "-journal"].flatMap((suffix) => identityOf(path + suffix) ?? []);
  return (file) => identities.includes(identityOf(file) ?? "");
}
