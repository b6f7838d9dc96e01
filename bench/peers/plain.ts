import { executionAsyncResource } from "node:async_hooks";
import { hash, randomUUID } from "node:crypto";
import { createServer, type ServerResponse } from "node:http";
import { createRequire } from "node:module";
import type BetterSqlite3 from "better-sqlite3";

// The least that a token check with no cache must do: node:http, one hash, Narthex's own look-up, and its headers.
// It has no router, limiter, log or rules, and records no use.

const { PORT, DATABASE, LOOK_UP = "", HEADERS = "[]" } = process.env;
// The copy that the narthex command takes: see src/platform/storage/sqlite/driver.ts.
const driver = Number(process.versions.napi) >= 10 ? "better-sqlite3-13" : "better-sqlite3";
const Database = createRequire(import.meta.url)(driver) as typeof BetterSqlite3;
const database = new Database(DATABASE, { readonly: true });
const lookUp = database.prepare<[number, string], unknown[]>(LOOK_UP).raw();
const [id = 0, name = 0, email = 0, verifiedAt = 0] = ["id", "name", "email", "email_verified_at"].map((wanted) =>
  lookUp.columns().findIndex(({ table, column }) => table === "users" && column === wanted),
);
const headers = [...(JSON.parse(HEADERS) as string[]), "content-length", ""];
const requestId = headers.indexOf("x-request-id") + 1;

// As Narthex does: see src/wiring/server/ticks.ts.
export const kept: object[] = [];
process.nextTick(() => kept.push(executionAsyncResource()));

function find({ req }: ServerResponse): unknown[] | undefined {
  const given = req.headers.authorization ?? "";
  const bar = given.indexOf("|");
  return lookUp.get(Number(given.slice("Bearer ".length, bar)), hash("sha256", given.slice(bar + 1), "hex"));
}

function answer(response: ServerResponse, row: unknown[] | undefined): void {
  const data = row && { id: row[id], name: row[name], email: row[email], email_verified: row[verifiedAt] !== null };
  const body = JSON.stringify({ success: row !== undefined, message: "Profile retrieved", data });
  headers[requestId] = randomUUID();
  headers[headers.length - 1] = String(Buffer.byteLength(body));
  response.writeHead(row ? 200 : 401, headers).end(body);
}

/** Requests that arrive together share one read transaction, as in Narthex. */
const findAll = database.transaction((batch: ServerResponse[]) => batch.map(find));
let waiting: ServerResponse[] = [];

function answerAll(): void {
  const batch = waiting;
  waiting = [];
  const rows = findAll(batch);
  for (const [at, response] of batch.entries()) answer(response, rows[at]);
}

createServer({ requireHostHeader: false }, (_request, response) => {
  if (waiting.push(response) === 1) setImmediate(answerAll);
}).listen(Number(PORT), "127.0.0.1");
