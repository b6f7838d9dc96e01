import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { createUser } from "../../src/core/users/manage.js";
import { createService } from "../../src/core/users/services.js";
import { loginWithCode } from "../../src/features/email-codes/login.js";
import { requestCode } from "../../src/features/email-codes/send.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { CODES_ON, codeIn, codeLogin, mailedCode, sendCode } from "../support/email-codes.js";

const [ANN, BO] = ["ann@example.com", "bo@example.com"];

test("a code works as people paste it", async () => {
  const app = await startApp(CODES_ON);
  const inScript = (zero) => (code) => code.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)));
  const pastes = [
    (code) => ` ${code.slice(0, 4)} ${code.slice(4)}\n`,
    (code) => `\u200f${code.slice(0, 4)}\u00a0–\u200b${code.slice(4)}`,
    // Arabic, Persian, Devanagari, full width, and a row that touches the one before it.
    ...[0x660, 0x6f0, 0x966, 0xff10, 0x1d7d8].map(inScript),
  ];
  for (const paste of pastes) {
    const typed = paste(await mailedCode(app, BO));
    expect((await sendCode(app, BO, typed)).status, typed).toBe(200);
  }
  for (const bad of ["", " - ", 12345678, null]) expect((await sendCode(app, BO, bad)).fields).toHaveProperty("code");
});

test("known and unknown emails get the same answers from the same statements, and only those that could log in get mail", async () => {
  const app = await startApp({ ...CODES_ON, registration: "closed" });
  await createUser(app.context, SERVER, { name: "Ann", email: ANN });
  const service = await createService(app.context, SERVER, { name: "billing" });
  const answersTo = async (email) => [
    (await app.post("/auth/email-code", { email })).text,
    (await sendCode(app, email, "1234")).text,
  ];
  const known = await answersTo(ANN);
  for (const email of [BO, service.email]) expect(await answersTo(email)).toEqual(known);
  expect(await app.mails()).toMatchObject([{ to: ANN }]);

  app.advance(MINUTE);
  async function statementsFor(email) {
    const kinds = [];
    const recorder = {
      transformQuery: ({ node }) => kinds.push(node.kind) && node,
      transformResult: async ({ result }) => result,
    };
    const { store } = app.context;
    const write = (work) => store.write((tx) => work(tx.withPlugin(recorder)));
    const context = { ...app.context, store: { read: store.read.withPlugin(recorder), write } };
    await requestCode(context, email, null);
    const guess = loginWithCode(context, { address: "203.0.113.1", headers: {} }, { email, code: "1234" });
    await expect(guess).rejects.toMatchObject({ code: "INVALID_CREDENTIALS" });
    return kinds;
  }
  const statements = await statementsFor(ANN);
  expect(statements).toContain("InsertQueryNode");
  expect(await statementsFor(BO)).toEqual(statements);
});

test("a code signs up in the asker's language, and its fresh login stands in for the password", async () => {
  const asked = [];
  const app = await startApp({ ...CODES_ON, languages: "en,de", hooks: { beforeRegister: (who) => asked.push(who) } });
  await app.post("/auth/email-code", { email: "cy@example.com" }, { headers: { "accept-language": "de" } });
  await app.mail(/Ihr Anmeldecode/);

  const { data } = await codeLogin(app, BO, { name: "Bo B." });
  expect(data.user).toMatchObject({ name: "Bo B.", email: BO, email_verified: true });
  expect(asked).toMatchObject([{ name: "Bo B.", method: "provider", provider: "email", email_verified: true }]);
  app.advance(5 * MINUTE);
  expect((await app.delete("/me", {}, data)).fields).toHaveProperty("current_password");
  expect((await app.delete("/me", {}, (await codeLogin(app, BO)).data)).status).toBe(200);
});

test("without a secret key, SQLite makes its key file and PostgreSQL does not start", async () => {
  const app = await startApp({ ...CODES_ON, secretKey: "" });
  expect((await codeLogin(app, BO)).status).toBe(200);
  expect(existsSync(`${app.context.settings.databaseUrl}.key`)).toBe(true);
  const given = { ...CODES_ON, databaseUrl: "postgres://localhost/narthex" };
  expect(() => readSettings(given, false, String)).toThrow(/emailLogin needs secretKey/);
});

test("without the setting there are no codes", async () => {
  const app = await startApp();
  for (const path of ["/auth/email-code", "/auth/email-code/login"]) {
    expect((await fetch(`${app.url}/api/v1${path}`, { method: "POST" })).status).toBe(404);
  }
});

test("a stranger's odd spelling of the domain neither keeps a newcomer's code away nor becomes their email", async () => {
  const app = await startApp(CODES_ON);
  // Each domain is example.com to a mail server. The last is one character too long for a new account.
  const odd = { al: "\uff45xample.com", bo: "exam\ufe0fple.com", cy: `example${"\ufe0f".repeat(241)}.com` };
  for (const [name, domain] of Object.entries(odd)) {
    const email = `${name}@example.com`;
    expect((await app.post("/auth/email-code", { email: `${name}@${domain}` })).status).toBe(200);
    await app.post("/auth/email-code", { email });
    const code = codeIn(await app.mail(/login code/, email));
    expect((await sendCode(app, email, code)).data?.user.email).toBe(email);
  }
});
