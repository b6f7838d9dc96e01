import { expect, test } from "vitest";
import { Texts } from "../../src/platform/texts/texts.js";
import { MINUTE } from "../../src/platform/time.js";
import { nameOfDevice } from "../../src/web/devices.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const current_password = PASSWORD;

test("a settings screen reads the account's security, cancels a move and replaces the recovery codes", async () => {
  const app = await startApp({ keyAbilities: "profile" });
  const ann = await app.verified();
  const security = async () => (await app.get("/me?include=security", ann)).data.security;
  expect(await security()).toEqual({ password: true, two_factor: false, recovery_codes_left: 0, pending_email: null });
  for (const path of ["/me", "/me?include=other"]) expect((await app.get(path, ann)).data.security).toBeUndefined();
  const profile = { token: await app.issue(ann.id, ["profile"]) };
  expect((await app.get("/me", profile)).status).toBe(200);
  expect((await app.get("/me?include=security", profile)).status).toBe(403);
  expect((await app.get("/me/export", profile)).status).toBe(403);

  app.advance(MINUTE);
  await app.patch("/me", { email: "new@example.com", current_password }, ann);
  expect((await security()).pending_email).toBe("new@example.com");
  const { secret } = await app.mail(/Verify/, "new@example.com");
  expect((await app.delete("/me/pending-email", undefined, ann)).status).toBe(200);
  expect((await security()).pending_email).toBeNull();
  expect((await app.post("/auth/verify-email", { token: secret })).status).toBe(422);

  const replace = (body) => app.post("/me/two-factor/recovery-codes", { current_password, ...body }, ann);
  expect((await replace({ otp: "123456" })).status).toBe(409);
  const { code } = await turnOnTwoFactor(app, ann);
  expect(Object.keys((await replace({ otp: "wrong" })).fields)).toEqual(["otp"]);
  expect(Object.keys((await replace({ otp: code(), current_password: "wrong" })).fields)).toEqual(["current_password"]);
  const first = (await replace({ otp: code() })).data.recovery_codes;
  const second = (await replace({ otp: first[0] })).data.recovery_codes;
  expect((await app.login(ann.email, { otp: first[1] })).status).toBe(401);
  expect((await app.login(ann.email, { otp: second[0] })).status).toBe(200);
  expect(await security()).toMatchObject({ two_factor: true, recovery_codes_left: 9 });
});

test("with EMAIL_LOGIN, a verification link works only with the account's login or password", async () => {
  const app = await startApp({ emailLogin: "true" });
  const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
  const verify = (token, body, as) => app.post("/auth/verify-email", { token, ...body }, as);
  const first = (await app.mail(/Verify/, ann.email)).secret;
  const notUser = { token: await app.issue(ann.id, ["comments:write"]) };
  for (const [body, as] of [[{}], [{}, bob], [{}, notUser], [{}, { token: "1|made-up" }], [{ password: "wrong" }]]) {
    expect(Object.keys((await verify(first, body, as)).fields)).toEqual(["password"]);
  }
  expect((await verify(first, {}, ann)).status).toBe(200);

  await app.patch("/me", { email: "new@example.com", current_password }, ann);
  const move = (await app.mail(/Verify/, "new@example.com")).secret;
  expect((await verify(move)).status).toBe(422);
  expect((await verify(move, { password: PASSWORD })).status).toBe(200);
  expect((await app.get("/me", ann)).data).toMatchObject({ email: "new@example.com", email_verified: true });

  const guessed = (await app.mail(/Verify/, bob.email)).secret;
  for (let tries = 0; tries < 5; tries++) await verify(guessed, { password: "wrong" });
  expect((await verify(guessed, { password: PASSWORD })).status).toBe(429);
});

test("devices are named as their users know them", () => {
  const [mac, webKit] = ["Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)", "AppleWebKit/605.1.15 (KHTML, like Gecko)"];
  const chrome = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
  const named = [
    [`Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${chrome} Edg/140.0.0.0`, "Edge on Windows"],
    [`${mac} ${chrome}`, "Chrome on Mac"],
    [`${mac} ${webKit} Version/18.0 Safari/605.1.15`, "Safari on Mac or iPad"],
    [`${mac} ${webKit} CriOS/140 Version/11.1.1 Safari/605.1.15`, "Chrome on iPad"],
    [
      `Mozilla/5.0 (iPad; CPU OS 18_0 like Mac OS X) ${webKit} Version/18.0 Mobile/15E148 Safari/604.1`,
      "Safari on iPad",
    ],
    [
      `Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) ${webKit} Version/18.0 Mobile/15E148 Safari/604.1`,
      "Safari on iPhone",
    ],
    ["Mozilla/5.0 (Android 15; Mobile; rv:140.0) Gecko/140.0 Firefox/140.0", "Firefox on Android"],
    ["curl/8.5.0", "curl"],
    ["<b>", "Unknown device"],
    ["", "Unknown device"],
    [null, "Unknown device"],
  ];
  const texts = new Texts("en", [], "");
  expect(named.map(([header]) => [header, nameOfDevice(texts, header)])).toEqual(named);
});
