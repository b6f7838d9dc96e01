import { expect, test } from "vitest";
import { changeAnyKey, createAnyKey, rotateAnyKey } from "../../src/core/keys/owner.js";
import { limitToken } from "../../src/core/tokens/limits.js";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { rotateToken } from "../../src/core/tokens/rotate.js";
import { grantAbilities } from "../../src/core/users/grants.js";
import { DAY, formatTime, MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, tally, times } from "../support/http.js";
import { CONFIRMED, KEYS_ON, makeKey, rotateKey } from "../support/keys.js";
import { has, redisUrl } from "../support/needs.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const NEW_KEY = { name: "Script", abilities: ["profile"] };

/** The statuses of making, changing and rotating. */
async function attempts(app, { token }, { id }, extra = {}) {
  const answers = [
    await app.post("/me/keys", { ...NEW_KEY, ...extra }, { token }),
    await app.patch(`/me/keys/${id}`, { name: "Renamed", ...extra }, { token }),
    await app.post(`/me/keys/${id}/rotate`, extra, { token }),
  ];
  return answers.map(({ status }) => status);
}

test("bad input gets 422 that names its field, and addresses are stored in one spelling", async () => {
  const app = await startApp(KEYS_ON);
  const ann = await app.register();
  const key = await makeKey(app, ann, { allowed_addresses: ["2001:DB8:0::/32", "203.0.113.7/32", " 203.0.113.7 "] });
  expect(key).toMatchObject({ allowed_addresses: ["2001:db8::/32", "203.0.113.7"], rate_limit: 120, expires_at: null });

  const tooMany = Array.from({ length: 51 }, (_, index) => `10.0.0.${index}`);
  const bad = {
    name: ["", 7, "x".repeat(256)],
    abilities: [[], ["user"], ["admin"], ["*"], ["comments:write"], "profile"],
    expires_at: ["tomorrow", "2031-02-30T00:00:00Z", formatTime(app.now())],
    rate_limit: [0, -1, 1.5, "60", 121],
    allowed_addresses: [
      ["10.0.0.0/33"],
      ["0.0.0.0/0"],
      ["example.com"],
      ["fe80::1%eth0"],
      ["1,2"],
      [7],
      "::1",
      tooMany,
    ],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      const answers = [await app.post("/me/keys", { ...NEW_KEY, [name]: value }, ann)];
      if (!/abilities|expires/.test(name)) answers.push(await app.patch(`/me/keys/${key.id}`, { [name]: value }, ann));
      for (const { status, fields = {} } of answers)
        expect([status, ...Object.keys(fields)], JSON.stringify(value)).toEqual([422, name]);
    }
  }
  expect((await app.post(`/me/keys/${key.id}/rotate`, { grace_seconds: 86_401 }, ann)).fields).toHaveProperty(
    "grace_seconds",
  );
  expect((await app.get("/me/keys", ann)).data).toHaveLength(1);
});

test("only the confirmed login of its own user makes, changes or rotates a key", async () => {
  const app = await startApp(KEYS_ON);
  const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
  const key = await makeKey(app, ann);
  const child = await app.child(ann.token);

  expect(await attempts(app, bob, key)).toEqual([201, 404, 404]);
  expect((await app.get(`/me/keys/${key.id}`, bob)).status).toBe(404);
  expect((await app.delete(`/me/keys/${key.id}`, undefined, bob)).status).toBe(404);
  for (const wrong of [child, key, { token: await app.issue(ann.id, ["user"]) }])
    expect(await attempts(app, wrong, key)).toEqual([403, 403, 403]);
  expect((await app.post("/me/keys", { ...NEW_KEY, ...CONFIRMED }, child)).status).toBe(403);
  for (const path of ["/auth/rotate", "/me/tokens"]) expect((await app.post(path, NEW_KEY, key)).status).toBe(403);
  expect((await app.get("/me/keys", key)).status).toBe(403);

  app.advance(6 * MINUTE);
  expect(await attempts(app, ann, key)).toEqual([422, 422, 422]);
  expect(await attempts(app, ann, key, { current_password: "not the password" })).toEqual([422, 422, 422]);
  expect(await attempts(app, ann, key, CONFIRMED)).toEqual([201, 200, 200]);
  expect((await app.delete(`/me/keys/${key.id}`, undefined, child)).status).toBe(200);
});

test("neither a new key nor a new secret has more than the login can give", async () => {
  const app = await startApp({ ...KEYS_ON, requireTwoFactor: "orders:write" });
  const ann = await app.verified();
  const ask = (login, ability) => app.post("/me/keys", { name: "Script", abilities: [ability] }, login);
  const rotate = (login, { id }) => app.post(`/me/keys/${id}/rotate`, {}, login);
  expect((await ask(ann, "staff")).status).toBe(403);
  expect((await ask(ann, "orders:write")).json.errors.needs).toBe("two_factor");

  const owners = await createAnyKey(
    app.context,
    SERVER,
    { accountId: ann.id },
    { name: "A", abilities: ["orders:write"] },
  );
  expect((await rotate(ann, owners)).json.errors.needs).toBe("two_factor");
  // The owner's key meets the condition. A secret from a login without two-factor does not take that over.
  const plain = await createAnyKey(app.context, SERVER, { accountId: ann.id }, NEW_KEY);
  const roundOf = ({ token }) => app.db.selectFrom("tokens").select("two_factor_round").where("id", "=", idOf(token));
  expect(await roundOf(await rotateKey(app, ann, plain)).execute()).toEqual([{ two_factor_round: null }]);

  await grantAbilities(app.context, SERVER, ann.id, ["staff"]);
  const staff = await makeKey(app, ann, { abilities: ["profile", "staff"] });
  const restricted = (await app.login(ann.email)).data;
  await restrictToken(app.context, SERVER, idOf(restricted.token), ["user"]);
  expect(await attempts(app, restricted, staff)).toEqual([201, 403, 403]);

  const narrower = await app.sibling({ keyAbilities: "profile" });
  expect((await rotateKey(narrower, restricted, staff)).abilities).toEqual(["profile"]);

  await turnOnTwoFactor(app, ann);
  expect(await roundOf((await ask(ann, "orders:write")).data).execute()).toEqual([{ two_factor_round: 0 }]);
});

test("a user can tighten the limits that the owner has set, and never loosen them", async () => {
  const app = await startApp(KEYS_ON);
  const ann = await app.register();
  const key = await makeKey(app, ann, { rate_limit: 10, allowed_addresses: ["10.0.0.1"] });
  const patch = async (body) => {
    const { data, status } = await app.patch(`/me/keys/${key.id}`, body, ann);
    return data ? [data.rate_limit, ...data.allowed_addresses] : status;
  };
  expect(await patch({ rate_limit: null, allowed_addresses: null })).toEqual([120]);

  await changeAnyKey(app.context, SERVER, key.id, { rate_limit: 5000 });
  expect(await patch({ name: "Renamed" })).toEqual([5000]);
  expect(await patch({ rate_limit: 5001 })).toBe(422);
  expect(await patch({ rate_limit: 50 })).toEqual([50]);
  expect(await patch({ rate_limit: null })).toEqual([5000]);

  // The owner's commands for tokens bind the user too, and so does a limit from before a rotation.
  await limitToken(app.context, SERVER, idOf(key.token), {
    rate_limit: 5,
    allowed_addresses: ["10.0.0.1", "10.0.0.2"],
  });
  await rotateKey(app, ann, key);
  for (const looser of [[], null, ["10.0.0.0/8"], ["10.0.0.1", "10.0.0.3"]])
    expect(await patch({ allowed_addresses: looser })).toBe(422);
  expect(await patch({ rate_limit: 6 })).toBe(422);
  expect(await patch({ rate_limit: null, allowed_addresses: ["10.0.0.2"] })).toEqual([5, "10.0.0.2"]);
  expect((await app.get("/me", { ...key, from: "10.0.0.1" })).status).toBe(403);

  await changeAnyKey(app.context, SERVER, key.id, { rate_limit: null, allowed_addresses: [] });
  expect(await patch({ rate_limit: 120, allowed_addresses: ["10.0.0.3"] })).toEqual([120, "10.0.0.3"]);
});

test("a rate that is refused is told the range that this key may have", async () => {
  const app = await startApp(KEYS_ON);
  const ann = await app.register();
  const { id } = await makeKey(app, ann);
  await changeAnyKey(app.context, SERVER, id, { rate_limit: 500 });
  for (const rate_limit of [0, -1, 1.5, 501, 2e9]) {
    const made = await app.post("/me/keys", { name: "Books", abilities: ["profile"], rate_limit }, ann);
    const changed = await app.patch(`/me/keys/${id}`, { rate_limit }, ann);
    expect([made.status, changed.status]).toEqual([422, 422]);
    expect(JSON.stringify(made.json)).toContain("from 1 to 120.");
    expect(JSON.stringify(changed.json)).toContain("from 1 to 500.");
  }
});

test("a key says who last rotated it, and its notices wait together and never hold its name", async () => {
  const app = await startApp(KEYS_ON);
  const ann = await app.register();
  const make = () => makeKey(app, ann, { name: "Visit evil.example" });
  const key = await make();
  await app.mails();
  await make();
  await make();
  await app.patch(`/me/keys/${key.id}`, { rate_limit: 5 }, ann);
  const shown = async () => (await app.get(`/me/keys/${key.id}`, ann)).data;
  for (const byOwner of [
    async () => rotateToken(app.context, SERVER, idOf(key.token)),
    async () => rotateAnyKey(app.context, SERVER, key.id),
  ]) {
    await byOwner();
    expect(await shown()).toMatchObject({ made_by: null, address: null, user_agent: null });
    await rotateKey(app, ann, key);
    expect(await shown()).toMatchObject({ made_by: ann.id, address: "127.0.0.1" });
  }
  app.advance(MINUTE);
  const mails = (await app.mails()).filter(({ subject }) => /API key/.test(subject));
  const listed = (subject) =>
    mails.filter((mail) => subject.test(mail.subject)).map(({ text }) => text.match(/Key \d/g));
  expect(listed(/made/)).toEqual([["Key 1"], ["Key 2", "Key 3"]]);
  expect(listed(/changed/)).toEqual([["Key 1"]]);
  expect(listed(/rotated/).at(-1)).toEqual(["Key 1"]);
  expect(JSON.stringify(mails)).not.toContain("evil");
});

test("a user has at most 100 keys, and an expired one makes room", async () => {
  const app = await startApp(KEYS_ON);
  const ann = await app.register();
  await makeKey(app, ann, { expires_at: formatTime(app.now() + MINUTE) });
  expect(tally(await times(102, () => app.post("/me/keys", NEW_KEY, ann)))).toEqual({ 201: 99, 409: 3 });
  app.advance(MINUTE);
  expect((await app.delete("/me/tokens", undefined, ann)).data.keys_left).toBe(99);
  expect(tally(await times(2, () => app.post("/me/keys", NEW_KEY, ann)))).toEqual({ 201: 1, 409: 1 });
  expect((await app.get("/me/keys", ann)).data).toHaveLength(100);
});

test("a rotation neither revives an idle key nor moves the end that the settings gave it", async () => {
  const app = await startApp({ ...KEYS_ON, tokenExpiration: "30d", tokenIdleExpiration: "10d" });
  const ann = await app.register();
  const [used, idle] = [await makeKey(app, ann), await makeKey(app, ann)];
  app.advance(6 * DAY);
  expect(await app.statuses(ann.token, used.token)).toEqual([200, 200]);
  app.advance(6 * DAY);
  expect((await rotateKey(app, ann, used, CONFIRMED)).expires_at).toBe(used.expires_at);
  expect((await app.post(`/me/keys/${idle.id}/rotate`, CONFIRMED, ann)).status).toBe(409);
  await expect(rotateAnyKey(app.context, SERVER, idle.id)).rejects.toMatchObject({ code: "CONFLICT" });
});

test("while keys are off, their routes are gone and the answers are as before", async () => {
  const app = await startApp();
  const ann = await app.register();
  const headers = { authorization: `Bearer ${ann.token}` };
  expect((await fetch(`${app.url}/api/v1/me/keys`, { headers })).status).toBe(404);
  expect((await app.delete("/me/tokens", undefined, ann)).data).toEqual({ revoked: 0 });
});

test.runIf(has.redis)("with Redis, two instances together pass no more than a key's rate", async () => {
  const app = await startApp({ ...KEYS_ON, redisUrl });
  const servers = [app, await app.sibling()];
  await expect.poll(() => servers.some(({ context }) => context.limiter.fallingBack)).toBe(false);
  const ann = await app.register();
  const key = await makeKey(app, ann, { rate_limit: 10 });
  const burst = async (secret) => tally(await times(30, (index) => servers[index % 2].get("/me", secret)));
  expect(await burst(key)).toEqual({ 200: 10, 429: 20 });
  const next = await rotateKey(app, ann, key);
  await app.patch(`/me/keys/${key.id}`, { rate_limit: 12 }, ann);
  expect(await burst(next)).toEqual({ 200: 2, 429: 28 });
});
