import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/platform/time.js";
import { makeKey } from "../support/keys.js";
import { appToken, pathOf, startDoors } from "./support.js";

const PASSES = { status: 200 };

/** Makes keys, and tokens that the owner has limited, from the same terms. */
async function start(settings) {
  const all = await startDoors(settings);
  const { app, narthex } = all;
  const ann = await app.verified();
  await narthex.users.grant(ann.id, ["staff"]);
  const abilities = ["plain", "staff", "profile"];
  const makers = {
    async "a key"({ rate, addresses, end }) {
      const terms = { rate_limit: rate, allowed_addresses: addresses, expires_at: end };
      return (await makeKey(app, ann, { abilities, ...terms })).token;
    },
    async "a limited token"({ rate = 1000, addresses, end }) {
      const terms = { rateLimit: rate, allowedAddresses: addresses, expiresAt: end };
      const token = { userId: ann.id, name: "limited", abilities: ["plain", "staff", "user"], ...terms };
      return (await narthex.tokens.create(token)).token;
    },
  };
  /** The API is a door too, though it asks for an ability of its own. */
  const expectAtEach = async (ask, answer, label) => {
    expect(await all.atEach({ ability: "plain", ...ask }), label).toMatchObject(all.everywhere(answer));
    if (!ask.ability) expect((await app.get("/me", ask)).status, label).toBe(answer.status);
  };
  return { ...all, ann, makers: Object.entries(makers), expectAtEach };
}

test("each door counts a request once, towards the one rate that all doors share", async () => {
  const all = await start({ rateMe: "10", rateKey: "9" });
  const { app, ann, makers, doors, expectAtEach } = all;
  // One request at each door, and one at the API.
  const rate = Object.keys(doors).length + 1;
  const tokens = [["an app", await appToken(all, ann, ["plain", "profile"])]];
  for (const [kind, make] of makers) tokens.push([kind, await make({ rate })]);
  for (const [kind, token] of tokens) {
    await expectAtEach({ token }, PASSES, kind);
    await expectAtEach({ token }, { status: 429, retryAfter: 60 }, kind);
  }
  expect(await app.statuses(ann.token)).toEqual([200]);
  app.advance(MINUTE);
  for (const [kind, token] of tokens) await expectAtEach({ token }, PASSES, kind);
});

test("a token that has used up its own rate can still log out", async () => {
  const { app, narthex, ann } = await start();
  const limited = await narthex.tokens.create({ userId: ann.id, name: "limited", abilities: ["user"], rateLimit: 1 });
  expect([...(await app.statuses(limited.token)), ...(await app.statuses(limited.token))]).toEqual([200, 429]);
  expect((await app.post("/auth/logout", undefined, limited)).status).toBe(200);
  expect(await app.statuses(limited.token)).toEqual([401]);
});

test("behind two guards of a host, a request counts once", async () => {
  const { app, hosts, makers } = await start();
  for (const [kind, make] of makers) {
    const token = await make({ rate: 8 });
    const left = [];
    for (const url of [...Object.values(hosts), ...Object.values(hosts), hosts.Hono]) {
      const { status, headers } = await app.get(url + pathOf([["plain"], ["plain"]]), { token });
      left.push(status === 200 ? Number(headers.get("x-ratelimit-remaining")) : status);
    }
    expect(left, kind).toEqual([7, 6, 5, 4, 3, 2, 1, 0, 429]);
  }
});

test("a list of addresses holds at every door, however an address is spelt", async () => {
  const { makers, expectAtEach } = await start({ rateKey: "1000" });
  const addresses = ["203.0.113.0/25", "198.51.100.7", "2001:DB8:0:1::/64", "2001:db8:2:0:0:0:0:1"];
  const inside = ["203.0.113.127", "198.51.100.7", "::ffff:198.51.100.7", "::FFFF:cb00:7101", "2001:db8:0:1:ffff::1"];
  const outside = ["203.0.113.128", "198.51.100.70", "::ffff:198.51.100.8", "2001:db8:0:2::1", "2001:db8:2::2"];
  for (const [kind, make] of makers) {
    const token = await make({ addresses });
    for (const from of [...inside, "2001:0db8:0002::0001", "[2001:db8:2::1]:443"]) {
      await expectAtEach({ token, from }, PASSES, `${kind} from ${from}`);
    }
    for (const from of [...outside, "nonsense", undefined]) {
      await expectAtEach({ token, from }, { status: 403 }, `${kind} from ${from}`);
    }
  }
});

test("a forwarded address counts only from a trusted proxy", async () => {
  const { app, narthex, hosts, makers } = await start({ proxyHops: "", trustedProxies: "192.0.2.1" });
  const [[, make]] = makers;
  const [claimed, real] = [await make({ addresses: ["203.0.113.1"] }), await make({ addresses: ["127.0.0.1"] })];
  const urls = [hosts.Express, hosts.Fastify, hosts.Hono].map((url) => url + pathOf([["plain"]]));
  for (const url of [...urls, `${app.url}/forward-auth/plain`, `${app.url}/api/v1/me`]) {
    const status = async (token) => (await app.get(url, { token, from: "203.0.113.1" })).status;
    expect([await status(claimed), await status(real)], url).toEqual([403, 200]);
  }
  const passes = async (remoteAddress, options = {}) => {
    const headers = { authorization: `Bearer ${claimed}`, "x-forwarded-for": "203.0.113.1" };
    const request = { headers, socket: remoteAddress && { remoteAddress } };
    return (await narthex.authenticateRequest(request, { abilities: ["plain"], ...options })).ok;
  };
  expect([await passes("192.0.2.1"), await passes("192.0.2.2"), await passes(undefined)]).toEqual([true, false, false]);
  expect(await passes("192.0.2.2", { address: "203.0.113.1" })).toBe(true);
  expect(await passes("192.0.2.1", { address: undefined })).toBe(false);
});

test("a lost grant, a ban and an expiry hold at every door", async () => {
  const { app, narthex, ann, makers, expectAtEach } = await start();
  const end = new Date(app.now() + HOUR).toISOString();
  const tokens = [];
  for (const [kind, make] of makers) tokens.push([kind, await make({ end })]);
  async function expectAll(answer, ability = undefined) {
    for (const [kind, token] of tokens) await expectAtEach({ token, ...(ability && { ability }) }, answer, kind);
  }
  await expectAll(PASSES, "staff");
  await narthex.users.ungrant(ann.id, ["staff"]);
  await expectAll({ status: 403 }, "staff");
  await narthex.users.ban(ann.id);
  await expectAll({ status: 403 });
  await narthex.users.unban(ann.id);
  await expectAll(PASSES);
  app.advance(HOUR);
  await expectAll({ status: 401 });
});

test("a key or an app passes no guard that names no ability, and each door says what it is", async () => {
  const all = await start();
  const { app, narthex, ann, atEach, everywhere, introspect } = all;
  const key = await makeKey(app, ann, { abilities: ["plain"] });
  const connected = await appToken(all, ann, ["plain"]);
  for (const token of [key.token, connected]) {
    const introspection = { status: 200, user: ann.id, abilities: ["plain"] };
    expect(await atEach({ token })).toEqual({ ...everywhere({ status: 403 }), introspection });
    expect((await introspect({ token: ann.token }, token)).status).toBe(401);
  }
  const shown = async (token) => (await narthex.authenticate(`Bearer ${token}`, { abilities: ["plain"] })).token;
  expect((await shown(key.token)).key).toEqual({ id: key.id });
  expect((await shown(connected)).client).toEqual({ id: "reports", name: "Reports" });
  expect((await introspect({ token: key.token })).json.key_id).toBe(key.id);
  expect((await introspect({ token: connected })).json.client_id).toBe("reports");
});
