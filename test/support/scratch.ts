import { randomBytes } from "node:crypto";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import pg from "pg";
import { onTestFinished } from "vitest";
import { dialect, postgresUrl } from "./needs.js";

// Everything here is removed when the test ends.

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "narthex-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function queryPostgres(url, text, values = undefined) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** The URL of a new PostgreSQL database, which is empty unless it is a copy of a template. */
export async function scratchPostgres(template = "template1") {
  const name = `test_${randomBytes(6).toString("hex")}`;
  await queryPostgres(postgresUrl, `create database ${name} template ${template}`);
  onTestFinished(() => queryPostgres(postgresUrl, `drop database ${name} with (force)`));
  return new URL(`/${name}`, postgresUrl).href;
}

/** A new database of the kind that this run of the suite is for. */
export async function scratchDatabase(folder, kind = dialect) {
  return kind === "postgres" ? scratchPostgres() : join(folder, "data", "narthex.sqlite");
}

/** The same, with its tables made already. */
export async function migratedDatabase(folder, kind = dialect) {
  if (kind === "postgres") return scratchPostgres(process.env.TEST_POSTGRES_TEMPLATE);
  const path = await scratchDatabase(folder, kind);
  mkdirSync(dirname(path), { mode: 0o700 });
  copyFileSync(process.env.TEST_SQLITE_TEMPLATE, path);
  return path;
}

export function readFolder(folder, extension) {
  return readdirSync(folder)
    .filter((name) => name.endsWith(extension))
    .sort()
    .map((name) => readFileSync(join(folder, name)));
}
