import { expect, test } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { revokeAccess } from "../../src/features/console-access/index.js";
import { sha256 } from "../../src/platform/secrets.js";
import { HOUR, MINUTE } from "../../src/platform/time.js";
import { addUser, auditOf, authenticator, CLI, linkFor, signedIn, startConsole, visitor } from "../console/support.js";
import { startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";

test("a link signs in once, and neither its secret nor the cookie is kept or logged", async () => {
  const app = await startApp();
  const user = await addUser(app, "owner@example.com");
  const link = await linkFor(app, user);
  expect(link).toMatch(/^http:\/\/localhost:\d+\/console\/sign-in#[\w-]{43}$/);

  const owner = visitor(app);
  const answer = await owner.useLink(link);
  expect(answer.headers.get("set-cookie")).toMatch(
    /^narthex_console=[\w-]{43}; Max-Age=43200; Path=\/console; HttpOnly; SameSite=Strict$/,
  );
  expect((await owner.get("/owner")).data.user).toEqual(user);
  expect((await visitor(app).useLink(link)).code).toBe("INVALID_CREDENTIALS");

  const cookie = owner.cookie.split("=")[1];
  const kept = (await app.dump()) + app.logs.join() + answer.text;
  expect(kept).toContain(sha256(cookie));
  expect(kept).not.toContain(cookie);
  expect(kept).not.toContain(link.split("#")[1]);
  expect(await auditOf(app, "console.link_created")).toMatchObject([{ user_id: user.id, actor_type: "cli" }]);
  expect(await auditOf(app, "console.signed_in")).toMatchObject([{ actor_type: "console", address: "127.0.0.1" }]);
  expect(await auditOf(app, "console.sign_in_failed")).toMatchObject([{ details: { reason: "dead_link" } }]);
});

test("of several uses of a link at once, one signs in", async () => {
  const { app, user } = await startConsole();
  const link = await linkFor(app, user);
  expect(tally(await times(8, () => visitor(app).useLink(link)))).toEqual({ 200: 1, 401: 7 });
});

test("a link lasts ten minutes, and a sign-in twelve hours however much it is used", async () => {
  const { app, user, owner } = await startConsole();
  const [first, second] = [await linkFor(app, user), await linkFor(app, user)];
  app.advance(10 * MINUTE - 1);
  expect((await visitor(app).useLink(first)).status).toBe(200);
  app.advance(1);
  expect((await visitor(app).useLink(second)).status).toBe(401);
  app.advance(12 * HOUR - 10 * MINUTE - 1);
  expect(await owner.status()).toBe(200);
  app.advance(1);
  expect(await owner.status()).toBe(401);
});

test("behind HTTPS and a proxy's path, the cookie is Secure and keeps to that path", async () => {
  const app = await startApp({ production: true, publicUrl: "https://example.com/auth" });
  const link = await linkFor(app, await addUser(app, "owner@example.com"));
  expect((await visitor(app).useLink(link)).code).toBe("HTTPS_REQUIRED");
  const answer = await visitor(app).useLink(link, { headers: { "x-forwarded-proto": "https" } });
  expect(answer.headers.get("set-cookie")).toMatch(/; Path=\/auth\/console; HttpOnly; Secure; SameSite=Strict$/);
});

test("signing out ends that sign-in alone, on the server", async () => {
  const { app, user, owner } = await startConsole();
  const [copy, other] = [visitor(app, owner.cookie), await signedIn(app, user)];
  expect((await owner.post("/sign-out")).headers.get("set-cookie")).toMatch(/^narthex_console=; Max-Age=0/);
  expect([await copy.status(), await other.status()]).toEqual([401, 200]);
  expect(await auditOf(app, "console.signed_out")).toHaveLength(1);
});

test("an address gets ten attempts a minute, which a foreign page cannot use up", async () => {
  const { app, user } = await startConsole();
  const link = await linkFor(app, user);
  const from = "203.0.113.7";
  const foreign = { from, headers: { origin: "https://other.example" } };
  expect(tally(await times(12, () => visitor(app).useLink(link, foreign)))).toEqual({ 403: 12 });
  const guesses = await times(12, () => visitor(app).post("/sign-in/link", { secret: "guess" }, { from }));
  expect(tally(guesses)).toEqual({ 401: 10, 429: 2 });
  for (const path of ["/sign-in/challenge", "/sign-in/passkey"]) {
    expect((await visitor(app).post(path, {}, { from })).headers.get("retry-after")).toBe("60");
  }
  app.advance(MINUTE);
  expect((await visitor(app).useLink(link, { from })).status).toBe(200);
});

test("a ban shuts every way in, until it is lifted", async () => {
  const { app, user, owner } = await startConsole();
  const key = authenticator(app);
  await owner.addPasskey(key);
  const link = await linkFor(app, user);
  await setBanned(app.context, CLI, user.id, true);

  expect((await owner.get("/owner")).code).toBe("ACCOUNT_BANNED");
  for (const answer of [await visitor(app).useLink(link), await visitor(app).usePasskey(key)]) {
    expect([answer.code, answer.headers.get("set-cookie")]).toEqual(["ACCOUNT_BANNED", null]);
  }
  await expect(linkFor(app, user)).rejects.toThrow(/banned/);

  await setBanned(app.context, CLI, user.id, false);
  expect((await visitor(app).usePasskey(key)).status).toBe(200);
});

test("revoking ends a user's passkeys, sign-ins and links on every instance, and nobody else's", async () => {
  const { app, user, owner } = await startConsole({ publicUrl: "http://localhost" });
  const key = authenticator(app);
  await owner.addPasskey(key);
  const link = await linkFor(app, user);
  const other = await signedIn(app, await addUser(app, "second@example.com"));

  const sibling = await app.sibling();
  expect(await visitor(sibling, owner.cookie).status()).toBe(200);
  expect(await revokeAccess(sibling.context, CLI, user.id)).toEqual({ passkeys: 1, sign_ins: 1, links: 1 });
  expect([await owner.status(), await other.status()]).toEqual([401, 200]);
  expect((await visitor(app).useLink(link)).status).toBe(401);
  expect((await visitor(app).usePasskey(key)).status).toBe(401);
  expect(await auditOf(app, "passkey.removed")).toMatchObject([{ actor_type: "cli", details: { name: "Laptop" } }]);
});

test("whoever has the owner's password and mailbox neither gets in nor keeps the owner out", async () => {
  const { app, user, owner } = await startConsole();
  const key = authenticator(app);
  await owner.addPasskey(key);
  const link = await linkFor(app, user);

  const reset = await app.resetSecret(user.email);
  expect((await visitor(app).post("/sign-in/link", { secret: reset })).status).toBe(401);
  expect((await app.post("/auth/reset-password", { token: reset, password: PASSWORD })).status).toBe(200);
  const { token } = (await app.login(user.email)).data;
  expect((await visitor(app).get("/owner", { token })).status).toBe(401);
  const current_password = PASSWORD;
  expect((await app.put("/me/password", { current_password, password: PASSWORD }, { token })).status).toBe(200);
  await app.patch("/me", { current_password, email: "thief@example.com" }, { token });
  await app.post("/auth/verify-email", { token: (await app.mail(/Verify/, "thief@example.com")).secret });
  expect((await app.delete("/me/tokens", undefined, { token })).status).toBe(200);
  expect((await app.delete("/me", { current_password }, { token })).status).toBe(409);

  expect((await owner.get("/owner")).data.user.email).toBe("thief@example.com");
  expect((await visitor(app).useLink(link)).status).toBe(200);
  expect((await visitor(app).usePasskey(key)).status).toBe(200);
});

test("an account cannot be deleted while it has a link, a sign-in or a passkey", async () => {
  const app = await startApp();
  const user = await app.register();
  const remove = async () => (await app.delete("/me", { current_password: PASSWORD }, { token: user.token })).status;
  const owner = visitor(app);

  const link = await linkFor(app, user);
  expect(await remove()).toBe(409);
  await owner.useLink(link);
  expect(await remove()).toBe(409);
  await owner.addPasskey(authenticator(app));
  await linkFor(app, user);
  app.advance(12 * HOUR);
  expect(await remove()).toBe(409);
  await (await signedIn(app, user)).delete("/passkeys/1");
  app.advance(12 * HOUR);
  expect(await remove()).toBe(200);
});
