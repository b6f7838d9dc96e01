// Runs the code of the manual's pages as it is written there. A sample's free names, such as `profiles`, stand for the
// reader's own code, and each test supplies them.

import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import Database from "better-sqlite3";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import * as forExpress from "../../src/adapters/express.js";
import * as forFetch from "../../src/adapters/fetch.js";
import * as client from "../../src/client/index.js";
import * as library from "../../src/index.js";
import * as testing from "../../src/testing/index.js";
import { fixture, HASH, PASSWORD as IMPORTED_PASSWORD, readFixture } from "../laravel/support.js";
import { startApp } from "../support/app.js";
import { softwareAuthenticator } from "../support/authenticator.js";
import { BARE_ENV, COMMAND, installation } from "../support/command.js";
import { codeIn } from "../support/email-codes.js";
import { httpClient, PASSWORD } from "../support/http.js";
import { PNG, startSmtp } from "../support/mail.js";
import { has } from "../support/needs.js";
import { queryPostgres, scratchFolder, scratchPostgres } from "../support/scratch.js";
import { turnOnTwoFactor } from "../support/two-factor.js";
import { samplesOf } from "./samples.js";

const AsyncFunction = (async () => {}).constructor;
const IMPORT = /^import (.+) from "(.+)";.*$/gm;
const ANN = "ann@example.com";

/** The one block of a page that has this text. `changes` turn its made-up addresses into the test's own. */
function sample(page, text, changes = {}) {
  const samples = samplesOf(page);
  const found = ["js", "ts", "sh", "console", "json", "csv", "sql"]
    .flatMap(samples.of)
    .filter((code) => code.includes(text));
  expect(found, `blocks of ${page}.md with ${text}`).toHaveLength(1);
  return Object.entries(changes).reduce((code, [from, to]) => {
    expect(code).toContain(from);
    return code.replaceAll(from, to);
  }, found[0]);
}

/** Runs a block of JavaScript, and gives what it declares. `modules` replace some of what it imports. */
async function run(code, scope = {}, modules = {}) {
  const known = {
    narthex: library,
    "narthex/client": client,
    "narthex/express": forExpress,
    "narthex/fetch": forFetch,
    "narthex/testing": testing,
  };
  const names = { ...scope };
  for (const [, what, from] of code.matchAll(IMPORT)) {
    const module = { ...(known[from] ?? (await import(from))), ...modules[from] };
    if (!what.startsWith("{")) names[what] = module.default;
    else for (const name of what.match(/\w+/g)) names[name] = module[name];
  }
  const body = code.replace(IMPORT, "").replace(/^export /gm, "");
  const declared = [...body.matchAll(/^(?:const|async function) (?:\{ )?(\w+)/gm)].map(([, name]) => name);
  return new AsyncFunction(...Object.keys(names), `${body}\nreturn { ${declared} };`)(...Object.values(names));
}

/** Runs blocks of commands in one shell, and gives what they print. A block of settings counts for those after it. */
async function shell(cwd, ...blocks) {
  const setUp = `set -ea; narthex() { "${process.execPath}" "${COMMAND}" "$@"; }; npx() { "$@"; }`;
  const script = [setUp, ...blocks].join("\n");
  return (await promisify(execFile)("bash", ["-c", script], { cwd, env: BARE_ENV })).stdout.trim();
}

const variablesOf = (block) => Object.fromEntries([...block.matchAll(/^(\w+)=(\S+)/gm)].map((line) => line.slice(1)));

/** `createNarthex` as if it ran in this folder, so that commands there find the same database. */
function libraryIn(folder, given = {}) {
  return async (options = {}) => {
    const databaseUrl = join(folder, options.databaseUrl ?? "data/narthex.sqlite");
    const narthex = await library.createNarthex({ logLevel: "silent", ...given, ...options, databaseUrl });
    onTestFinished(() => narthex.close());
    return narthex;
  };
}

async function listen(app) {
  const server = app.listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** The reader's table of profiles. */
function profileTable() {
  const rows = new Map();
  return { rows, upsert: (row) => rows.set(row.id, row), delete: (id) => rows.delete(id) };
}

test.runIf(has.curl)("building a product: grants, a service and introspection", async () => {
  const [page, folder, app] = ["building-a-product", scratchFolder(), express()];
  const done = (_request, response) => response.json("done");
  const { narthex } = await run(
    sample(page, "listOrders"),
    { app, listOrders: done, refund: done },
    { narthex: { createNarthex: libraryIn(folder) } },
  );
  const shop = httpClient(await listen(app));
  const user = await narthex.users.create({ name: "Ann", email: ANN });
  const { token } = await narthex.login({ userId: user.id, method: "test" });
  const refund = async () => (await shop.post(`${shop.url}/refunds`, undefined, { token })).status;
  expect([(await shop.get(`${shop.url}/orders`, { token })).status, await refund()]).toEqual([200, 403]);

  const [grant, ungrant] = sample(page, "user grant").trim().split("\n");
  await expect(shell(folder, grant)).rejects.toThrow(/verified/);
  await shell(folder, `${grant} --unverified`);
  expect(await refund()).toBe(200);
  await shell(folder, ungrant);
  expect(await refund()).toBe(403);

  const server = await installation({ NARTHEX_LOGIN_ABILITIES: "orders:read" }, folder).serve();
  const ask = sample(page, "/oauth/introspect", { "http://127.0.0.1:3000": server.url });
  const printed = await shell(folder, `TOKEN='${token}'`, sample(page, "service create"), ask);
  const { iat, username, ...shown } = JSON.parse(sample(page, '"active":true'));
  expect(JSON.parse(printed.split("\n").at(-1))).toMatchObject(shown);
});

test("building a product, and the library: the samples of tests pass", async () => {
  const createApp = (narthex) =>
    express().post("/refunds", forExpress.requireAbilities(narthex, "staff"), (_request, response) => response.end());
  expect((await run(sample("building-a-product", "createTestNarthex"), { createApp })).answer.status).toBe(200);

  const tests = [];
  await run(sample("library", "createTestNarthex"), {}, { "node:test": { test: (_name, body) => tests.push(body) } });
  expect(tests).toHaveLength(1);
  await tests[0]({ after: onTestFinished });
});

test("the library: a first check, and a watch", async () => {
  const [createNarthex, printed] = [libraryIn(scratchFolder()), []];
  const console = { log: (line) => printed.push(line) };
  const { token } = await run(sample("library", "auth.sqlite"), { console }, { narthex: { createNarthex } });
  expect(printed).toEqual(["Ann"]);

  const narthex = await createNarthex({ databaseUrl: "auth.sqlite", abilities: ["orders:read"] });
  const request = { headers: { authorization: `Bearer ${token}` } };
  const { result } = await run(sample("library", "request.headers.authorization"), { narthex, request });
  const { auth } = await run(sample("browser-sessions", "authenticateRequest"), { narthex, request });
  expect([result.ok, auth.ok]).toEqual([true, true]);

  const ws = { on() {}, close: (code) => printed.push(code) };
  await run(sample("library", "narthex.watch"), { narthex, auth, ws });
  await narthex.close();
  expect(printed).toEqual(["Ann", 1008]);
});

test("events: onEvent keeps a table of profiles in step", async () => {
  const profiles = profileTable();
  const { narthex } = await run(sample("events", "async onEvent"), {
    createNarthex: libraryIn(scratchFolder()),
    profiles,
  });
  const { id } = await narthex.users.create({ name: "Ann", email: ANN });
  await expect.poll(() => profiles.rows.get(id)?.email).toBe(ANN);
  await narthex.users.delete(id);
  await expect.poll(() => profiles.rows.size).toBe(0);
});

test("events: a webhook reaches the receiver, which refuses an unsigned one", async () => {
  const [profiles, secret] = [profileTable(), `whsec_${randomBytes(32).toString("base64")}`];
  const process = { env: { NARTHEX_WEBHOOK_SECRET: secret } };
  const { app } = await run(sample("events", "new Webhook"), { profiles, process });
  const url = `${await listen(app)}/hooks/narthex`;
  expect((await httpClient(url).post(url, { data: { user_id: 1 } })).status).toBe(401);

  const site = installation({ NARTHEX_WEBHOOK_URL: url, NARTHEX_WEBHOOK_SECRET: secret });
  const { id } = await (await site.serve()).register();
  await expect.poll(() => profiles.rows.get(id)).toEqual({ id, name: "Ann", email: ANN });
  expect(await shell(site.folder, sample("events", "events status"))).toContain("webhook");
});

test.runIf(has.curl)("tokens and the client: logging in, a child token and logging out", async () => {
  const app = await startApp();
  await app.register(ANN, { password: "choose-a-long-one" });
  const [logIn, logOut] = sample("authentication", "auth/login", { "http://127.0.0.1:3000": app.url }).split(
    /(?=^curl -s -X POST)/m,
  );
  const printed = await shell(app.folder, logIn, sample("authentication", "me/tokens"), logOut);
  expect(printed.match(/"success":\w+/g)).toEqual(Array(3).fill('"success":true'));

  const lines = [];
  const console = { log: (line) => lines.push(line), error: (code) => lines.push(code) };
  await run(sample("client", "ApiError", { "http://localhost:3000": app.url }), { console });
  expect(lines).toEqual([expect.objectContaining({ email: ANN }), expect.any(String), "blog", expect.any(String)]);

  const kept = new Map();
  const localStorage = { getItem: (key) => kept.get(key), setItem: (key, value) => kept.set(key, value) };
  const { api } = await run(sample("client", "localStorage", { "https://auth.example.com": app.url }), {
    localStorage,
    createClient: client.createClient,
  });
  await api.login({ email: ANN, password: "choose-a-long-one" });
  expect(await app.statuses(kept.get("token"))).toEqual([200]);
});

test("browser sessions: the client, the trade by hand, and logging other devices out", async () => {
  const page = "browser-sessions";
  const origin = variablesOf(sample(page, "NARTHEX_SESSION_ORIGINS")).NARTHEX_SESSION_ORIGINS;
  const app = await startApp({ sessionOrigins: origin });
  const ann = await app.register();
  const here = { "https://api.example.com": app.url };
  const seen = [];
  let cookie = "";
  /** What a browser on that origin adds. The reader's own `/orders` needs a login, as `/me` does. */
  async function fromPage(url, init) {
    const headers = new Headers(init.headers);
    headers.set("origin", origin);
    if (init.credentials === "include") headers.set("cookie", cookie);
    const answer = await fetch(String(url).replace("/orders", "/api/v1/me"), { ...init, headers });
    cookie = answer.headers.get("set-cookie")?.split(";")[0] ?? cookie;
    seen.push(answer.status);
    return answer;
  }
  const createClient = (options) => client.createClient({ ...options, fetch: fromPage });
  const scope = { email: ANN, password: PASSWORD, fetch: fromPage };
  const { api } = await run(sample(page, "await api.logout()", here), scope, { "narthex/client": { createClient } });
  expect(seen).toEqual([200, 200, 200, 200, 200]);
  await expect(api.getProfile()).rejects.toMatchObject({ code: "UNAUTHENTICATED" });

  await run(sample(page, "auth/session", here), { fetch: fromPage, token: (await app.login(ANN)).data.token });
  await run(sample(page, "device.current"), { api });
  expect([(await api.getProfile()).email, ...(await app.statuses(ann.token))]).toEqual([ANN, 401]);
});

test("passkeys: adding one, logging in and removing it", async () => {
  const variables = variablesOf(sample("passkeys", "NARTHEX_PASSKEY_DOMAIN"));
  const app = await startApp({
    passkeyDomain: variables.NARTHEX_PASSKEY_DOMAIN,
    passkeyOrigins: variables.NARTHEX_PASSKEY_ORIGINS,
  });
  const { token } = await app.verified();
  // test/client has the browser's authenticator. Here one in software takes its place.
  const authenticator = softwareAuthenticator("https://app.example.com");
  const inBrowser = {
    createClient: (options) => client.createClient({ ...options, token }),
    addPasskey: (api, input) => client.addPasskey(api, input, { authenticator }),
    loginWithPasskey: (api) => client.loginWithPasskey(api, {}, { authenticator }),
  };
  const code = sample("passkeys", '"Laptop"', { "https://api.example.com": app.url });
  const first = await run(code, { current_password: PASSWORD }, { "narthex/client": inBrowser });
  expect(first.user.email).toBe(ANN);

  const scope = { ...client, client: first.client, current_password: PASSWORD };
  await run(sample("passkeys", "removePasskey"), scope);
  await run(sample("passkeys", "platform.create"), {
    ...scope,
    platform: softwareAuthenticator("https://example.com"),
  });
  expect(await first.client.listPasskeys()).toMatchObject([{ name: "Phone", last_used_at: expect.any(String) }]);
});

test("keeping tokens safe: rotating, restricting and finding a leak", async () => {
  const [page, folder] = ["keeping-tokens-safe", scratchFolder()];
  const narthex = await libraryIn(folder)();
  const { id: userId } = await narthex.users.create({ name: "Ann", email: ANN });
  const abilities = ["comments:write", "tickets:write"];
  const { id, token } = await narthex.tokens.create({ userId, name: "deploy", abilities });

  const restrict = sample(page, "$ narthex doctor", { "restrict 4": `restrict ${id}` }).split("\n")[2];
  const rotate = sample(page, "token rotate", { "rotate 4": `rotate ${id}` });
  const next = (await shell(folder, restrict, rotate, 'echo "$NEW_TOKEN"')).split("\n").at(-1);
  for (const each of [token, next])
    expect((await narthex.authenticate(`Bearer ${each}`)).token.abilities).toEqual(["comments:write"]);

  mkdirSync(join(folder, "logs"));
  writeFileSync(join(folder, "logs/access.log"), `GET /?token=${encodeURIComponent(next)}\n`);
  const scan = sample(page, "$ narthex scan", { "--git . /var/log/nginx": "logs" }).split("\n")[0].slice(2);
  await expect(shell(folder, scan)).rejects.toMatchObject({ code: 1, stdout: expect.stringContaining("access.log:1") });
});

test("mail and pages: the brand, changed texts and a new language", async () => {
  const [page, folder, smtp] = ["mail-and-pages", scratchFolder(), await startSmtp()];
  const settings = sample(page, "NARTHEX_APP_NAME", { "smtps://user:password@mail.example.com": smtp.url });
  writeFileSync(join(folder, ".env"), settings);
  writeFileSync(join(folder, "logo.png"), PNG);
  await shell(folder, sample(page, "mkdir -p texts"));
  writeFileSync(join(folder, "texts/de.json"), sample(page, "Willkommen!"));

  await shell(folder, "NARTHEX_TEXTS_DIR=texts NARTHEX_LANGUAGES=nl,de", sample(page, "mail preview"));
  expect(smtp.mails).toMatchObject([{ to: "you@example.com" }]);
  expect(existsSync(join(folder, "preview/index.html"))).toBe(true);
});

test("mail and pages: a reset page of one's own, and sendMail", async () => {
  const [page, sent] = ["mail-and-pages", []];
  const resetPasswordUrl = JSON.parse(
    variablesOf(sample(page, "NARTHEX_RESET_PASSWORD_URL")).NARTHEX_RESET_PASSWORD_URL,
  );
  const { narthex } = await run(sample(page, "provider.send"), {
    createNarthex: libraryIn(scratchFolder(), { resetPasswordUrl }),
    provider: { send: (mail) => sent.push(mail) },
  });
  const host = httpClient(await listen(express().use(forExpress.accountRoutes(narthex))));
  await narthex.users.create({ name: "Ann", email: ANN });
  await host.post("/auth/forgot-password", { email: ANN });
  await expect.poll(() => sent.length).toBe(1);

  const location = new URL(/https:\/\/acme\.example\/reset#\S+/.exec(sent[0].text)[0]);
  const code = sample(page, "checkResetLink", { "https://auth.acme.example": host.url });
  expect((await run(code, { createClient: client.createClient, location, password: PASSWORD })).email).toBe(ANN);
  expect((await host.login(ANN)).status).toBe(200);
});

test("invitations: by command and by library, accepted on a page of one's own", async () => {
  const [page, folder, app, sent] = ["invitations", scratchFolder(), express(), []];
  const narthex = await libraryIn(folder)({
    publicUrl: "https://auth.example.com",
    registration: "closed",
    grantableAbilities: ["staff"],
    invitationUrl: "https://app.example.com/welcome?token={token}",
    sendMail: (mail) => sent.push(mail),
  });
  const invite = sample(page, "user invite", { "bo@": "cy@" });
  await shell(folder, sample(page, "NARTHEX_REGISTRATION=closed"), invite);
  await run(sample(page, "extras: true"), { ...forExpress, app, narthex });
  await expect.poll(() => sent.map(({ to }) => to).sort()).toEqual(["bo@example.com", "cy@example.com"]);

  const code = sample(page, "checkInvitation", { "https://auth.example.com": await listen(app) });
  for (const { to, text } of [...sent]) {
    const [location, field] = [new URL(/https:\S+welcome\S+/.exec(text)[0]), {}];
    const { onSubmit, api } = await run(code, { location, document: { querySelector: () => field } });
    await onSubmit("Guest", PASSWORD);
    expect([field.textContent, (await api.getProfile()).email]).toEqual([to, to]);
    expect(await narthex.users.find(to)).toMatchObject({ email_verified: true, granted_abilities: ["staff"] });
  }
});

test("mailed codes: a sign-up, and a login that needs the second factor", async () => {
  const app = await startApp({ emailLogin: "true" });
  const { logIn } = await run(sample("mailed-codes", "requestEmailCode", { "https://auth.example.com": app.url }));
  const { code } = await turnOnTwoFactor(app, await app.verified());
  for (const [email, questions] of [
    ["bo@example.com", 1],
    [ANN, 2],
  ]) {
    let asked = 0;
    const ask = async () => (++asked === 1 ? codeIn(await app.mail(/login code/, email)) : code());
    expect([(await logIn(email, ask)).user.email, asked]).toEqual([email, questions]);
  }
});

// test/doors/manual.test.ts runs the page's program.
test("conditions: the variables give the refusal that the page shows", async () => {
  const site = installation({
    ...variablesOf(sample("conditions", "NARTHEX_REQUIRE_TWO_FACTOR")),
    NARTHEX_LOGIN_ABILITIES: "orders:write,staff,refunds",
  });
  const server = await site.serve();
  const refusal = await server.get(`${server.url}/forward-auth/staff`, await server.register());
  expect([refusal.status, refusal.json]).toEqual([403, JSON.parse(sample("conditions", '"needs"'))]);
});

test("databases: a transaction of one's own beside the writer's thread", async () => {
  const folder = scratchFolder();
  await libraryIn(folder)({ writerThread: true });
  const db = new Database(join(folder, "data/narthex.sqlite"));
  onTestFinished(() => db.close());
  db.exec("create table orders (item text)");
  const write = 'db.prepare("insert into orders values (?)").run(order);';
  await run(sample("databases", "addOrder", { "/* read, then write */": write }), { db, order: "tea" });
  expect(db.prepare("select item from orders").all()).toEqual([{ item: "tea" }]);
});

test.runIf(has.postgres)("databases and production: the statements for PostgreSQL", async () => {
  const databaseUrl = await scratchPostgres();
  const options = { databaseUrl, orgRoles: { owner: [] }, logLevel: "silent" };
  await (await library.createNarthex(options)).close();
  await queryPostgres(databaseUrl, sample("production", "setval").replace(/^.*-- SQLite/, ""));
  await queryPostgres(databaseUrl, sample("databases", "DELETE FROM"));
  await queryPostgres(databaseUrl, sample("databases", "ALTER SCHEMA") + sample("databases", "CREATE TABLE profiles"));

  const narthex = await library.createNarthex({ ...options, databaseSchema: "narthex" });
  onTestFinished(() => narthex.close());
  const user = await narthex.users.create({ name: "Ann", email: ANN });
  const org = await narthex.orgs.create({ name: "Acme", userId: user.id });
  expect(Math.min(user.id, org.id)).toBeGreaterThan(1_000_000);
});

test("importing users: the sample file, whose user then logs in", async () => {
  const site = installation();
  writeFileSync(join(site.folder, "users.csv"), sample("importing-users", "Ann Lee", { "$2y$10$…": () => HASH }));
  const dryRun = sample("importing-users", "users.csv --skip-without-email");
  await shell(site.folder, dryRun, dryRun.replace(" --dry-run", ""));
  expect((await (await site.serve()).login(ANN, { password: IMPORTED_PASSWORD })).status).toBe(200);
});

test.runIf(has.curl)("moving from Laravel: the import, and the rehearsal's two checks", async () => {
  const [page, site] = ["moving-from-laravel", installation()];
  copyFileSync(fixture("sanctum3.sqlite"), join(site.folder, "app.sqlite"));
  const commands = sample(page, "export APP_KEY", {
    "export APP_KEY": "#",
    "mysql://app@127.0.0.1/app": "app.sqlite --admin-tokens keep",
    "narthex serve": "",
  });
  await shell(site.folder, commands);

  const server = await site.serve();
  const { accounts, tokens } = readFixture("sanctum3.json");
  const known = `TOKEN='${tokens[0].token}' EMAIL='${accounts[0].email}' PASSWORD='${accounts[0].password}'`;
  const printed = await shell(site.folder, known, sample(page, "curl -i", { "http://localhost:3000": server.url }));
  expect(printed).toMatch(/^HTTP\/1.1 200.*"token_type":"Bearer"/s);
});
