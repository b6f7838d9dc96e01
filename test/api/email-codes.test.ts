import { sql } from "kysely";
import { expect, test } from "vitest";
import { mailJob } from "../../src/core/links.js";
import { createUser } from "../../src/core/users/manage.js";
import { requestCode } from "../../src/features/email-codes/send.js";
import { queueMail } from "../../src/platform/mail/queue.js";
import { HOUR, MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { CODES_ON, codeIn, codeLogin, mailedCode, otherThan, sendCode } from "../support/email-codes.js";
import { PASSWORD, tally, times } from "../support/http.js";

const [ANN, BO] = ["ann@example.com", "bo@example.com"];

test("an email has one code, for ten minutes and one use, which the database alone does not yield", async () => {
  const app = await startApp(CODES_ON);
  await createUser(app.context, SERVER, { name: "Ann", email: "Ann@example.com" });
  const code = await mailedCode(app, "ANN@example.com");
  await app.post("/auth/email-code", { email: ANN });
  app.advance(MINUTE);
  expect(await app.mails()).toMatchObject([{ to: "Ann@example.com" }]);
  expect(await mailedCode(app, ANN)).toBe(code);
  expect(await app.mails()).toHaveLength(2);
  expect((await app.dump()) + app.logs.join()).not.toMatch(new RegExp(`\\b${code}\\b`));
  const otherKey = await app.sibling({ secretKey: "another key that is long enough for the tests" });
  expect((await sendCode(otherKey, ANN, code)).status).toBe(401);
  await otherKey.close();
  expect((await sendCode(app, BO, code)).status).toBe(401);

  app.advance(9 * MINUTE);
  expect((await sendCode(app, ANN, code)).status).toBe(401);
  const apps = [app, await app.sibling()];
  for (const email of [ANN, BO]) {
    const next = await mailedCode(app, email);
    expect(tally(await times(6, (index) => sendCode(apps[index % 2], email, next)))).toEqual({ 200: 1, 401: 5 });
  }
});

test("guesses at once on two instances count each, and block neither the usual place nor the password", async () => {
  const app = await startApp(CODES_ON);
  const [home, away] = [{ from: "203.0.113.1" }, { from: "203.0.113.2" }];
  await app.verified();
  await codeLogin(app, ANN, {}, home);
  expect((await app.login(ANN, {}, away)).status).toBe(200);
  const apps = [app, await app.sibling()];
  const guess = async (email, code, place) =>
    tally(await times(14, (index) => sendCode(apps[index % 2], email, otherThan(code), {}, place)));

  const code = await mailedCode(app, ANN);
  expect(await guess(ANN, code, away)).toEqual({ 401: 10, 429: 4 });
  expect(await guess(BO, code, away)).toEqual({ 401: 10, 429: 4 });
  expect((await sendCode(app, ANN, code, {}, away)).headers.get("retry-after")).toBe("3600");
  expect((await app.login(ANN, {}, away)).status).toBe(200);
  expect((await sendCode(app, ANN, code, {}, home)).status).toBe(200);

  const next = await mailedCode(app, ANN);
  expect((await sendCode(app, ANN, next, {}, away)).status).toBe(429);
  expect(await guess(ANN, next, home)).toEqual({ 401: 10, 429: 4 });
  app.advance(HOUR);
  expect((await codeLogin(app, ANN, {}, away)).status).toBe(200);
});

test("whoever registered the email first keeps no way in, although its owner opened the verification mail", async () => {
  const app = await startApp({ ...CODES_ON, keyAbilities: "profile" });
  const squatter = await app.register(ANN);
  const child = await app.child(squatter.token);
  const key = (await app.post("/me/keys", { name: "Mine", abilities: ["profile"] }, squatter)).data;
  expect((await app.post("/auth/verify-email", { token: (await app.mail(/Verify/)).secret })).status).toBe(422);
  app.advance(MINUTE);
  await app.patch("/me", { email: "squatter@example.com", current_password: PASSWORD }, squatter);
  const move = (await app.mail(/Verify/, "squatter@example.com")).secret;

  const code = await mailedCode(app, ANN);
  await sendCode(app, ANN, otherThan(code));
  expect(await app.statuses(squatter.token, key.token)).toEqual([200, 200]);
  const { data } = await sendCode(app, ANN, code);
  expect(data.user).toMatchObject({ id: squatter.id, email_verified: true });
  expect(await app.statuses(data.token, squatter.token, child.token, key.token)).toEqual([200, 401, 401, 401]);
  expect((await app.login(ANN)).status).toBe(401);
  expect((await app.post("/auth/verify-email", { token: move, password: PASSWORD })).status).toBe(422);
  await app.mail(/no longer has a password/, ANN);

  await codeLogin(app, ANN);
  expect(await app.statuses(data.token)).toEqual([200]);
});

test("a flood of strangers' emails is bounded, and ends no code or count of an account", async () => {
  const app = await startApp(CODES_ON);
  await createUser(app.context, SERVER, { name: "Ann", email: ANN });
  const [anns, bos] = [await mailedCode(app, ANN), await mailedCode(app, BO)];
  await times(9, () => sendCode(app, ANN, otherThan(anns)));
  await app.context.store.write((tx) =>
    sql`with recursive n(i) as (select 3 union all select i + 1 from n where i < 10001)
      insert into narthex_email_codes (email_key, address, serial, expires_at) select 'x' || i, 'x' || i, i, 0 from n`.execute(
      tx,
    ),
  );
  await app.post("/auth/email-code", { email: "last@example.com" });
  const { rows } = await sql`select count(*) as total from narthex_email_codes`.execute(app.db);
  expect(rows).toEqual([{ total: 10_001 }]);
  expect((await sendCode(app, BO, bos)).status).toBe(401);
  expect((await sendCode(app, ANN, anns)).status).toBe(200);
  const [tenth, over] = [
    await sendCode(app, ANN, anns, {}, { from: "203.0.113.1" }),
    await sendCode(app, ANN, anns, {}, { from: "203.0.113.1" }),
  ];
  expect([tenth.status, over.status]).toEqual([401, 429]);
});

test("a code goes before a flood of other mail and of strangers' codes, and the other mail still moves", async () => {
  const sent = [];
  const app = await startApp({ ...CODES_ON, hooks: { sendMail: (mail) => sent.push(mail) } });
  const { context } = app;
  await createUser(context, SERVER, { name: "Ann", email: ANN });
  await app.server.close();
  await context.store.write(async (tx) => {
    for (let i = 0; i < 15; i++)
      await queueMail(context, tx, { kind: "test", params: {}, to: `other${i}@example.com`, userId: null });
  });
  for (let i = 0; i < 15; i++) await requestCode(context, `stranger${i}@example.com`, null);
  await requestCode(context, ANN, null);
  await mailJob(context, app.url)(new AbortController().signal);
  const first = sent.slice(0, 5).map(({ to }) => to);
  expect(first).toEqual(expect.arrayContaining([ANN, "stranger0@example.com", "other0@example.com"]));
  expect(sent).toHaveLength(31);
  expect(codeIn(sent.find(({ to }) => to === ANN))).toHaveLength(8);
});
