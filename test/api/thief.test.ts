import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { setPassword } from "../../src/features/passwords/change.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD, tally, times } from "../support/http.js";

const NEW = "another long password";
const change = (app, token, current_password, from = undefined) =>
  app.put("/me/password", { current_password, password: NEW }, { token, from });
const logIn = async (app, from = undefined) => (await app.login("ann@example.com", {}, { from })).data.token;

test("when a thief has used the limit up, a fresh login still lists, revokes and changes the password", async () => {
  const app = await startApp({ rateMe: "5" });
  const stolen = (await app.child((await app.register()).token, ["comments:write"])).token;
  await times(5, () => app.get("/me", { token: stolen }));

  const token = await logIn(app);
  expect((await app.get("/me", { token })).status).toBe(429);
  expect((await app.post("/me/tokens", { name: "x", abilities: ["user"] }, { token })).status).toBe(429);
  expect((await app.get("/me/tokens", { token: stolen })).status).toBe(429);
  expect((await app.get("/me/tokens", { token })).status).toBe(200);
  expect((await app.delete(`/me/tokens/${idOf(stolen)}`, undefined, { token })).data).toEqual({ revoked: 1 });
  expect((await app.delete("/me/tokens", undefined, { token })).data).toEqual({ revoked: 1 });
  expect((await change(app, token, PASSWORD)).status).toBe(200);
});

test("the allowance is small and a login's own: no child, rotation or older login gets one", async () => {
  const app = await startApp({ rateMe: "1" });
  const { token: stolen } = await app.register();
  const child = await app.child(stolen);
  const list = (token) => app.get("/me/tokens", { token });
  expect((await list(child.token)).status).toBe(429);
  expect(tally(await times(25, () => list(stolen)))).toEqual({ 200: 20, 429: 5 });
  const successor = (await app.post("/auth/rotate", {}, { token: stolen })).data.token;
  expect((await list(successor)).status).toBe(429);
  expect((await list(await logIn(app))).status).toBe(200);

  app.advance(5 * MINUTE);
  const later = (await app.post("/auth/rotate", {}, { token: successor })).data.token;
  expect(tally(await times(3, () => list(later)))).toEqual({ 200: 1, 429: 2 });
});

test("a thief who revokes without pause ends three of the owner's logins, and not the fourth", async () => {
  const app = await startApp();
  const thief = await app.child((await app.register()).token);
  app.advance(5 * MINUTE);
  for (let round = 0; round < 3; round++) {
    const token = await logIn(app);
    for (let tries = 0; tries < 3; tries++) expect((await app.delete("/me/tokens", undefined, thief)).status).toBe(200);
    expect(await app.statuses(token)).toEqual([401]);
  }
  const token = await logIn(app);
  for (const path of ["/me/tokens", `/me/tokens/${idOf(token)}`]) {
    expect((await app.delete(path, undefined, thief)).json.message).toMatch(/Log in again/);
  }
  expect((await app.delete("/me/tokens", undefined, { token })).status).toBe(200);
  expect(await app.statuses(thief.token, token)).toEqual([401, 200]);
});

test("a thief's wrong passwords stay bounded, and do not keep a new login from a change", async () => {
  const app = await startApp();
  const { token: stolen } = await app.register();
  expect(tally(await times(7, () => change(app, stolen, "a wrong guess")))).toEqual({ 422: 5, 429: 2 });
  const child = await app.child(stolen);
  const successor = (await app.post("/auth/rotate", {}, { token: stolen })).data.token;
  for (const token of [child.token, successor]) expect((await change(app, token, PASSWORD)).status).toBe(429);

  expect((await change(app, await logIn(app), PASSWORD)).status).toBe(200);
  expect(await app.statuses(child.token, successor)).toEqual([401, 401]);
});

test("rotations cannot pile up more tokens than one revocation can end", async () => {
  const app = await startApp();
  const { id, token } = await app.register();
  const inGrace = {
    user_id: id,
    successor_id: 1_000_000,
    name: "old",
    abilities: "[]",
    is_admin: 0,
    created_at: 0,
    expires_at: app.now() + MINUTE,
  };
  const rows = Array.from({ length: 1000 }, (_, n) => ({ ...inGrace, hash: `hash ${n}` }));
  await app.context.store.write((tx) => tx.insertInto("tokens").values(rows).execute());
  expect((await app.post("/auth/rotate", {}, { token })).json.message).toMatch(/^1000 tokens of this account/);
  expect((await app.post("/auth/rotate", { grace_seconds: 0 }, { token })).status).toBe(200);
});

test("a change of password takes the familiar address from a hijacker", async () => {
  const app = await startApp();
  const [owner, hijacker] = ["203.0.113.1", "203.0.113.66"];
  const ann = await app.register("ann@example.com", {}, { from: owner });
  const guess = (password, from) => app.login(ann.email, { password }, { from });
  await logIn(app, hijacker);
  await change(app, ann.token, PASSWORD, owner);
  expect(tally(await times(21, () => guess("a wrong guess", hijacker)))).toEqual({ 401: 20, 429: 1 });
  expect((await guess(NEW, owner)).status).toBe(200);

  await setPassword(app.context, SERVER, ann.id, PASSWORD);
  expect(tally(await times(21, () => guess("a wrong guess", owner)))).toEqual({ 401: 20, 429: 1 });
});

test("with proxy hops a familiar address gets 100 wrong guesses, and an unknown one is never familiar", async () => {
  const app = await startApp({ trustedProxies: "", proxyHops: "1" });
  const guess = (email, from) => app.login(email, { password: "a wrong guess" }, { from });
  await app.register("ann@example.com", {}, { from: "203.0.113.1" });
  const answers = [];
  for (let round = 0; round < 6; round++)
    answers.push(...(await times(17, () => guess("ann@example.com", "203.0.113.1"))));
  expect(tally(answers)).toEqual({ 401: 100, 429: 2 });

  await app.register("bo@example.com", {}, { from: "unknown" });
  expect(tally(await times(21, () => guess("bo@example.com", "unknown")))).toEqual({ 401: 20, 429: 1 });
});

test("enrolling again ends the wait that wrong codes caused on an unconfirmed set-up", async () => {
  const app = await startApp();
  const { token } = await app.verified();
  const enrol = async () => (await app.post("/me/two-factor", { current_password: PASSWORD }, { token })).data.secret;
  const confirm = (otp) => app.post("/me/two-factor/confirm", { otp }, { token });
  await enrol();
  expect(tally(await times(11, () => confirm("wrong")))).toEqual({ 422: 10, 429: 1 });
  const secret = await enrol();
  expect((await confirm(new TOTP({ secret }).generate({ timestamp: app.now() }))).status).toBe(200);
});

test("a right guess that ends in the next window forgives no wrong one there", async () => {
  const app = await startApp();
  const guess = (run) => app.context.limiter.guess([{ name: "wrong_password", key: "ann" }], run);
  await guess(async () => {
    app.advance(15 * MINUTE);
    for (let count = 0; count < 5; count++) await guess(async (wrong) => wrong());
  });
  await expect(guess(async (wrong) => wrong())).rejects.toMatchObject({ code: "RATE_LIMITED" });
});
