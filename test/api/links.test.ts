import { expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";

const NEW = "a brand new password";
const reset = (app, token, password = NEW) => app.post("/auth/reset-password", { token, password });
const submit = (app, purpose, fields) =>
  app.post(`${app.url}/account/${purpose}`, undefined, { raw: new URLSearchParams(fields) });
const open = (app, purpose, secret) => app.get(`${app.url}/account/${purpose}?token=${encodeURIComponent(secret)}`);

test("a reset sets the password, verifies the email, ends all tokens but admin's, and mails a notice", async () => {
  const app = await startApp();
  const ann = await app.register();
  const admin = await app.issue(ann.id, ["user", "admin"]);
  const secret = await app.resetSecret(ann.email);
  expect(await app.dump()).not.toContain(secret);
  expect(Object.keys((await reset(app, secret, "short")).fields)).toEqual(["password"]);
  expect((await reset(app, secret)).status).toBe(200);

  expect(await app.statuses(ann.token, admin)).toEqual([401, 200]);
  expect((await app.login(ann.email)).status).toBe(401);
  expect((await app.login(ann.email, { password: NEW })).data.user.email_verified).toBe(true);
  expect((await app.mail(/password was changed/)).to).toBe(ann.email);
});

test("forgot-password answers alike, and mails only an account's own spelling", async () => {
  const app = await startApp();
  await app.register("Ann+tag@Example.com");
  const known = await app.post("/auth/forgot-password", { email: "ann+TAG@example.com" });
  const unknown = await app.post("/auth/forgot-password", { email: "nobody@example.com" });
  expect([known.status, known.text]).toEqual([200, unknown.text]);
  const mails = (await app.mails()).filter((mail) => /Reset/.test(mail.subject));
  expect(mails.map((mail) => mail.to)).toEqual(["Ann+tag@example.com"]);
  expect((await reset(app, mails[0].secret)).status).toBe(200);
});

test("of ten uses of one link at once, one succeeds", async () => {
  const app = await startApp();
  const secret = await app.resetSecret((await app.register()).email);
  const answers = await times(10, () => reset(app, secret));
  expect(tally(answers)).toEqual({ 200: 1, 422: 9 });
  expect(Object.keys(answers.find(({ status }) => status === 422).fields)).toEqual(["token"]);
});

test("no token outlives a reset that it overlaps", async () => {
  const app = await startApp();
  const ann = await app.register();
  const secret = await app.resetSecret(ann.email);
  let done = false;
  const keepTrying = async (attempt) => {
    while (!done) expect([200, 201, 401]).toContain((await attempt()).status);
  };
  const thieves = [
    times(4, () => keepTrying(() => app.login(ann.email))),
    keepTrying(() => app.post("/me/tokens", { name: "copy", abilities: ["user"] }, { token: ann.token })),
  ];
  expect((await reset(app, secret)).status).toBe(200);
  done = true;
  await Promise.all(thieves);
  expect(await app.db.selectFrom("tokens").select("id").execute()).toEqual([]);
});

test("a link serves one purpose, for its own time", async () => {
  const app = await startApp();
  const { email } = await app.register();
  const verification = (await app.mail(/Verify/)).secret;
  const secret = await app.resetSecret(email);
  expect((await reset(app, verification)).status).toBe(422);
  expect((await app.post("/auth/verify-email", { token: secret })).status).toBe(422);

  app.advance(HOUR - 1);
  expect((await open(app, "reset-password", secret)).status).toBe(200);
  app.advance(1);
  expect((await reset(app, secret)).status).toBe(422);
  app.advance(DAY - HOUR - 1);
  expect((await open(app, "verify-email", verification)).status).toBe(200);
  app.advance(1);
  expect((await app.post("/auth/verify-email", { token: verification })).status).toBe(422);
});

test("a link starts with the public URL, whatever host the request names", async () => {
  const app = await startApp({ publicUrl: "https://example.com/auth/" });
  const { email } = await app.register();
  await app.server.app.inject({
    method: "POST",
    url: "/api/v1/auth/forgot-password",
    body: { email },
    headers: { host: "evil.example", "x-forwarded-host": "evil.example" },
  });
  expect((await app.mail(/Reset/)).link).toMatch(
    /^https:\/\/example\.com\/auth\/account\/reset-password\?token=[\w-]{43}$/,
  );
});

test("an address gets one link of a kind a minute", async () => {
  const app = await startApp();
  const { email, token } = await app.register();
  const ask = async () => {
    await times(4, () =>
      Promise.all([
        app.post("/auth/forgot-password", { email }),
        app.post("/me/email/verification", undefined, { token }),
      ]),
    );
    return (await app.mails()).map((mail) => mail.subject.split(" ")[0]).sort();
  };
  expect(await ask()).toEqual(["Reset", "Verify"]);
  app.advance(MINUTE - 1);
  expect(await ask()).toEqual(["Reset", "Verify"]);
  app.advance(1);
  expect(await ask()).toEqual(["Reset", "Reset", "Verify", "Verify"]);
});

test("opening a link uses nothing up, and submitting its page does", async () => {
  const app = await startApp();
  const { token } = await app.register();
  const { secret } = await app.mail(/Verify/);
  for (const page of await times(2, () => open(app, "verify-email", secret))) {
    expect([page.status, page.headers.get("referrer-policy"), page.headers.get("cache-control")]).toEqual([
      200,
      "same-origin",
      "no-store",
    ]);
    expect(page.headers.get("content-security-policy")).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
    expect(page.text).toContain(`name="token" value="${secret}"`);
  }
  expect((await app.get("/me", { token })).data.email_verified).toBe(false);
  expect((await submit(app, "verify-email", { token: secret })).text).toContain("Your email is verified");
  expect((await app.get("/me", { token })).data.email_verified).toBe(true);
  app.advance(10 * MINUTE);
  expect(await open(app, "verify-email", secret)).toMatchObject({
    status: 422,
    text: expect.stringContaining("no longer works"),
  });
});

test("the reset page keeps the link through a mistake, and shows input as text", async () => {
  const app = await startApp();
  const { email } = await app.register();
  const token = await app.resetSecret(email);
  expect((await submit(app, "reset-password", { token, password: "short" })).text).toContain("at least 8 characters.");
  expect(
    (await submit(app, "reset-password", { token, password: NEW, password_confirmation: PASSWORD })).text,
  ).toContain("differ");
  expect((await submit(app, "reset-password", { token: '"><b>', password: "short" })).text).not.toContain("<b>");
  expect((await app.get(`${app.url}/account/reset-password`)).text).toContain("no longer works");
  expect((await submit(app, "reset-password", { token, password: NEW, password_confirmation: NEW })).status).toBe(200);
  expect((await app.login(email, { password: NEW })).status).toBe(200);
});
