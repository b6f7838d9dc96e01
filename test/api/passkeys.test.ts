import { generateKeyPairSync, randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { addPasskey, createClient, loginWithPasskey } from "../../src/client/index.js";
import { pruneAll } from "../../src/core/pruning.js";
import { MINUTE } from "../../src/platform/time.js";
import { auditOf, signedIn, visitor } from "../console/support.js";
import { startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import { addPasskeyTo, ORIGIN, PASSKEYS, passkey } from "../support/passkeys.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const current_password = PASSWORD;
const listed = async (app, { token }) => (await app.get("/me/passkeys", { token })).data;
const prune = (app) => pruneAll(app.context, new AbortController().signal);

async function withPasskey(settings = {}) {
  const app = await startApp({ ...PASSKEYS, ...settings });
  const ann = await app.verified();
  return { app, ann, key: await addPasskeyTo(app, ann) };
}

test("a passkey is added, logs in without an email, and is removed", async () => {
  const { app, ann, key } = await withPasskey({ appName: "Shop" });
  const { token } = ann;
  const body = await key.answer(app);
  expect((await app.post("/me/passkeys/options", undefined, { token })).data).toMatchObject({
    rp: { id: "example.com", name: "Shop" },
    user: { name: ann.email, displayName: "Ann" },
    excludeCredentials: [{ id: body.credential.id }],
  });
  app.advance(MINUTE);
  expect((await app.post("/auth/passkey", body)).data.user.id).toBe(ann.id);
  expect(await listed(app, ann)).toEqual([
    { id: 1, name: "Laptop", created_at: "2030-01-01T00:00:00+00:00", last_used_at: "2030-01-01T00:01:00+00:00" },
  ]);

  const begun = await key.answer(app);
  expect((await app.delete("/me/passkeys/1", { current_password }, { token })).status).toBe(200);
  expect((await app.post("/auth/passkey", begun)).code).toBe("INVALID_CREDENTIALS");
  for (const event of ["user_passkey.added", "user_passkey.removed"]) {
    expect(await auditOf(app, event)).toMatchObject([{ user_id: ann.id, details: { passkey_id: 1 } }]);
  }
  expect((await app.mails()).filter(({ text }) => /passkey/i.test(text))).toHaveLength(2);
});

test("while passkeys are off, no route is there", async () => {
  const off = await startApp();
  const ann = await off.register();
  const request = { method: "POST", headers: { authorization: `Bearer ${ann.token}` } };
  for (const path of ["/auth/passkey", "/auth/passkey/options", "/me/passkeys", "/me/passkeys/options"]) {
    expect((await fetch(`${off.url}/api/v1${path}`, request)).status, path).toBe(404);
  }
});

test("adding takes the ability user, a verified email, the password and the second factor", async () => {
  const app = await startApp(PASSKEYS);
  const options = async (token) => (await app.post("/me/passkeys/options", undefined, { token })).status;
  const ann = await app.verified();
  const narrow = await app.issue(ann.id, ["tickets:write"]);
  const unverified = await app.register("bo@example.com");
  expect([await options(undefined), await options(narrow), await options(unverified.token)]).toEqual([401, 403, 409]);

  const { code } = await turnOnTwoFactor(app, ann);
  const body = await passkey().made(app, ann.token);
  const add = (extra, token = ann.token) => app.post("/me/passkeys", { ...body, ...extra }, { token });
  expect((await add({ otp: code() }, narrow)).status).toBe(403);
  for (const wrong of [undefined, "not the password"]) {
    expect((await add({ otp: code(), current_password: wrong })).fields).toHaveProperty("current_password");
  }
  for (const otp of [undefined, "abcdef"]) expect((await add({ otp })).fields).toHaveProperty("otp");
  expect(await listed(app, ann)).toEqual([]);
  expect((await add({ otp: code() })).status).toBe(201);
});

const WRONG_EVERYWHERE = [
  ["without user verification", { verified: false }],
  ["on an unlisted subdomain", { origin: "https://blog.example.com" }],
  ["on another port", { origin: `${ORIGIN}:8443` }],
  ["over plain HTTP", { origin: "http://app.example.com" }],
  ["in an unlisted Android app", { origin: `android:apk-key-hash:${"A".repeat(43)}` }],
  ["for another domain", { host: "app.example.com" }],
  ["in another site's frame", { framed: true }],
] as const;

test("a wrong answer does not log in, is audited, and uses its challenge up", async () => {
  const { app, ann, key } = await withPasskey();
  const bo = await addPasskeyTo(app, await app.verified("bo@example.com"));
  const cases = [
    ...WRONG_EVERYWHERE,
    ["signed with another key", { key: generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey }],
    ["for another user", { handle: (await bo.answer(app)).credential.response.userHandle }],
    ["for no user", { handle: "" }],
  ] as const;
  for (const [name, changes] of cases) {
    const { data } = await app.post("/auth/passkey/options");
    for (const credential of [key.get(data, changes), key.get(data)]) {
      expect((await app.post("/auth/passkey", { credential })).code, name).toBe("INVALID_CREDENTIALS");
    }
  }
  const failures = await auditOf(app, "login.failed");
  expect(failures.map(({ user_id, details }) => `${user_id} ${details.reason}`)).toEqual(
    cases.flatMap(() => [`${ann.id} bad_signature`, `${ann.id} dead_challenge`]),
  );
  expect(await listed(app, ann)).toMatchObject([{ last_used_at: null }]);
  expect((await key.login(app)).status).toBe(200);
});

test("a passkey that was made wrongly is not added", async () => {
  const app = await startApp(PASSKEYS);
  const ann = await app.verified();
  for (const [name, changes] of [...WRONG_EVERYWHERE, ["with a padded key", { padding: 4000 }]]) {
    expect((await passkey().add(app, ann.token, {}, changes)).fields, name).toHaveProperty("credential");
  }
  expect(await listed(app, ann)).toEqual([]);
});

test("the certificates of an attestation are never read", async () => {
  const app = await startApp(PASSKEYS);
  const attestation = { fmt: "android-key", attStmt: new Map([["x5c", [randomBytes(64)]]]) };
  const key = passkey();
  expect((await key.add(app, (await app.verified()).token, {}, { attestation })).status).toBe(201);
  expect((await key.login(app)).status).toBe(200);
});

test("a malformed credential is refused as such", async () => {
  const { app, ann, key } = await withPasskey();
  const { token } = ann;
  const { credential: good } = await key.answer(app);
  for (const credential of [undefined, "x", [], { response: { clientDataJSON: "bnVsbA" } }, { ...good, id: "a\0" }]) {
    expect((await app.post("/auth/passkey", { credential })).fields).toHaveProperty("credential");
    expect((await passkey().add(app, token, { credential })).fields).toHaveProperty("credential");
  }
  const made = await passkey().made(app, token);
  const broken = (credential, part, value) => ({ ...credential, response: { ...credential.response, [part]: value } });
  for (const value of [undefined, 7, "", "AA", "oA"]) {
    const assertion = broken((await key.answer(app)).credential, "authenticatorData", value);
    expect((await app.post("/auth/passkey", { credential: assertion })).status).toBe(401);
    const credential = broken(made.credential, "attestationObject", value);
    expect((await app.post("/me/passkeys", { ...made, credential }, { token })).status).toBe(422);
  }
});

test("a challenge works once, on any instance, for five minutes", async () => {
  const { app, ann, key } = await withPasskey();
  const { token } = ann;
  const sibling = await app.sibling();
  const [body, late] = [await key.answer(app), await key.answer(app)];
  const answers = await times(6, (n) => (n % 2 ? app : sibling).post("/auth/passkey", body));
  expect(tally(answers)).toEqual({ 200: 1, 401: 5 });
  expect((await sibling.post("/auth/passkey", await key.answer(app))).status).toBe(200);

  const options = async () => (await app.post("/me/passkeys/options", undefined, { token })).data;
  const add = (on, data) =>
    on.post("/me/passkeys", { name: "x", credential: passkey().create(data), current_password }, { token });
  const [once, old] = [await options(), await options()];
  expect(tally(await times(3, () => add(sibling, once)))).toEqual({ 201: 1, 422: 2 });

  app.advance(5 * MINUTE);
  expect((await app.post("/auth/passkey", late)).status).toBe(401);
  expect((await add(app, old)).json.errors.reasons).toEqual({ credential: [{ code: "expired" }] });
});

test("instances that give their first challenges at once take each other's", async () => {
  const { app, key } = await withPasskey();
  await app.context.store.write((tx) => tx.deleteFrom("passkey_challenge_key").execute());
  const both = [app, await app.sibling()];
  const bodies = await times(6, (n) => key.answer(both[n % 2]));
  expect(tally(await times(6, (n) => both[(n + 1) % 2].post("/auth/passkey", bodies[n])))).toEqual({ 200: 6 });
});

test("a challenge that is made up, altered, spelt anew or another installation's is refused", async () => {
  const { app, key } = await withPasskey();
  const { data } = await app.post("/auth/passkey/options");
  const login = async (challenge) =>
    (await app.post("/auth/passkey", { credential: key.get({ ...data, challenge }) })).status;
  expect(await login(data.challenge)).toBe(200);

  const bytes = Buffer.from(data.challenge, "base64url");
  const altered = [0, 5, 6, 31, 63].map((at) => Buffer.from(bytes.with(at, bytes[at] ^ 1)).toString("base64url"));
  // The last character has bits to spare.
  const respelt = data.challenge.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 1));
  expect(Buffer.from(respelt, "base64url")).toEqual(bytes);
  const foreign = (await (await startApp(PASSKEYS)).post("/auth/passkey/options")).data.challenge;
  for (const challenge of [...altered, respelt, foreign, "AA", `${data.challenge}AAAA`]) {
    expect(await login(challenge), challenge).toBe(401);
  }
});

test("a challenge serves only the ceremony and the token that it was given for", async () => {
  const { app, ann, key } = await withPasskey();
  const forAdding = (await app.post("/me/passkeys/options", undefined, { token: ann.token })).data;
  const { challenge } = (await app.post("/auth/passkey/options")).data;
  const add = async ({ token }, options) => {
    const body = { name: "x", credential: passkey().create(options), current_password };
    return (await app.post("/me/passkeys", body, { token })).status;
  };
  expect((await app.post("/auth/passkey", { credential: key.get(forAdding) })).status).toBe(401);
  expect(await add(ann, { ...forAdding, challenge })).toBe(422);
  expect(await add(await app.verified("bo@example.com"), forAdding)).toBe(422);
  expect(await add((await app.login(ann.email)).data, forAdding)).toBe(422);
  expect(await add(ann, forAdding)).toBe(201);
});

test("a flood of strangers stores nothing, and a login that was begun before it still ends", async () => {
  const { app, key } = await withPasskey();
  const begun = await key.answer(app);
  await app.mails();
  const rows = async () => JSON.parse(await app.dump()).flat().length;
  await app.context.usage.flush();
  const before = await rows();
  expect(tally(await times(100, () => passkey().login(app)))).toEqual({ 401: 100 });
  expect(await rows()).toBeLessThanOrEqual(before);
  expect((await app.post("/auth/passkey", begun)).status).toBe(200);
});

test("asking for challenges and adding passkeys have limits", async () => {
  const app = await startApp({ ...PASSKEYS, ratePublic: "3", rateMe: "2" });
  const { token } = await app.verified();
  const ask = (from) => app.post("/auth/passkey/options", undefined, { from });
  expect(tally(await times(5, () => ask("203.0.113.1")))).toEqual({ 200: 3, 429: 2 });
  expect((await ask("203.0.113.2")).status).toBe(200);
  const answers = [await passkey().add(app, token)];
  for (const path of ["/me/passkeys/options", "/me/passkeys"]) answers.push(await app.post(path, {}, { token }));
  expect(answers.map(({ status }) => status)).toEqual([201, 429, 429]);
});

test("a used challenge is pruned, but not while an instance that is behind would take it again", async () => {
  const { app, key } = await withPasskey();
  const behind = await app.sibling();
  const body = await key.answer(app);
  expect((await app.post("/auth/passkey", body)).status).toBe(200);
  app.advance(9 * MINUTE);
  await prune(app);
  expect((await behind.post("/auth/passkey", body)).status).toBe(401);

  app.advance(2 * MINUTE);
  // A server prunes when it starts.
  await app.sibling();
  await expect.poll(() => app.db.selectFrom("narthex_one_time_secrets").selectAll().execute()).toEqual([]);
  expect((await app.post("/auth/passkey", body)).status).toBe(401);
});

test("a count of signatures that does not rise betrays a copy", async () => {
  const { app, key } = await withPasskey();
  const statuses = [];
  for (const counter of [0, 0, 5, 5, 0, 6]) statuses.push((await key.login(app, { counter })).status);
  expect(statuses).toEqual([200, 200, 200, 401, 401, 200]);
  const copies = await times(4, () => key.answer(app, { counter: 7 }));
  expect(tally(await times(4, (n) => app.post("/auth/passkey", copies[n])))).toEqual({ 200: 1, 401: 3 });
});

test("one user can neither see, remove nor take over another's passkey", async () => {
  const { app, ann, key } = await withPasskey();
  const body = await key.answer(app);
  const bo = await app.verified("bo@example.com");
  expect(await listed(app, bo)).toEqual([]);
  expect((await app.delete("/me/passkeys/1", { current_password }, { token: bo.token })).status).toBe(404);
  expect((await key.add(app, bo.token)).status).toBe(409);
  expect((await app.post("/auth/passkey", body)).data.user.id).toBe(ann.id);
});

test("a console passkey and a user's never stand in for each other, even on one origin", async () => {
  const { app, ann, key } = await withPasskey({ publicUrl: ORIGIN, passkeyDomain: "app.example.com" });
  const owner = await signedIn(app, ann);
  const consoleKey = passkey();
  expect((await owner.addPasskey(consoleKey)).status).toBe(200);
  const handleOf = async (one) => (await one.answer(app)).credential.response.userHandle;
  const [handle, consoleHandle] = [await handleOf(key), await handleOf(consoleKey)];
  expect(handle).not.toBe(consoleHandle);

  for (const changes of [{ handle }, { handle: consoleHandle }]) {
    expect((await consoleKey.login(app, changes)).status).toBe(401);
    expect((await visitor(app).usePasskey(key, changes)).status).toBe(401);
  }
  const forConsole = (await visitor(app).post("/sign-in/challenge")).data;
  expect((await app.post("/auth/passkey", { credential: key.get(forConsole) })).status).toBe(401);
  expect((await visitor(app).post("/sign-in/passkey", await consoleKey.answer(app))).status).toBe(401);

  expect((await consoleKey.add(app, ann.token)).status).toBe(409);
  expect((await owner.addPasskey(key)).status).toBe(409);
  expect((await key.login(app, { handle })).status).toBe(200);
  expect((await app.delete("/me/passkeys/1", { current_password }, { token: ann.token })).status).toBe(200);
  expect((await visitor(app).usePasskey(consoleKey, { handle: consoleHandle })).status).toBe(200);
});

test("whoever held the account for a while keeps no passkey after the reset, nor adds one that was begun", async () => {
  const { app, ann, key: own } = await withPasskey();
  const thief = (await app.login(ann.email)).data;
  const planted = await addPasskeyTo(app, thief);
  const [adding, entering] = [await passkey().made(app, thief.token), await planted.answer(app)];
  const got = (await planted.login(app)).data.token;

  const password = "another horse battery";
  const reset = { token: await app.resetSecret(ann.email), password, keep: { passkeys: [own.id] } };
  expect((await app.post("/auth/reset-password", reset)).status).toBe(200);
  expect(await app.statuses(thief.token, got)).toEqual([401, 401]);
  expect((await app.post("/auth/passkey", entering)).status).toBe(401);
  expect((await app.post("/me/passkeys", adding, { token: thief.token })).status).toBe(401);
  expect(await listed(app, (await own.login(app)).data)).toMatchObject([{ id: own.id }]);
});

test("an Android app adds a passkey and logs in with the typed client", async () => {
  const hash = randomBytes(32);
  const fingerprint = hash.toString("hex").toUpperCase().match(/../g).join(":");
  const app = await startApp({ ...PASSKEYS, passkeyOrigins: `${ORIGIN},android:apk-key-hash:${fingerprint}` });
  const ann = await app.verified();
  const key = passkey(`android:apk-key-hash:${hash.toString("base64url")}`);
  const authenticator = { create: async (options) => key.create(options), get: async (options) => key.get(options) };

  const first = createClient({ baseUrl: app.url, token: ann.token });
  const input = { name: "Phone", current_password };
  await expect(addPasskey(first, input)).rejects.toMatchObject({ name: "NotSupportedError" });
  const { id } = await addPasskey(first, input, { authenticator });

  const client = createClient({ baseUrl: app.url });
  await loginWithPasskey(client, { device_name: "Pixel" }, { authenticator });
  expect(await client.listPasskeys()).toMatchObject([{ id, name: "Phone" }]);
  await client.removePasskey({ id, current_password });
  await expect(loginWithPasskey(client, {}, { authenticator })).rejects.toMatchObject({ code: "INVALID_CREDENTIALS" });
});
