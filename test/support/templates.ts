import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import pg from "pg";
import { openStore } from "../../src/platform/storage/open.js";

export const START = Date.parse("2030-01-01T00:00:00Z");
const clock = () => START;

/** Runs once before all tests. It migrates one database of each kind, and `startApp` copies those. */
export default async function makeTemplates() {
  const folder = mkdtempSync(join(tmpdir(), "narthex-template-"));
  process.env.TEST_SQLITE_TEMPLATE = join(folder, "narthex.sqlite");
  await (await openStore(process.env.TEST_SQLITE_TEMPLATE, { clock })).close();

  const url = process.env.TEST_POSTGRES_URL;
  const name = `template_${randomBytes(6).toString("hex")}`;
  const client = url && new pg.Client(url);
  if (client) {
    await client.connect();
    await client.query(`create database ${name}`);
    await (await openStore(new URL(`/${name}`, url).href, { clock })).close();
    process.env.TEST_POSTGRES_TEMPLATE = name;
  }
  return async () => {
    rmSync(folder, { recursive: true });
    if (client) await client.query(`drop database ${name}`).finally(() => client.end());
  };
}
