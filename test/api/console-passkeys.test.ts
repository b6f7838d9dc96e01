import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { addUser, auditOf, authenticator, signedIn, startConsole, visitor } from "../console/support.js";
import { tally, times } from "../support/http.js";

async function withPasskey(settings = {}) {
  const started = await startConsole(settings);
  const key = authenticator(started.app);
  const added = await started.owner.addPasskey(key);
  expect(added.status, added.text).toBe(200);
  return { ...started, key };
}

test("a passkey signs in, and removing it ends the sign-ins that it made and no others", async () => {
  const { app, user, owner, key } = await withPasskey();
  const later = visitor(app);
  expect((await later.usePasskey(key)).status).toBe(200);
  const time = "2030-01-01T00:00:00+00:00";
  expect((await later.get("/passkeys")).data).toEqual([
    { id: 1, name: "Laptop", created_at: time, last_used_at: time, current: true },
  ]);

  expect((await owner.delete("/passkeys/1")).status).toBe(200);
  expect([await later.status(), await owner.status()]).toEqual([401, 200]);
  expect((await visitor(app).usePasskey(key)).status).toBe(401);
  for (const event of ["passkey.added", "passkey.removed"]) {
    expect(await auditOf(app, event)).toMatchObject([{ actor_type: "console", actor_user_id: user.id }]);
  }
});

const WRONG_EVERYWHERE = [
  ["without user verification", { verified: false }],
  ["for another origin", { origin: "http://localhost:1" }],
  ["for another host", { host: "other.example" }],
];

test.each([
  ...WRONG_EVERYWHERE,
  ["signed with another key", { key: generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey }],
  ["for another user", { handle: "AAAA" }],
])("an answer %s does not sign in", async (_, changes) => {
  const { app, user, key } = await withPasskey();
  const stranger = visitor(app);
  expect((await stranger.usePasskey(key, changes)).code).toBe("INVALID_CREDENTIALS");
  expect(stranger.cookie).toBeUndefined();
  expect(await auditOf(app, "console.sign_in_failed")).toMatchObject([{ user_id: user.id }]);
});

test.each(WRONG_EVERYWHERE)("a passkey made %s is not added", async (_, changes) => {
  const { app, owner } = await startConsole();
  expect((await owner.addPasskey(authenticator(app), changes)).status).toBe(422);
  expect((await owner.get("/passkeys")).data).toEqual([]);
});

test("a challenge works once, on any instance, for five minutes", async () => {
  const { app, key } = await withPasskey({ publicUrl: "http://localhost" });
  const answer = async () => ({ credential: key.get((await visitor(app).post("/sign-in/challenge")).data) });
  const sibling = await app.sibling();
  const [body, late] = [await answer(), await answer()];
  expect(tally(await times(5, () => visitor(sibling).post("/sign-in/passkey", body)))).toEqual({ 200: 1, 401: 4 });
  app.advance(5 * MINUTE);
  expect((await visitor(app).post("/sign-in/passkey", late)).status).toBe(401);
});

test("a challenge serves only the purpose and the sign-in that it was given for", async () => {
  const { app, user, owner, key } = await withPasskey();
  const forAdding = (await owner.post("/passkeys/challenge")).data;
  const { challenge } = (await visitor(app).post("/sign-in/challenge")).data;
  const add = (client, options) =>
    client.post("/passkeys", { name: "x", credential: authenticator(app).create(options) });

  expect((await visitor(app).post("/sign-in/passkey", { credential: key.get(forAdding) })).status).toBe(401);
  expect((await add(owner, { ...forAdding, challenge })).status).toBe(422);
  expect((await add(await signedIn(app, user), forAdding)).status).toBe(422);
  expect((await add(owner, forAdding)).status).toBe(200);
  expect((await add(owner, forAdding)).status).toBe(422);
});

test("a count of signatures that does not rise betrays a copy", async () => {
  const { app, key } = await withPasskey();
  const statuses = [];
  for (const counter of [5, 5, 0, 6]) statuses.push((await visitor(app).usePasskey(key, { counter })).status);
  expect(statuses).toEqual([200, 401, 401, 200]);
});

test("one owner can neither see, remove nor take over another's passkey", async () => {
  const { app, owner, key } = await withPasskey();
  const other = await signedIn(app, await addUser(app, "second@example.com"));
  expect((await other.get("/passkeys")).data).toEqual([]);
  expect((await other.delete("/passkeys/1")).status).toBe(404);
  expect((await other.addPasskey(key)).status).toBe(409);
  expect((await owner.get("/passkeys")).data).toHaveLength(1);
});

test("the relying party is the public URL's host, and a stranger learns of no passkey", async () => {
  const { app } = await withPasskey({ publicUrl: "https://auth.example.com" });
  const { data } = await visitor(app).post(
    "/sign-in/challenge",
    {},
    { headers: { "x-forwarded-host": "other.example" } },
  );
  expect(data).toMatchObject({ rpId: "auth.example.com", userVerification: "required" });
  expect(data.allowCredentials).toBeUndefined();
});

test("a malformed credential is refused as such", async () => {
  const { app, owner, key } = await withPasskey();
  const good = key.get((await visitor(app).post("/sign-in/challenge")).data);
  const bad = ["x", [], { response: { clientDataJSON: "bnVsbA" } }, { ...good, id: "a\0" }, { ...good, id: ["a"] }];
  for (const credential of bad) {
    expect((await visitor(app).post("/sign-in/passkey", { credential })).status).toBe(422);
    expect((await owner.post("/passkeys", { name: "x", credential })).status).toBe(422);
  }
  const credential = { ...good, response: { ...good.response, authenticatorData: 7 } };
  expect((await visitor(app).post("/sign-in/passkey", { credential })).status).toBe(401);
});
