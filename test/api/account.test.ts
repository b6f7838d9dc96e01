import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { setEmail } from "../../src/features/account/email.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD, tally, times } from "../support/http.js";

const current_password = PASSWORD;
const moveTo = (app, { token }, email) => app.patch("/me", { current_password, email }, { token });
const confirm = async (app, to) => app.post("/auth/verify-email", { token: (await app.mail(/Verify/, to)).secret });

test("a token alone changes nothing in the account", async () => {
  const app = await startApp();
  const { token, ...ann } = await app.verified();
  for (const [method, path] of [
    ["PATCH", "/me"],
    ["DELETE", "/me"],
    ["PUT", "/me/password"],
    ["POST", "/me/two-factor"],
  ]) {
    for (const given of [undefined, "wrong"]) {
      const body = { current_password: given, name: "Eve", email: "eve@example.com", password: "eve's password" };
      expect(Object.keys((await app.request(method, path, { token, body })).fields), path).toEqual([
        "current_password",
      ]);
    }
  }
  expect((await app.login(ann.email)).data.user).toEqual(ann);
});

test("a name changes at once, and nothing else with it", async () => {
  const app = await startApp();
  const { token, ...ann } = await app.register();
  const answer = await app.patch("/me", { current_password, name: "Anna", email_verified: true, id: 9 }, { token });
  expect(answer.data).toEqual({ ...ann, name: "Anna" });
});

test("a new email takes effect with its link, tells the old address, and ends that address's links", async () => {
  const app = await startApp();
  const ann = await app.verified("old@example.com");
  const oldReset = await app.resetSecret(ann.email);
  expect((await moveTo(app, ann, "new@example.com")).data.email).toBe("old@example.com");
  expect((await app.login("new@example.com")).status).toBe(401);

  expect((await confirm(app, "new@example.com")).status).toBe(200);
  expect((await app.login("new@example.com")).data.user).toMatchObject({ id: ann.id, email_verified: true });
  expect((await app.login("old@example.com")).status).toBe(401);
  expect((await app.post("/auth/reset-password", { token: oldReset, password: PASSWORD })).status).toBe(422);
  await app.mail(/about to change/, "old@example.com");
  await app.mail(/address was changed/, "old@example.com");
});

test("a link proves only the address that it went to", async () => {
  const app = await startApp();
  const ann = await app.register("ann@example.com");
  await moveTo(app, ann, "mine@example.com");
  await app.mails();
  await moveTo(app, ann, "victim@example.com");
  expect((await confirm(app, "mine@example.com")).status).toBe(422);
  expect((await confirm(app, "ann@example.com")).status).toBe(200);
  expect((await app.get("/me", { token: ann.token })).data.email).toBe("ann@example.com");
});

test("an email that is taken is refused, when it is asked for and when it is confirmed", async () => {
  const app = await startApp();
  const ann = await app.register("ann@example.com");
  await moveTo(app, ann, "bo@example.com");
  const { secret } = await app.mail(/Verify/, "bo@example.com");
  await app.register("bo@example.com");
  expect(Object.keys((await moveTo(app, ann, "BO@example.com")).fields)).toEqual(["email"]);
  expect(Object.keys((await app.post("/auth/verify-email", { token: secret })).fields)).toEqual(["email"]);
});

test("a password change ends other tokens but admin's, links, a pending email and unconfirmed two-factor", async () => {
  const app = await startApp();
  const ann = await app.verified();
  const others = [(await app.child(ann.token)).token, await app.issue(ann.id, ["user", "admin"])];
  await moveTo(app, ann, "thief@example.com");
  await app.post("/me/two-factor", { current_password }, { token: ann.token });
  const secret = await app.resetSecret(ann.email);

  expect(
    (await app.put("/me/password", { current_password, password: "a new password" }, { token: ann.token })).status,
  ).toBe(200);
  expect(await app.statuses(ann.token, ...others)).toEqual([200, 401, 200]);
  expect((await confirm(app, "thief@example.com")).status).toBe(422);
  expect((await app.post("/auth/reset-password", { token: secret, password: PASSWORD })).status).toBe(422);
  expect((await app.post("/me/two-factor/confirm", { otp: "123456" }, { token: ann.token })).status).toBe(409);
  expect((await app.login(ann.email, { password: "a new password" })).status).toBe(200);
  await app.mail(/password was changed/, ann.email);
});

test("verification is sent again only while something waits for it", async () => {
  const app = await startApp();
  const { token } = await app.verified();
  app.advance(MINUTE);
  expect((await app.post("/me/email/verification", undefined, { token })).status).toBe(200);
  expect(await app.mails()).toHaveLength(1);
});

test("deleting an account takes all that is its own, leaves its posts, and waits for admin tokens to go", async () => {
  const app = await startApp();
  const ann = await app.register();
  const token = await app.issue(ann.id, ["admin", "comments:write", "tickets:write", "newsletter:manage"]);
  await app.post("/admin/posts", { title: "Kept", body: "Text" }, { token });
  await app.post("/admin/posts/1/publish", undefined, { token });
  await app.post("/me/comments", { post_id: 1, body: "Hello" }, { token });
  await app.post("/me/tickets", { subject: "Help", body: "Please" }, { token });
  await app.post("/me/tickets/1/replies", { body: "Again" }, { token });
  await app.put("/me/newsletter", undefined, { token });
  const owned = ["users", "tokens", "comments", "tickets", "ticket_replies", "subscriptions"];
  const filled = async () =>
    (await Promise.all(owned.map((table) => app.db.selectFrom(table).selectAll().execute()))).map(
      (rows) => rows.length > 0,
    );

  expect((await app.delete("/me", { current_password }, { token: ann.token })).code).toBe("CONFLICT");
  expect(await filled()).not.toContain(false);
  await revokeToken(app.context, SERVER, idOf(token));
  expect((await app.delete("/me", { current_password }, { token: ann.token })).status).toBe(200);
  expect(await filled()).not.toContain(true);
  expect((await app.get("/posts/kept")).data.author).toEqual({ name: "Deleted user" });
  expect((await app.register(ann.email)).id).toBe(ann.id + 1);
});

test("setting the email on the server shuts a hijacker out, and lets the owner in by mail", async () => {
  const app = await startApp();
  const hijacked = await app.verified("thief@example.com");
  const thiefReset = await app.resetSecret(hijacked.email);
  await setEmail(app.context, SERVER, hijacked.id, "ann@example.com", false);

  expect(await app.statuses(hijacked.token)).toEqual([401]);
  expect((await app.login("ann@example.com")).status).toBe(401);
  expect((await app.post("/auth/reset-password", { token: thiefReset, password: PASSWORD })).status).toBe(422);
  await app.post("/auth/reset-password", {
    token: (await app.mail(/Reset/, "ann@example.com")).secret,
    password: "ann's own again",
  });
  expect((await app.login("ann@example.com", { password: "ann's own again" })).data.user.id).toBe(hijacked.id);
});

test("right passwords that are sent at once are not taken for guesses", async () => {
  const app = await startApp();
  const { token } = await app.register();
  const rename = (password) => app.patch("/me", { current_password: password, name: "Bo" }, { token });
  expect(tally(await times(12, () => rename(PASSWORD)))).toEqual({ 200: 12 });
  expect(tally(await times(12, () => rename("wrong")))).toEqual({ 422: 5, 429: 7 });
});

test("only so many right passwords wait their turn, and the rest may retry at once", async () => {
  const { limiter } = (await startApp()).context;
  const guess = () => limiter.guess([{ name: "wrong_password", key: "ann" }], () => sleep(1, "checked"));
  const outcomes = await times(1000, () => guess().catch((error) => error.retryAfter));
  expect(outcomes).toEqual([...Array(55).fill("checked"), ...Array(945).fill(1)]);
});

test("a user cannot pile up notices", async () => {
  const app = await startApp();
  const { token } = await app.register();
  for (let count = 0; count < 6; count++) {
    expect((await app.put("/me/password", { current_password, password: PASSWORD }, { token })).status).toBe(200);
    await app.mails();
  }
  expect(await app.db.selectFrom("mail_queue").select("kind").execute()).toEqual([{ kind: "password-changed" }]);
});

test("an email is one account in Greek capitals too", async () => {
  const app = await startApp();
  await app.register("νικος.π@example.com");
  expect((await app.login("ΝΙΚΟΣ.Π@EXAMPLE.COM")).status).toBe(200);
});
