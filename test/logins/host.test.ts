import { expect, test } from "vitest";
import { createUser } from "../../src/core/users/manage.js";
import { loginOf } from "../../src/library/login.js";
import { MINUTE } from "../../src/platform/time.js";
import { auditOf } from "../console/support.js";
import { openLibrary } from "../library/open.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD, times } from "../support/http.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const codeOf = (login) => login.then(() => "OK").catch((error) => error.code);

test("narthex.login gives a token that works, and refuses a service, a stranger and bad input", async () => {
  const { narthex, user } = await openLibrary({ rateLogin: 1 });
  const login = { userId: user.id, method: "ldap" };
  // Without an address, no count is shared.
  for (const { token } of [await narthex.login(login), await narthex.login(login)]) {
    expect(await narthex.authenticate(`Bearer ${token}`, { abilities: ["user"] })).toMatchObject({ ok: true, user });
  }
  const service = await narthex.services.create({ name: "Billing" });
  for (const [changes, cause] of [
    [{ userId: service.id }, { code: "INVALID_CREDENTIALS" }],
    [{ userId: 999 }, { code: "INVALID_CREDENTIALS" }],
    [{ userId: String(user.id) }, { fields: { userId: expect.anything() } }],
    [{ method: undefined }, { fields: { method: expect.anything() } }],
    [{ address: "10.0.0.1, 10.0.0.2" }, { fields: { address: ["The address field must be one IP address."] } }],
    [{ abilities: ["admin"] }, { message: expect.stringContaining("login has no option abilities") }],
  ]) {
    await expect(narthex.login({ ...login, ...changes })).rejects.toMatchObject(cause);
  }
});

test("no label changes a login's factors, its familiar address or the need for a code", async () => {
  const app = await startApp();
  const ann = await app.verified();
  const labels = ["password", "otp", "passkey", "remembered", "sms,password"];
  const login = (method) => loginOf(app.context)({ userId: ann.id, method, address: "203.0.113.9" });
  const familiar = () => app.db.selectFrom("users").select("last_address").execute();
  const before = await familiar();
  for (const method of labels) {
    const row = app.db.selectFrom("tokens").where("id", "=", idOf((await login(method)).token));
    expect(await row.select(["factors", "two_factor_round"]).execute()).toEqual([
      { factors: "host", two_factor_round: null },
    ]);
  }
  expect(await familiar()).toEqual(before);
  expect((await auditOf(app, "login.succeeded")).map(({ details }) => details)).toEqual(
    expect.arrayContaining(labels.map((method) => ({ method, proved_by: "host" }))),
  );
  await turnOnTwoFactor(app, ann);
  for (const method of labels) expect(await codeOf(login(method))).toBe("OTP_REQUIRED");
});

test("guesses at otp are bounded without an address, whatever their labels", async () => {
  const app = await startApp();
  const ann = await app.verified();
  const { code } = await turnOnTwoFactor(app, ann);
  const login = (otp, method = "sms") => codeOf(loginOf(app.context)({ userId: ann.id, method, otp }));
  const codes = await times(15, (index) => login("abcdef", `sms-${index}`));
  expect(codes.sort()).toEqual([...Array(10).fill("INVALID_CREDENTIALS"), ...Array(5).fill("RATE_LIMITED")]);
  expect(await login(code())).toBe("RATE_LIMITED");
  app.advance(MINUTE);
  expect(await login(code())).toBe("OK");
});

test("with no other method on, a fresh login stands in for the password only of an account without one", async () => {
  const app = await startApp();
  const [ann, bo] = [
    await app.register(),
    await createUser(app.context, SERVER, { name: "Bo", email: "bo@example.com" }),
  ];
  const login = ({ id }) => loginOf(app.context)({ userId: id, method: "sms" });
  const rename = async ({ token }) => {
    const { status, json } = await app.patch("/me", { name: "Cy" }, { token });
    return json.errors?.reasons.current_password[0].code ?? status;
  };
  const fresh = await login(bo);
  expect(await rename(fresh)).toBe(200);
  expect(await rename(await app.child(fresh.token))).toBe("required");
  expect(await rename({ token: await app.issue(bo.id, ["user"]) })).toBe("required");
  expect(await rename(await login(ann))).toBe("required");
  expect(Object.keys((await app.patch("/me", { name: 1 }, ann)).fields)).toEqual(["current_password", "name"]);

  // A first password comes only by mail.
  const first = { current_password: "anything", password: PASSWORD };
  expect((await app.put("/me/password", first, fresh)).code).toBe("CONFLICT");
  app.advance(5 * MINUTE);
  expect(await rename(fresh)).toBe("login_needed");
  expect((await app.delete("/me", undefined, await login(bo))).status).toBe(200);
});
