import { randomBytes } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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

/** The URL of a new, empty PostgreSQL database. */
export async function scratchPostgres() {
  const name = `test_${randomBytes(6).toString("hex")}`;
  await queryPostgres(postgresUrl, `create database ${name}`);
  onTestFinished(() => queryPostgres(postgresUrl, `drop database ${name} with (force)`));
  return new URL(`/${name}`, postgresUrl).href;
}

/** A new database of the kind that this run of the suite is for. */
export async function scratchDatabase(folder, kind = dialect) {
  return kind === "postgres" ? scratchPostgres() : join(folder, "data", "narthex.sqlite");
}

export function readFolder(folder, extension) {
  return readdirSync(folder)
    .filter((name) => name.endsWith(extension))
    .sort()
    .map((name) => readFileSync(join(folder, name)));
}
