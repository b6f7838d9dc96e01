// A host that ends after each answer is a process that exits as soon as `flush` has resolved.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { createNarthex } from "../../src/index.js";
import { createTestNarthex } from "../../src/testing/index.js";
import { gate, startReceiver } from "../events/support.js";
import { PASSWORD } from "../support/http.js";
import { has } from "../support/needs.js";
import { scratchFolder, scratchPostgres } from "../support/scratch.js";
import { openLibrary } from "./open.js";

const built = (path) => JSON.stringify(new URL(`../../dist/${path}.js`, import.meta.url).href);

/** Gives the subjects of the mails that it sent. The mailer is slow, so an exit would cut it off. */
async function serveOnce(options, work) {
  const source = `
    const { createNarthex } = await import(${built("index")});
    const { accountRoutes } = await import(${built("adapters/fetch")});
    const sendMail = (mail) => new Promise((done) => setTimeout(done, 300)).then(() => console.log(mail.subject));
    const narthex = await createNarthex({ ...${JSON.stringify(options)}, publicUrl: "http://localhost", sendMail });
    ${work};
    await narthex.flush();
    process.exit();`;
  const run = promisify(execFile)(process.execPath, ["--input-type=module", "-e", source], { cwd: scratchFolder() });
  return (await run).stdout.split("\n").filter(Boolean);
}

for (const kind of ["sqlite", "postgres"]) {
  test.runIf(kind === "sqlite" || has.postgres)(`on ${kind}, nothing is lost to an exit after flush`, async () => {
    const { narthex, options, user, issue } = await openLibrary(
      kind === "postgres" ? { databaseUrl: await scratchPostgres() } : {},
    );
    const token = await issue("orders:read", "orders:write");
    const use = (ability) => `await narthex.authenticate("Bearer ${token}", { abilities: ["${ability}"] })`;
    const receiver = await startReceiver();
    const body = JSON.stringify({ name: "Bo", email: "bo@example.com", password: PASSWORD });
    const register = `await accountRoutes(narthex)(new Request("http://localhost/api/v1/auth/register",
      { method: "POST", headers: { "content-type": "application/json" }, body: ${JSON.stringify(body)} }))`;

    const mails = await serveOnce({ ...options, ...receiver.settings }, `${use("orders:read")}; ${register}`);
    expect(mails).toEqual([expect.stringContaining("Verify")]);
    expect(receiver.accepted.map(({ event }) => event)).toEqual(["user.registered"]);

    // A second use within the minute is not due yet, and this process has not mounted the account routes.
    const work = `${use("orders:write")}; await narthex.users.setEmail(${user.id}, "anne@example.com", { keepAccess: true })`;
    expect(await serveOnce({ ...options, ...receiver.settings }, work)).not.toEqual([]);
    expect(receiver.attempts).toHaveLength(2);
    expect((await narthex.tokens.list({ userId: user.id })).items).toMatchObject([
      { last_used_at: expect.any(String), used_abilities: ["orders:read", "orders:write"] },
    ]);
  });
}

test("it waits for onEvent and for a mail that is on its way, and sends that mail once", async () => {
  const [mailer, handler, steps] = [gate(), gate(), []];
  const { narthex, options, user } = await openLibrary();
  const host = await createNarthex({
    ...options,
    publicUrl: "http://localhost",
    sendMail: () => steps.push("mail") && mailer.then(() => steps.push("mailed")),
    onEvent: () => handler.then(() => steps.push("handled")),
    events: ["password.*"],
  });
  onTestFinished(() => host.close());
  await host.flush();
  await narthex.users.setPassword(user.id, "walnut ferry lantern");
  await expect.poll(() => steps).toEqual(["mail"]);

  const flushed = Promise.all([host.flush(), host.flush()]).then(() => steps.push("flushed"));
  handler.open();
  await expect.poll(() => steps).toContain("handled");
  mailer.open();
  await flushed;
  expect(steps).toEqual(["mail", "handled", "mailed", "flushed"]);
});

test("what fails is logged and kept for the next flush, which resolves all the same", async () => {
  const warnings = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (_, message) => warnings.push(message) };
  const receiver = await startReceiver(() => 500);
  const { narthex, options, issue } = await openLibrary({ ...receiver.settings, logger, logLevel: "warn" });
  const database = new Database(options.databaseUrl);
  onTestFinished(() => void database.close());
  database.exec("create trigger refuse before insert on token_usage begin select raise(abort, 'no'); end");

  await narthex.authenticate(`Bearer ${await issue("user")}`);
  await narthex.flush();
  expect(warnings).toEqual(expect.arrayContaining([expect.stringMatching(/^flush could not write the uses/)]));
  expect(database.prepare("select min(attempts) from event_queue").pluck().get()).toBeGreaterThan(0);

  database.exec("drop trigger refuse");
  await narthex.flush();
  expect(database.prepare("select count(*) from token_usage").pluck().get()).toBe(1);
  await narthex.close();
  warnings.length = 0;
  await narthex.flush();
  expect(warnings).toEqual([]);
});

test("an instance that was given no way to send mail leaves it queued", async () => {
  const { narthex, options, user } = await openLibrary({ publicUrl: "http://localhost" });
  await narthex.users.setPassword(user.id, "walnut ferry lantern");
  await narthex.flush();
  expect(await serveOnce(options, "")).toHaveLength(1);
});

test("a test instance has it too, and its mail still comes from sentMail", async () => {
  const narthex = await createTestNarthex();
  onTestFinished(() => narthex.close());
  await narthex.users.setPassword((await narthex.actingAs()).user.id, "walnut ferry lantern");
  await narthex.flush();
  expect(await narthex.sentMail()).toHaveLength(1);
});
