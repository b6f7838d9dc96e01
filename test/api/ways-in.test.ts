import { randomUUID } from "node:crypto";
import { TOTP } from "otpauth";
import { describe, expect, test } from "vitest";
import { listWaysIn, removeWayInAsOwner } from "../../src/core/logins/ways-in.js";
import { setEmail } from "../../src/features/account/email.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";

// What passkeys and identities have in common, once an account has them. Their own suites add them by the API.

const ON = { passkeyDomain: "example.com", passkeyOrigins: "https://example.com" };
const current_password = PASSWORD;
const password = "another long password";

async function add(app, user, kind, name = "Phone") {
  const [table, values] =
    kind === "passkeys"
      ? ["user_passkeys", { name, credential_id: randomUUID(), public_key: "key", counter: 0 }]
      : ["identities", { provider: "github", issuer: "https://github.com", subject: randomUUID(), email: name }];
  const row = { ...values, user_id: user.id, created_at: app.now() };
  return (await app.context.store.write((tx) => tx.insertInto(table).values(row).returning("id").execute()))[0].id;
}

async function idsOf(app, user) {
  const { passkeys, identities } = await listWaysIn(app.context, user.id);
  return { passkeys: passkeys.map(({ id }) => id), identities: identities.map(({ id }) => id) };
}

async function start(settings = {}) {
  const app = await startApp({ ...ON, ...settings });
  const ann = await app.verified();
  const own = { passkeys: [await add(app, ann, "passkeys")], identities: [await add(app, ann, "identities")] };
  const theirs = [await add(app, ann, "passkeys", "<b>Visit evil.example</b>"), await add(app, ann, "identities")];
  return { app, ann, own, theirs };
}

const dropPassword = (app, user) =>
  app.context.store.write((tx) =>
    tx.updateTable("users").set({ password_hash: null }).where("id", "=", user.id).execute(),
  );

async function enrol(app, user) {
  const { secret } = (await app.post("/me/two-factor", { current_password }, user)).data;
  return () => new TOTP({ secret }).generate({ timestamp: app.now() });
}

const NONE = { passkeys: [], identities: [] };

describe("taking an account back", () => {
  const reset = async ({ app, ann }, keep) =>
    app.post("/auth/reset-password", { token: await app.resetSecret(ann.email), password, keep });
  const change = ({ app, ann }, keep) => app.put("/me/password", { current_password, password, keep }, ann);

  test.each([
    ["a reset", reset],
    ["a change of password", change],
    ["set-password", ({ app, ann }) => setPassword(app.context, SERVER, ann.id, password)],
    ["set-email", ({ app, ann }) => setEmail(app.context, SERVER, ann.id, "new@example.com", false)],
  ])("%s removes every way in, of that account alone, and lists them without their names", async (_, takeBack) => {
    const world = await start();
    const { app, ann } = world;
    const bob = await app.register("bob@example.com");
    const bobs = await add(app, bob, "passkeys");
    await takeBack(world);
    expect([await idsOf(app, ann), await idsOf(app, bob)]).toEqual([NONE, { ...NONE, passkeys: [bobs] }]);
    const { text } = await app.mail(/was (changed|removed)/);
    expect(text.match(/^- (A passkey|An account at GitHub).* January 1, 2030/gm)).toHaveLength(4);
    expect(text).not.toContain("evil");
    const events = (await app.db.selectFrom("audit_log").select("event").execute()).map(({ event }) => event);
    expect(events.filter((event) => /^(user_passkey|identity)\.removed/.test(event))).toHaveLength(4);
  });

  test.each([reset, change])("spares what is in keep, and refuses a keep that it cannot read", async (takeBack) => {
    const world = await start();
    for (const keep of [[1], { passkey: [1] }, { passkeys: ["1"] }, { passkeys: 1 }]) {
      expect(Object.keys((await takeBack(world, keep)).fields)).toEqual(["keep"]);
    }
    expect((await takeBack(world, world.own)).status).toBe(200);
    expect(await idsOf(world.app, world.ann)).toEqual(world.own);
  });

  test("set-email --keep-access keeps them", async () => {
    const { app, ann } = await start();
    await setEmail(app.context, SERVER, ann.id, "new@example.com", true);
    expect((await idsOf(app, ann)).passkeys).toHaveLength(2);
  });

  test("the reset page lists each with its date, unticked, and so does the check for the owner's page", async () => {
    const { app, ann, own } = await start();
    const token = await app.resetSecret(ann.email);
    const url = `${app.url}/account/reset-password`;
    const { text } = await app.get(`${url}?token=${token}`);
    expect(text.match(/type="checkbox".*\n.*January 1, 2030/g)).toHaveLength(4);
    expect(text).not.toMatch(/ checked|<b>/);
    const withOwnPage = await app.sibling({ resetPasswordUrl: "https://example.com/reset#{token}" });
    expect((await withOwnPage.post("/auth/reset-password/check", { token })).data.passkeys).toHaveLength(2);

    const headers = { "content-type": "application/x-www-form-urlencoded" };
    const submit = (password) =>
      app.post(url, undefined, { raw: String(new URLSearchParams({ token, password, ...own })), headers });
    expect((await submit("short")).text.match(/ checked/g)).toHaveLength(2);
    expect((await submit(password)).status).toBe(200);
    expect(await idsOf(app, ann)).toEqual(own);
  });

  test("the reset page warns while the email is unverified, since a stranger's identity may carry it", async () => {
    for (const verified of [false, true]) {
      const app = await startApp(ON);
      const user = await (verified ? app.verified() : app.register());
      await add(app, user, "identities", user.email);
      const token = await app.resetSecret(user.email);
      const { text } = await app.get(`${app.url}/account/reset-password?token=${token}`);
      expect(text).toContain('type="checkbox"');
      expect(text.includes("somebody else may have created this account")).toBe(!verified);
      const withOwnPage = await app.sibling({ resetPasswordUrl: "https://example.com/reset#{token}" });
      expect((await withOwnPage.post("/auth/reset-password/check", { token })).data.email_verified).toBe(verified);
    }
  });

  test("a reset tells the app that it has verified the email", async () => {
    const app = await startApp();
    const ann = await app.register();
    await reset({ app, ann });
    expect(
      await app.db.selectFrom("audit_log").select("user_id").where("event", "=", "email.verified").execute(),
    ).toEqual([{ user_id: ann.id }]);
  });
});

describe("confirming two-factor", () => {
  test("removes the passkeys that are not kept, and no identity", async () => {
    const { app, ann, own, theirs } = await start();
    const code = await enrol(app, ann);
    await app.post("/me/two-factor/confirm", { otp: code(), keep: { passkeys: own.passkeys } }, ann);
    expect(await idsOf(app, ann)).toEqual({ passkeys: own.passkeys, identities: [...own.identities, theirs[1]] });
    expect((await app.mail(/Two-factor/)).text.match(/^- A passkey/gm)).toHaveLength(1);
  });

  test("is 409, and changes nothing, if no way in would remain", async () => {
    const { app, ann, own } = await start();
    await dropPassword(app, ann);
    const code = await enrol(app, ann);
    // The identities are of a provider that is not configured.
    expect((await app.post("/me/two-factor/confirm", { otp: code() }, ann)).status).toBe(409);
    expect((await app.post("/me/two-factor/confirm", { otp: code(), keep: own }, ann)).status).toBe(200);
  });
});

describe("removing one", () => {
  test("takes its own user, a verified email, the password and the second factor", async () => {
    const { app, ann, own, theirs } = await start();
    const remove = (body, user = ann) => app.delete(`/me/passkeys/${theirs[0]}`, body, user);
    expect((await remove({ current_password }, await app.verified("bob@example.com"))).status).toBe(404);
    expect((await remove({ current_password }, await app.register("cy@example.com"))).status).toBe(409);
    expect((await remove({ current_password }, await app.child(ann.token, ["comments:write"]))).status).toBe(403);
    for (const body of [{}, { current_password: "wrong" }]) {
      expect(Object.keys((await remove(body)).fields)).toEqual(["current_password"]);
    }
    const code = await enrol(app, ann);
    await app.post("/me/two-factor/confirm", { otp: code(), keep: { passkeys: [...own.passkeys, theirs[0]] } }, ann);
    for (const otp of [undefined, "wrong", code()]) {
      expect(Object.keys((await remove({ current_password, otp })).fields)).toEqual(["otp"]);
    }
    expect(await app.db.selectFrom("two_factor").select("failures").execute()).toEqual([{ failures: 2 }]);
    app.advance(MINUTE);
    expect((await remove({ current_password, otp: code() })).status).toBe(200);
    expect((await app.get("/me/passkeys", ann)).data.map(({ id }) => id)).toEqual(own.passkeys);
    expect((await app.mail(/was removed/)).text).toContain("- A passkey");
  });

  test("never takes the last, even in a race or for the owner", async () => {
    const { app, ann, own, theirs } = await start();
    await dropPassword(app, ann);
    const both = await Promise.all([own.passkeys[0], theirs[0]].map((id) => app.delete(`/me/passkeys/${id}`, {}, ann)));
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
    const [last] = (await idsOf(app, ann)).passkeys;
    await expect(removeWayInAsOwner(app.context, SERVER, ann.id, "passkeys", last)).rejects.toThrow(/last way/);
  });

  test("is not hidden by a later notice within the same minute", async () => {
    const { app, ann } = await start();
    const [first, ...rest] = [...(await idsOf(app, ann)).passkeys, await add(app, ann, "passkeys")];
    await removeWayInAsOwner(app.context, SERVER, ann.id, "passkeys", first);
    await app.mails();
    for (const id of rest) await removeWayInAsOwner(app.context, SERVER, ann.id, "passkeys", id);
    app.advance(MINUTE);
    expect((await app.mail(/was removed/)).text.match(/^- A passkey/gm)).toHaveLength(2);
  });
});

describe("an account without a password", () => {
  const CHANGES = [
    ["PATCH", "/me", { name: "Anna" }],
    ["POST", "/me/two-factor", {}],
    ["DELETE", "/me", {}],
  ];

  test.each(CHANGES)("%s %s takes a fresh login, and no other token", async (method, path, body) => {
    const { app, ann } = await start();
    const { token: old } = ann;
    app.advance(5 * MINUTE);
    const { token: fresh } = (await app.login(ann.email)).data;
    await dropPassword(app, ann);
    const rotated = (await app.post("/auth/rotate", {}, { token: old })).data.token;
    for (const token of [old, rotated, (await app.child(fresh)).token, await app.issue(ann.id, ["user"])]) {
      const { json } = await app.request(method, path, { token, body: { ...body, current_password } });
      expect(json.errors.reasons).toEqual({ current_password: [{ code: "login_needed" }] });
    }
    expect((await app.request(method, path, { token: fresh, body })).status).toBe(200);
  });

  test.each(CHANGES)("%s %s still takes the password of an account that has one", async (method, path, body) => {
    const { app, ann } = await start();
    const { json } = await app.request(method, path, { token: ann.token, body });
    expect(json.errors.reasons).toEqual({ current_password: [{ code: "required" }] });
  });

  test("gets its first by the reset link alone", async () => {
    const { app, ann } = await start();
    await dropPassword(app, ann);
    const { status, json } = await app.put("/me/password", { password }, ann);
    expect([status, json.message]).toEqual([409, expect.stringContaining("forgot-password")]);
  });
});
