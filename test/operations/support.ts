import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { TOTP } from "otpauth";
import pg from "pg";
import { expect, onTestFinished } from "vitest";
import { readSettings } from "../../src/platform/settings/read.js";
import { installation, NO_LIMITS_ENV } from "../support/command.js";
import { PASSWORD, times } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { has } from "../support/needs.js";
import { scratchDatabase, scratchFolder } from "../support/scratch.js";

export const DATABASES = [
  { kind: "sqlite", available: true },
  { kind: "postgres", available: has.postgres },
];

export const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 25 });

/** The built command on a new database, whose path or URL is `database`, with the limits off. */
export async function installOn(kind, env = {}) {
  const folder = scratchFolder();
  const database = await scratchDatabase(folder, kind);
  return { ...installation({ NARTHEX_DATABASE_URL: database, ...NO_LIMITS_ENV, ...env }, folder), database };
}

/** A server of the test's own, which it may stop or freeze. */
export async function ownService(start) {
  const service = await start();
  onTestFinished(() => service.remove());
  return service;
}

export function openSqliteFile(path) {
  const connection = new Database(path, { fileMustExist: true });
  onTestFinished(() => void connection.close());
  return connection;
}

export async function connectPostgres(url) {
  const client = new pg.Client(url).on("error", () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return client;
}

/** Runs `step` in several loops at once. The function that it gives ends them, and throws what a step threw. */
export function keepBusy(loops, step) {
  let going = true;
  const running = times(loops, async (loop) => {
    while (going) await step(loop);
  });
  running.catch(() => {});
  onTestFinished(() => {
    going = false;
  });
  return () => {
    going = false;
    return running;
  };
}

/** An answer, with the milliseconds that it took as `ms`. */
export async function timed(request) {
  const start = performance.now();
  return { ...(await request()), ms: performance.now() - start };
}

export const probe = async (server, name) => (await server.get(`${server.url}/${name}`)).status;

/** The most resident memory that a server has had, in MB. */
export function highestMemory(server) {
  const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.process.pid}/status`, "utf8"));
  return (Number(kibibytes) * 1024) / 1e6;
}

export function logsOf(server) {
  return server.output.stderr
    .split("\n")
    .slice(0, -1)
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
}

export async function metricsUrl(server) {
  const find = () => logsOf(server).find(({ msg }) => msg === "Serving metrics")?.url;
  await eventually(find).toBeDefined();
  return find();
}

/** The samples of a server that was started with NARTHEX_METRICS_PORT, by name and labels. */
export async function scrape(server) {
  const { status, text } = await server.get(await metricsUrl(server));
  expect(status).toBe(200);
  const samples = [...text.matchAll(/^([^#\n].*) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]));
}

/** Registers a user with two-factor on. `otp` gives a code that is good for one login. */
export async function registerWithTwoFactor(server, folder, email) {
  const { token } = await server.register(email);
  const mail = async () => (await mailsIn(join(folder, "data", "mail"))).find(({ to }) => to === email);
  await eventually(mail).toBeDefined();
  await server.post("/auth/verify-email", { token: (await mail()).secret });
  const { secret } = (await server.post("/me/two-factor", { current_password: PASSWORD }, { token })).data;
  const totp = new TOTP({ secret });
  expect((await server.post("/me/two-factor/confirm", { otp: totp.generate() }, { token })).status).toBe(200);
  return { email, token, otp: () => totp.generate({ timestamp: Date.now() + 30_000 }) };
}

/** Adds about `megabytes` of audit entries to a SQLite database. */
export function fatten(connection, megabytes) {
  connection
    .prepare(`with recursive n (i) as (select 1 union all select i + 1 from n where i < ?)
      insert into audit_log (event, actor_type, details, created_at) select 'filler', 'cli', ?, ? from n`)
    .run(megabytes * 1000, JSON.stringify({ text: "x".repeat(1000) }), Date.now());
}

/** What `doctor` finds wrong with one service, a line for each finding. */
export async function diagnoseService(findings, given) {
  const found = await findings(readSettings(given, false, String));
  return found.map(({ message, command }) => `${message} ${command}`).join("\n");
}
