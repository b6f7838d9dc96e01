import { readFileSync, renameSync, statSync } from "node:fs";
import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { resetTwoFactor } from "../../src/features/two-factor/enrol.js";
import { MINUTE, SECOND } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import { dialect } from "../support/needs.js";

const STEP = 30 * SECOND;
const current_password = PASSWORD;
const enrol = (app, { token }) => app.post("/me/two-factor", { current_password }, { token });

async function withTwoFactor(app, email = "ann@example.com") {
  const user = await app.verified(email);
  const { secret, otpauth_url } = (await enrol(app, user)).data;
  const code = (steps = 0) => new TOTP({ secret }).generate({ timestamp: app.now() + steps * STEP });
  const { recovery_codes } = (await app.post("/me/two-factor/confirm", { otp: code() }, { token: user.token })).data;
  app.advance(5 * STEP);
  return { ...user, secret, otpauth_url, code, recovery_codes, login: (otp, on = app) => on.login(email, { otp }) };
}

test("enrolling needs a verified email, and changes nothing until it is confirmed", async () => {
  const app = await startApp();
  expect((await enrol(app, await app.register("bo@example.com"))).code).toBe("CONFLICT");
  const ann = await app.verified();
  expect((await enrol(app, ann)).status).toBe(200);
  expect(Object.keys((await app.post("/me/two-factor/confirm", { otp: "abc" }, { token: ann.token })).fields)).toEqual([
    "otp",
  ]);
  expect((await app.login(ann.email)).status).toBe(200);
});

test("once it is on, a login takes a code, and only the right password learns that", async () => {
  const app = await startApp();
  const ann = await withTwoFactor(app);
  expect(ann.otpauth_url).toMatch(new RegExp(`^otpauth://totp/.*ann%40example.com.*secret=${ann.secret}`));
  expect((await enrol(app, ann)).code).toBe("CONFLICT");
  for (const otp of [undefined, null, ""])
    expect(await ann.login(otp)).toMatchObject({ status: 401, code: "OTP_REQUIRED" });
  expect((await app.login(ann.email, { password: "wrong" })).code).toBe("INVALID_CREDENTIALS");
  expect((await app.login(ann.email, { password: "wrong", otp: ann.code() })).code).toBe("INVALID_CREDENTIALS");
  expect((await ann.login(ann.code())).status).toBe(200);
  await app.mail(/is on/, ann.email);

  const stored = await app.dump();
  for (const secret of [ann.secret, ...ann.recovery_codes.flatMap((code) => [code, code.replaceAll("-", "")])])
    expect(stored).not.toContain(secret);
});

test("a code works once, with one step of drift either way", async () => {
  const app = await startApp();
  const ann = await withTwoFactor(app);
  for (const [steps, status] of [
    [-2, 401],
    [2, 401],
    [-1, 200],
    [-1, 401],
    [1, 200],
    [0, 401],
  ]) {
    expect((await ann.login(ann.code(steps))).status, `${steps} steps`).toBe(status);
  }
});

test("logins that race with one code, or one recovery code, yield one token", async () => {
  const app = await startApp();
  const ann = await withTwoFactor(app);
  const other = await app.sibling();
  expect(new Set(ann.recovery_codes).size).toBe(10);
  for (const otp of [ann.code(), ann.recovery_codes[0].toUpperCase()]) {
    expect(tally(await times(4, (index) => ann.login(otp, index % 2 ? app : other)))).toEqual({ 200: 1, 401: 3 });
  }
  const bo = await withTwoFactor(app, "bo@example.com");
  expect((await bo.login(ann.recovery_codes[1])).status).toBe(401);
});

test("after ten wrong codes on any route, each try waits twice as long, past a reset and a restart", async () => {
  const app = await startApp();
  const ann = await withTwoFactor(app);
  for (let tries = 0; tries < 5; tries++) {
    expect((await ann.login("wrong")).code).toBe("INVALID_CREDENTIALS");
    expect((await app.delete("/me/two-factor", { current_password, otp: "wrong" }, { token: ann.token })).status).toBe(
      422,
    );
  }
  await app.post("/auth/reset-password", { token: await app.resetSecret(ann.email), password: PASSWORD });
  expect((await ann.login(undefined)).code).toBe("OTP_REQUIRED");
  expect((await ann.login(ann.code(), await app.sibling())).headers.get("retry-after")).toBe("60");

  app.advance(MINUTE);
  expect(tally(await times(3, () => ann.login("wrong")))).toEqual({ 401: 1, 429: 2 });
  expect((await ann.login(ann.code())).headers.get("retry-after")).toBe("120");
  app.advance(2 * MINUTE);
  expect((await ann.login(ann.code())).status).toBe(200);
  expect(tally(await times(2, () => ann.login("wrong")))).toEqual({ 401: 2 });
});

test("it is turned off with the password and a code, or on the server", async () => {
  const app = await startApp();
  const ann = await withTwoFactor(app, "ann@example.com");
  const bo = await withTwoFactor(app, "bo@example.com");
  expect((await app.delete("/me/two-factor", { current_password }, { token: ann.token })).status).toBe(422);
  expect((await app.delete("/me/two-factor", { current_password, otp: ann.code() }, { token: ann.token })).status).toBe(
    200,
  );
  expect(await resetTwoFactor(app.context, SERVER, bo.id)).toBe(true);
  for (const user of [ann, bo]) {
    expect((await user.login(undefined)).status).toBe(200);
    await app.mail(/is off/, user.email);
  }
  expect(await app.db.selectFrom("recovery_codes").selectAll().execute()).toEqual([]);
});

test.each([
  ["missing", "", /key is missing/],
  ["wrong", "another key that is long enough to pass", /not the one that encrypted/],
])("a %s key gives a clear error, and no login skips the code", async (_name, secretKey, message) => {
  const first = await startApp();
  const ann = await withTwoFactor(first);
  const bo = await first.verified("bo@example.com");
  const app = await first.sibling({ secretKey });
  expect(app.logs.join("")).toMatch(message);
  expect((await ann.login(undefined, app)).code).toBe("OTP_REQUIRED");
  for (const answer of [await ann.login(ann.code(), app), await enrol(app, bo)]) {
    expect(answer.json).toMatchObject({ message: expect.stringMatching(message), errors: { code: "UNAVAILABLE" } });
  }
  expect((await ann.login(ann.recovery_codes[0], app)).status).toBe(200);
});

test("without a configured key, SQLite gets a private key file and PostgreSQL cannot enrol", async () => {
  const app = await startApp({ secretKey: "" });
  if (dialect === "postgres") {
    expect((await enrol(app, await app.verified())).json.message).toContain("NARTHEX_SECRET_KEY");
    return;
  }
  const ann = await withTwoFactor(app);
  const file = `${app.context.settings.databaseUrl}.key`;
  expect(statSync(file).mode & 0o777).toBe(0o600);
  renameSync(file, `${file}.lost`);
  expect((await ann.login(ann.code())).status).toBe(503);
  expect(
    (await ann.login(ann.code(), await app.sibling({ secretKey: readFileSync(`${file}.lost`, "utf8") }))).status,
  ).toBe(200);
});
