import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import { scratchFolder } from "../support/scratch.js";

const NEW = "a brand new password";
const WANTED = "cy@example.org";
const OWN_PAGES = {
  resetPasswordUrl: "https://app.example.com/reset?token={token}",
  verifyEmailUrl: "https://app.example.com/verify?token={token}",
};
const submit = (app, purpose, fields) =>
  app.post(`${app.url}/account/${purpose}`, undefined, { raw: new URLSearchParams(fields) });
const open = (app, purpose, token, headers = {}) =>
  app.get(`${app.url}/account/${purpose}?token=${token}`, { headers });
const askFor = (app, { token }, email) => app.patch("/me", { email, current_password: PASSWORD }, { token });
const mailsTo = async (app, to) => (await app.mails()).filter((mail) => mail.to === to);

test("a banned user's links are 403 wherever they are looked at, and no more are mailed", async () => {
  const app = await startApp(OWN_PAGES);
  const ann = await app.register();
  const links = {
    "verify-email": (await app.mail(/Verify/)).secret,
    "reset-password": await app.resetSecret(ann.email),
  };
  const looks = () =>
    Promise.all(
      Object.entries(links).flatMap(([purpose, token]) => [
        app.post(`/auth/${purpose}/check`, { token }),
        open(app, purpose, token),
      ]),
    );
  await setBanned(app.context, SERVER, ann.id, true);
  expect(tally(await looks())).toEqual({ 403: 4 });
  app.advance(2 * MINUTE);
  await app.post("/auth/forgot-password", { email: ann.email });
  expect(await app.mails()).toHaveLength(2);
  await setBanned(app.context, SERVER, ann.id, false);
  expect(tally(await looks())).toEqual({ 200: 4 });
});

test("strangers who asked to move to an address do not hold up or outlast its holder's own mail", async () => {
  const app = await startApp(OWN_PAGES);
  for (const name of ["ann", "bo", "di"]) await askFor(app, await app.register(`${name}@example.com`), WANTED);
  const [move] = await mailsTo(app, WANTED);
  expect(move.text).toContain("move an existing account");
  expect((await open(app, "verify-email", move.secret)).text).toContain("move an existing account");

  await app.register(WANTED);
  const [, own] = await mailsTo(app, WANTED);
  expect([own.subject, own.text]).toEqual([move.subject, expect.stringContaining("has been registered")]);
  expect((await open(app, "verify-email", own.secret)).text).toContain("has been registered");
  app.advance(MINUTE);
  expect(await mailsTo(app, WANTED)).toHaveLength(2);
  expect(await app.db.selectFrom("mail_queue").select("id").execute()).toEqual([]);
  const checked = await app.post("/auth/verify-email/check", { token: move.secret });
  expect(checked.json.errors.reasons).toEqual({ email: [{ code: "taken" }] });
});

test("an added language that lacks the sentence about a move gets no English one", async () => {
  const textsDir = scratchFolder();
  const texts = { "mail.verify-email.body": "Bevestig:\n\n{link}", "page.verify-email.text": "Is {address} van u?" };
  writeFileSync(join(textsDir, "nl.json"), JSON.stringify(texts));
  const app = await startApp({ textsDir, languages: "en,nl" });
  await askFor(app, await app.register("ann@example.com", { language: "nl" }), WANTED);
  const { text, link, secret } = await app.mail(/Verify/, WANTED);
  expect(text.trim()).toBe(`Bevestig:\n\n${link}`);
  expect((await open(app, "verify-email", secret, { "accept-language": "nl" })).text).not.toContain("existing account");
});

test("a user can ask for five new emails in 15 minutes, whatever becomes of the password", async () => {
  const app = await startApp();
  const ann = await app.register();
  const wrong = await app.patch("/me", { email: WANTED, current_password: "a wrong guess" }, { token: ann.token });
  expect(wrong.status).toBe(422);
  expect(tally(await times(7, (index) => askFor(app, ann, `to${index}@example.org`)))).toEqual({ 200: 5, 429: 2 });
  await app.put("/me/password", { current_password: PASSWORD, password: PASSWORD }, { token: ann.token });
  expect((await askFor(app, ann, WANTED)).status).toBe(429);
  expect((await askFor(app, ann, ann.email)).status).toBe(200);
  expect((await askFor(app, await app.register("bo@example.com"), WANTED)).status).toBe(200);
  app.advance(15 * MINUTE);
  expect((await askFor(app, ann, WANTED)).status).toBe(200);
});

test("the verification page says done to a double tap and a reload, for ten minutes", async () => {
  const app = await startApp();
  const ann = await app.register();
  const first = await app.mail(/Verify/);
  await askFor(app, ann, WANTED);
  for (const { secret: token } of [first, await app.mail(/Verify/, WANTED)]) {
    const pages = [
      ...(await times(3, () => submit(app, "verify-email", { token }))),
      await open(app, "verify-email", token),
    ];
    for (const { status, text } of pages) expect([status, text]).toEqual([200, expect.stringContaining("is verified")]);
    expect((await app.post("/auth/verify-email", { token })).status).toBe(422);
    expect((await submit(app, "reset-password", { token, password: PASSWORD })).status).toBe(422);
    app.advance(10 * MINUTE);
    expect((await submit(app, "verify-email", { token })).status).toBe(422);
  }
});

test("the reset page says done only for the password that the link set, and is no place to guess it", async () => {
  const app = await startApp();
  const ann = await app.register();
  async function usedLink() {
    app.advance(2 * MINUTE);
    const token = await app.resetSecret(ann.email);
    const again = (password = NEW) => submit(app, "reset-password", { token, password });
    for (const { status, text } of await times(3, () => again())) {
      expect([status, text]).toEqual([200, expect.stringContaining("password is changed")]);
    }
    return { token, again };
  }

  const { token, again } = await usedLink();
  expect((await app.post("/auth/reset-password", { token, password: NEW })).status).toBe(422);
  expect((await open(app, "reset-password", token)).status).toBe(422);
  expect((await again()).status).toBe(200);
  const wrong = await again("a wrong guess");
  const right = await again();
  expect([wrong.status, right.status, right.text]).toEqual([422, 422, wrong.text]);
  expect(
    await app.db.selectFrom("audit_log").select("id").where("event", "=", "password.reset").execute(),
  ).toHaveLength(1);

  const later = await usedLink();
  await setPassword(app.context, SERVER, ann.id, PASSWORD);
  expect((await later.again(PASSWORD)).status).toBe(422);
});

test("the reset page and its notice say that API tokens end too", async () => {
  const app = await startApp();
  const token = await app.resetSecret((await app.register()).email);
  expect((await open(app, "reset-password", token)).text).toContain("API tokens");
  await submit(app, "reset-password", { token, password: NEW });
  expect((await app.mail(/password was changed/)).text).toContain("API tokens");
});
