import { expect, test } from "vitest";
import { startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import { byPasskey, byProvider } from "../support/login-methods.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const [HOME, AWAY] = ["198.51.100.1", "203.0.113.9"];
const NEW = "another long password";

test.each([
  ["a passkey", byPasskey],
  ["a provider", byProvider],
])("a login with %s earns no guesses at the password, and a reset still works", async (_name, by) => {
  const method = await by();
  const app = await startApp(method.settings);
  const ann = await app.verified();
  const prove = await method.enrol(app, ann);
  await app.login(ann.email, {}, { from: HOME });
  const logIn = async () => {
    const { path, body } = await prove();
    return (await app.post(path, body, { from: AWAY })).data.token;
  };
  const rename = (token, current_password) => app.patch("/me", { name: "Bo", current_password }, { token });

  const first = await logIn();
  expect(tally(await times(6, () => rename(first, "a wrong guess")))).toEqual({ 422: 5, 429: 1 });
  expect((await rename(await logIn(), "a wrong guess")).status).toBe(429);

  const guesses = await times(22, () => app.login(ann.email, { password: "a wrong guess" }, { from: AWAY }));
  expect(tally(guesses)).toEqual({ 401: 20, 429: 2 });
  const atHome = await app.login(ann.email, {}, { from: HOME });
  expect((await rename(atHome.data.token, PASSWORD)).status).toBe(200);

  // With both counts used up, the user needs no password to start again, and keeps their other way in.
  const keep = { passkeys: [1], identities: [1] };
  const reset = await app.post("/auth/reset-password", {
    token: await app.resetSecret(ann.email),
    password: NEW,
    keep,
  });
  expect(reset.status).toBe(200);
  expect((await rename(await logIn(), NEW)).status).toBe(200);
  expect((await app.login(ann.email, { password: NEW }, { from: AWAY })).status).toBe(200);
});

test("a wrong two-factor code is named, but only to somebody who has the password", async () => {
  const app = await startApp();
  const ann = await app.verified();
  await turnOnTwoFactor(app, ann);
  const wrongCode = await app.login(ann.email, { otp: "not a code" });
  expect([wrongCode.status, wrongCode.code]).toEqual([401, "INVALID_CREDENTIALS"]);
  expect(wrongCode.json.message).toBe("The two-factor code is not correct.");
  const both = await app.login(ann.email, { password: "a wrong guess", otp: "not a code" });
  expect(both.json.message).toBe("The credentials are not correct.");
});
