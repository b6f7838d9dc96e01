import { once } from "node:events";
import { request } from "node:http";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { rotateToken } from "../../src/core/tokens/rotate.js";
import { setBanned } from "../../src/core/users/manage.js";
import { sessionFindings } from "../../src/features/sessions/findings.js";
import { logout } from "../../src/features/tokens/revoke.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { DAY, HOUR, MINUTE } from "../../src/platform/time.js";
import { createScanner } from "../../src/tools/scan/scanner.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD, tally, times } from "../support/http.js";

const APP = "https://app.example.com";
const OTHER = "https://other.example.com";
const HTTPS = { "x-forwarded-proto": "https" };
const CHILD = { name: "child", abilities: ["user"] };

async function start(settings = {}) {
  const app = await startApp({ sessionOrigins: APP, ...settings });
  const trade = (token, headers = {}) =>
    app.post("/auth/session", undefined, { token, headers: { origin: APP, ...headers } });
  /** Trades a token, and gives the options of a request that the app makes with the cookie. */
  async function sessionOf(token, headers = {}) {
    const answer = await trade(token, headers);
    expect(answer.status, answer.text).toBe(200);
    return { headers: { origin: APP, cookie: answer.headers.get("set-cookie").split(";")[0], ...headers } };
  }
  const status = async (options) => (await app.get("/me", options)).status;
  const user = await app.register("ann@example.com", {}, { headers: HTTPS });
  return { app, user, trade, sessionOf, status };
}

describe("the trade", () => {
  test("keeps the token's id and children, and ends its secret", async () => {
    const { app, user, trade, status } = await start();
    const { token, ...profile } = user;
    const child = await app.child(token);
    const answer = await trade(token);
    expect([answer.status, answer.data]).toEqual([200, profile]);
    const cookie = answer.headers.get("set-cookie").split(";")[0];
    expect(await status({ headers: { cookie } })).toBe(200);
    expect(await app.statuses(token, token.split("|")[1], child.token)).toEqual([401, 401, 200]);
    expect((await app.get("/me/tokens", { headers: { cookie } })).data).toMatchObject([
      { id: child.id, parent_id: idOf(token) },
      { id: idOf(token), session: true, current: true, origin: "login", expires_at: "2030-01-31T00:00:00+00:00" },
    ]);
    const dump = await app.dump();
    expect(dump).toContain("session.started");
    expect(dump + app.logs.join() + answer.text).not.toContain(cookie.split(".")[1]);
  });

  test.each([
    [{}, {}, "narthex", ""],
    [{}, HTTPS, "__Host-narthex", "; Secure"],
    [{ production: true }, HTTPS, "__Host-narthex", "; Secure"],
    [{ sessionDomain: ".Example.com" }, HTTPS, "__Secure-narthex", "; Domain=example.com; Secure"],
  ])("with %j and %j sets %s, and logout clears it", async (settings, headers, name, more) => {
    const { app, user, trade, status } = await start(settings);
    const [pair, ...attributes] = (await trade(user.token, headers)).headers.get("set-cookie").split("; ");
    expect(pair).toMatch(new RegExp(`^${name}=1\\.\\w{48}$`));
    expect(attributes.join("; ")).toBe(`Max-Age=2592000; Path=/; HttpOnly; SameSite=Lax${more}`);
    for (const other of more ? ["narthex", "__Host-narthex", "__Secure-narthex"] : []) {
      const cookie = pair.replace(name, other);
      expect(await status({ headers: { ...headers, cookie } }), other).toBe(other === name ? 200 : 401);
    }
    const session = { headers: { ...headers, origin: APP, cookie: pair } };
    const cleared = (await app.post("/auth/logout", undefined, session)).headers.get("set-cookie");
    expect(cleared).toBe(`${name}=; Max-Age=0; Path=/; HttpOnly; SameSite=Lax${more}`);
    expect(await status(session)).toBe(401);
  });

  test("takes only the fresh token of a login that has no successor", async () => {
    const { app, user, trade, sessionOf } = await start();
    const login = async () => (await app.login(user.email)).data.token;
    const [rotated, stale] = [await login(), await login()];
    await app.post("/auth/rotate", {}, { token: rotated });
    const others = [rotated, (await app.child(user.token)).token, await app.issue(user.id, ["user"])];
    for (const token of others) expect((await trade(token)).code).toBe("FORBIDDEN");
    expect(await app.statuses(...others)).toEqual([200, 200, 200]);
    expect((await app.post("/auth/session", undefined, await sessionOf(user.token))).code).toBe("FORBIDDEN");
    expect((await trade(undefined)).status).toBe(401);
    app.advance(5 * MINUTE);
    expect((await trade(stale)).json.message).toContain("Log in again");
  });

  test("says why a page cannot have a session, and leaves its token alone", async () => {
    const { app, user, trade } = await start();
    for (const [answer, words] of [
      [await app.post("/auth/session", undefined, { token: user.token }), "no Origin"],
      [await trade(user.token, { origin: OTHER }), `${OTHER} may not use a session`],
      [await trade(user.token, { origin: OTHER, "sec-fetch-site": "same-origin" }), "NARTHEX_SESSION_ORIGINS"],
      [await trade(user.token, { "sec-fetch-site": "cross-site" }), "under one domain"],
    ]) {
      expect([answer.status, answer.headers.get("set-cookie")]).toEqual([403, null]);
      expect(answer.json.message).toContain(words);
    }
    expect(await app.statuses(user.token)).toEqual([200]);
  });

  test.each(["API", "server"])("ends the predecessors from the %s, and none of their children", async (by) => {
    const { app, user, sessionOf, status } = await start();
    const line = [user.token];
    const children = [];
    for (let turn = 0; turn < 2; turn++) {
      const token = line.at(-1);
      children.push((await app.child(token)).token);
      const next =
        by === "API"
          ? (await app.post("/auth/rotate", {}, { token })).data
          : await rotateToken(app.context, SERVER, idOf(token));
      line.push(next.token);
    }
    const session = await sessionOf(line.at(-1));
    expect(await app.statuses(...line, ...children)).toEqual([401, 401, 401, 200, 200]);
    expect(await status(session)).toBe(200);
    await app.delete(`/me/tokens/${idOf(line.at(-1))}`, undefined, session);
    expect(await app.statuses(...children)).toEqual([401, 401]);
  });

  test("happens once, and stops a write that the old secret has begun", async () => {
    const { app, user, trade } = await start();
    expect(tally(await times(5, () => trade(user.token)))).toEqual({ 200: 1, 401: 4 });
    const caller = { type: "token", userId: user.id, tokenId: idOf(user.token), session: false };
    await expect(logout(app.context, caller)).rejects.toMatchObject({ code: "UNAUTHENTICATED" });
  });

  test("never moves the token's end later", async () => {
    const { app, user, trade } = await start({ tokenExpiration: "1h" });
    app.advance(MINUTE);
    expect((await trade(user.token)).headers.get("set-cookie")).toContain("Max-Age=3540;");
  });
});

describe("the cookie", () => {
  test("is never a bearer, under any setting, and no bearer is a cookie", async () => {
    const { app, user, sessionOf, status } = await start();
    const child = await app.child(user.token);
    const session = await sessionOf(user.token);
    const value = session.headers.cookie.split("=")[1];
    const forms = (text) => [text.replace(/[.|]/, "."), text.replace(/[.|]/, "|"), text.split(/[.|]/)[1]];
    const off = await app.sibling({ sessionOrigins: "" });
    for (const server of [app, off]) expect(await server.statuses(...forms(value))).toEqual([401, 401, 401]);
    for (const form of forms(child.token)) expect(await status({ headers: { cookie: `narthex=${form}` } })).toBe(401);
    expect((await off.get("/me", session)).status).toBe(401);
    expect((await fetch(`${off.url}/api/v1/auth/session`, { method: "POST" })).status).toBe(404);
    expect((await (await app.sibling()).get("/me", session)).status).toBe(200);
  });

  test("counts only where the request cannot have been forged, at the API and through forward auth", async () => {
    const { app, user, sessionOf } = await start();
    const { cookie } = (await sessionOf(user.token)).headers;
    const dest = (name, mode = "no-cors") => ({ "sec-fetch-dest": name, "sec-fetch-mode": mode });
    for (const [method, sent, passes] of [
      ["POST", { origin: APP, "sec-fetch-site": "same-site" }, true],
      ["POST", { origin: OTHER, "sec-fetch-site": "same-origin" }, true],
      ["GET", { ...dest("image"), "sec-fetch-site": "same-origin" }, true],
      ["GET", {}, true],
      ["HEAD", {}, true],
      ["GET", { ...dest("document", "navigate"), "sec-fetch-site": "cross-site" }, true],
      ["GET", dest("empty", "navigate"), true],
      ["POST", {}, false],
      ["POST", dest("document", "navigate"), false],
      ["POST", { "sec-fetch-site": "none" }, false],
      ...[OTHER, "null", "", `${APP}:8443`, `${APP}.example.org`, "http://app.example.com"].flatMap((origin) => [
        ["GET", { origin }, false],
        ["POST", { origin, "sec-fetch-site": "same-site" }, false],
      ]),
      ...["empty", "image", "script"].map((name) => ["GET", dest(name), false]),
      ["GET", dest("iframe", "navigate"), false],
    ]) {
      // fetch would write a Sec-Fetch-Mode of its own.
      const send = async (method, path, more) => {
        const asked = request(app.url + path, { method, headers: { ...sent, cookie, ...more } }).end();
        return (await once(asked, "response"))[0].resume().statusCode;
      };
      const direct = await send(method, method === "POST" ? "/api/v1/me/email/verification" : "/api/v1/me");
      const forwarded = await send("GET", "/forward-auth/user", { "x-forwarded-method": method });
      expect([direct, forwarded], `${method} ${JSON.stringify(sent)}`).toEqual(passes ? [200, 200] : [403, 403]);
    }
    expect((await app.get("/me", { headers: { cookie, origin: OTHER } })).json.message).toContain(OTHER);
  });

  test("tells a page whose origin is null what to change, since that cannot be listed", async () => {
    const { app, user, sessionOf } = await start();
    const { headers } = await sessionOf(user.token);
    const { status, json } = await app.post("/auth/logout", undefined, { headers: { ...headers, origin: "null" } });
    expect([status, json.message]).toEqual([403, expect.stringContaining("no-referrer")]);
  });

  test("reaches forward auth only with the method, from a trusted proxy", async () => {
    const { app, user, sessionOf } = await start();
    const { headers } = await sessionOf(user.token);
    const method = { "x-forwarded-method": "GET" };
    const ask = async (server, more) =>
      (await server.get(`${server.url}/forward-auth`, { headers: { ...headers, ...more } })).status;
    const hops = await app.sibling({ trustedProxies: "", proxyHops: "1" });
    expect(await ask(app, {})).toBe(401);
    expect(await ask(await app.sibling({ trustedProxies: "" }), method)).toBe(401);
    expect(await ask(hops, method)).toBe(401);
    expect(await ask(hops, { ...method, "x-forwarded-for": "203.0.113.1" })).toBe(200);
  });

  test("is left out of the cookies that forward auth gives back, which it does only when asked", async () => {
    const { app, user, sessionOf } = await start();
    const cookie = `${(await sessionOf(user.token)).headers.cookie}; a=1; __Host-narthex2=2`;
    const ask = async (more) => {
      const headers = { cookie, "x-forwarded-method": "GET", ...more };
      return (await app.get(`${app.url}/forward-auth`, { headers })).headers.get("cookie");
    };
    expect(await ask({})).toBeNull();
    expect(await ask({ "sec-narthex-filter-cookies": "1" })).toBe("a=1; __Host-narthex2=2");
  });

  test("loses to any bearer token", async () => {
    const { app, user, sessionOf, status } = await start();
    const bob = await app.register("bob@example.com");
    const { headers } = await sessionOf(user.token);
    expect((await app.get("/me", { token: bob.token, headers: { ...headers, origin: OTHER } })).data.id).toBe(bob.id);
    for (const authorization of ["Bearer 1|x", "Bearer"]) {
      expect(await status({ headers: { ...headers, authorization } }), authorization).toBe(401);
    }
    expect((await app.post("/auth/logout", {}, { token: bob.token, headers })).headers.get("set-cookie")).toBeNull();
    expect(await status({ headers })).toBe(200);
  });

  test("is found among any others, and a malformed header gets a plain refusal", async () => {
    const { app, user, sessionOf, status } = await start();
    const own = (await sessionOf(user.token, HTTPS)).headers.cookie;
    const bobs = (await sessionOf((await app.register("bob@example.com")).token, HTTPS)).headers.cookie;
    const others = ['a="; b=%; =; ;c; __proto__=1', `x${bobs}`, `x=${bobs}`, `x=1, ${bobs}`, `\u00a0${bobs}`];
    for (const other of [...others, bobs.toLowerCase(), bobs.replace("__Host-", ""), "x=".padEnd(8000, "é"), own]) {
      for (const cookie of [`${other}; ${own}`, `${own} ;${other}`]) {
        expect((await app.get("/me", { headers: { ...HTTPS, cookie } })).data?.id, other).toBe(user.id);
      }
    }
    const malformed = ["", "%", "1.", "é", "9".repeat(9000)].map((value) => `__Host-narthex=${value}`);
    for (const cookie of [...others, ...malformed, `${own}x`, `${own}; ${bobs}`, `${bobs}; ${own}`]) {
      expect(await status({ headers: { ...HTTPS, cookie } }), cookie).toBe(401);
    }
    expect((await app.get("/me", { headers: { cookie: own.padEnd(20_000, "x") } })).code).toBe("BAD_REQUEST");
  });

  test("has only the abilities of its login", async () => {
    const { app, user, sessionOf } = await start();
    const session = await sessionOf(user.token);
    for (const path of ["/admin/users", "/me/tickets"]) expect((await app.get(path, session)).status).toBe(403);
  });

  const password = { current_password: PASSWORD, password: "another long phrase" };
  test.each([
    ["revocation", 401, (app, user, token) => app.delete(`/me/tokens/${idOf(user.token)}`, undefined, { token })],
    ["revoking all others", 401, (app, _user, token) => app.delete("/me/tokens", undefined, { token })],
    ["a change of password", 401, (app, _user, token) => app.put("/me/password", password, { token })],
    ["a ban", 403, (app, user) => setBanned(app.context, SERVER, user.id, true)],
    ["expiry", 401, (app) => app.advance(30 * DAY)],
  ])("ends at once by %s", async (_, expected, end) => {
    const { app, user, sessionOf, status } = await start();
    const session = await sessionOf(user.token);
    await end(app, user, (await app.login(user.email)).data.token);
    expect(await status(session)).toBe(expected);
  });
});

describe("a session", () => {
  test.each([
    ["a ban, which may be lifted", 403, (app, user) => setBanned(app.context, SERVER, user.id, true)],
    ["its expiry", 401, (app) => app.advance(30 * DAY)],
  ])("leaves the browser by a logout after %s, but not by a forged one", async (_, expected, end) => {
    const { app, user, sessionOf } = await start();
    const { headers } = await sessionOf(user.token);
    await end(app, user);
    const logOut = (sent) => app.post("/auth/logout", undefined, { headers: sent });
    const answer = await logOut(headers);
    expect(answer.status).toBe(expected);
    expect(answer.headers.get("set-cookie")).toBe("narthex=; Max-Age=0; Path=/; HttpOnly; SameSite=Lax");
    for (const sent of [
      { ...headers, origin: OTHER },
      { origin: OTHER },
      { ...headers, authorization: "Bearer other" },
      { ...headers, cookie: `${headers.cookie}; narthex=planted` },
    ]) {
      expect((await logOut(sent)).headers.get("set-cookie"), JSON.stringify(sent)).toBeNull();
    }
  });

  test("of an account without a password is asked for a new login, and not for a password", async () => {
    const { app, user, sessionOf } = await start({ passkeyDomain: "example.com", passkeyOrigins: APP });
    await app.context.store.write((tx) => tx.updateTable("users").set({ password_hash: null }).execute());
    const session = await sessionOf(user.token);
    expect((await app.post("/me/tokens", CHILD, session)).status).toBe(201);
    app.advance(5 * MINUTE);
    for (const current_password of [undefined, PASSWORD]) {
      const { json } = await app.post("/me/tokens", { ...CHILD, current_password }, session);
      expect(json.errors.reasons).toEqual({ current_password: [{ code: "login_needed" }] });
    }
  });

  test("cannot rotate, by the API or on the server", async () => {
    const { app, user, sessionOf, status } = await start();
    const session = await sessionOf(user.token);
    expect((await app.post("/auth/rotate", {}, session)).code).toBe("FORBIDDEN");
    await expect(rotateToken(app.context, SERVER, idOf(user.token))).rejects.toThrow("browser session");
    expect(await status(session)).toBe(200);
  });

  test("makes tokens while its login is fresh, and then only with the password", async () => {
    const { app, user, sessionOf } = await start();
    const bearer = (await app.login(user.email)).data.token;
    app.advance(4 * MINUTE);
    const session = await sessionOf(user.token);
    const create = (more) => app.post("/me/tokens", { ...CHILD, ...more }, session);
    expect((await create()).status).toBe(201);
    app.advance(MINUTE);
    for (const current_password of [undefined, null, "", "wrong"]) {
      expect(Object.keys((await create({ current_password })).fields)).toEqual(["current_password"]);
    }
    expect((await create({ current_password: PASSWORD })).status).toBe(201);
    await app.child(bearer);
  });

  test.each([
    ["", null],
    ["90d", "2030-04-01T00:00:00+00:00"],
  ])("ends alone, and with tokenExpiration %j gives its children the end %s", async (tokenExpiration, end) => {
    const { app, user, sessionOf, status } = await start({ tokenExpiration, sessionExpiration: "1h" });
    const before = await app.child(user.token);
    const session = await sessionOf(user.token);
    app.advance(MINUTE);
    const lifted = await app.sibling({ tokenExpiration: "" });
    const after = (await lifted.post("/me/tokens", CHILD, session)).data;
    expect(after.expires_at).toBe(end);
    app.advance(HOUR);
    expect([await status(session), ...(await app.statuses(before.token, after.token))]).toEqual([401, 200, 200]);
  });
});

test.each(["", "acme_"])("the scanner finds a session with the prefix %j, until it ends", async (tokenPrefix) => {
  const { app, user, sessionOf } = await start({ tokenPrefix });
  const session = await sessionOf(user.token);
  const { cookie } = session.headers;
  const log = `${user.token}\nCookie: a=1; ${cookie}; b=2\n${JSON.stringify(session)}`;
  async function found() {
    const scan = await createScanner(app.context);
    return Readable.from(scan(Readable.from([Buffer.from(log)]))).toArray();
  }
  expect(await found()).toMatchObject([2, 3].map((line) => ({ line, token: { id: idOf(user.token) } })));
  await app.post("/auth/logout", undefined, session);
  expect(await found()).toEqual([]);
});

test.each([
  [{}, []],
  [{ sessionOrigins: "https://example.com:8443" }, []],
  [{ sessionOrigins: "http://localhost:5173", publicUrl: "http://localhost:3000" }, []],
  [{ sessionOrigins: `${APP},https://app.example.org` }, ["https://app.example.org in"]],
  [{ sessionOrigins: "http://app.example.com" }, ["another site"]],
  [{ sessionOrigins: "http://localhost:5173", publicUrl: "http://127.0.0.1:3000" }, ["another site"]],
  [{ sessionDomain: "example.com" }, ["trusts every host under example.com"]],
  [{ sessionDomain: "ample.com" }, ["trusts every host", "drop a cookie for ample.com"]],
])("doctor, with %j, says %j", (given, words) => {
  const settings = readSettings({ sessionOrigins: APP, publicUrl: "https://api.example.com", ...given }, false, String);
  const messages = [...sessionFindings({ settings })].map(({ message }) => message);
  expect(messages).toEqual(words.map((each) => expect.stringContaining(each)));
});

test("only listed origins get CORS with credentials, and the log names one that asks in vain", async () => {
  const { app } = await start();
  const cors = async (server, origin, method, path) => {
    const { headers } = await server.request(method, path, {
      headers: { origin, "access-control-request-method": "POST" },
    });
    return ["access-control-allow-origin", "access-control-allow-credentials"].map((name) => headers.get(name));
  };
  const strict = await app.sibling({ corsOrigins: OTHER });
  for (const call of [
    ["OPTIONS", "/auth/session"],
    ["GET", "/me"],
    ["GET", "/posts"],
  ]) {
    for (const server of [app, strict]) expect(await cors(server, APP, ...call)).toEqual([APP, "true"]);
    expect(await cors(app, OTHER, ...call)).toEqual(["*", null]);
    expect(await cors(strict, OTHER, ...call)).toEqual([OTHER, null]);
    expect(await cors(strict, "null", ...call)).toEqual([null, null]);
  }
  await cors(app, OTHER, "OPTIONS", "/auth/session");
  expect(app.logs.filter((line) => line.includes("SESSION_ORIGINS"))).toEqual([expect.stringContaining(OTHER)]);
});

test("a list tells from which device each token was made", async () => {
  const { app, user } = await start({ sessionOrigins: "" });
  const device = (number) => ({ from: `203.0.113.${number}`, headers: { "user-agent": `${number}`.repeat(300) } });
  const { token } = (await app.login(user.email, {}, device(1))).data;
  const child = (await app.post("/me/tokens", CHILD, { token, ...device(2) })).data;
  const next = (await app.post("/auth/rotate", {}, { token: child.token, ...device(3) })).data;
  await rotateToken(app.context, SERVER, next.id);
  await app.issue(user.id, ["user"]);
  const { data } = await app.get("/me/tokens", { token });
  expect(data.slice(0, 5).map(({ address, user_agent }) => [address, user_agent])).toEqual([
    [null, null],
    ...[3, 3, 2, 1].map((number) => [`203.0.113.${number}`, `${number}`.repeat(255)]),
  ]);
  expect(data.filter((each) => "session" in each)).toEqual([]);
});

test.each([
  ...["*", "https://*.example.com", `${APP}/app`, "app.example.com", "capacitor://localhost", "null"].map(
    (sessionOrigins) => [{ sessionOrigins }, "sessionOrigins must be"],
  ),
  ...["com", "*.example.com", APP, "example.com:443", "127.0.0.1", "example.com; Secure"].map((sessionDomain) => [
    { sessionOrigins: APP, sessionDomain },
    "sessionDomain must be",
  ]),
  [{ sessionDomain: "example.com" }, "sessionDomain needs sessionOrigins"],
  [{ sessionOrigins: "http://app.example.com" }, "must start with https://"],
])("%j stops start-up", (given, words) => {
  expect(() => readSettings(given, true, String)).toThrow(words);
});

test("strangers at the same address cannot keep a token from being traded or logged out", async () => {
  const { app, user, trade, sessionOf, status } = await start({ ratePublic: "2" });
  const [other, spent] = await times(2, async () => (await app.login(user.email)).data.token);
  expect(tally(await times(3, () => app.get("/posts")))).toEqual({ 200: 2, 429: 1 });
  expect(tally(await times(61, () => trade("1|made-up")))).toEqual({ 401: 60, 429: 1 });
  expect(tally(await times(11, () => trade(spent, { origin: OTHER })))).toEqual({ 403: 10, 429: 1 });

  const session = await sessionOf(user.token);
  expect(await status(session)).toBe(200);
  for (const caller of [session, { token: other }]) {
    expect((await app.post("/auth/logout", undefined, caller)).status).toBe(200);
  }
});

test("only a bearer token wins over the cookie", async () => {
  const { app, user, sessionOf, status } = await start();
  const { headers } = await sessionOf(user.token);
  const beside = (authorization, more = {}) => ({ headers: { ...headers, authorization, ...more } });
  const basic = `Basic ${btoa("staging:secret")}`;
  for (const other of [basic, "Negotiate abc", ""]) expect(await status(beside(other)), other).toBe(200);
  for (const bearer of ["Bearer 1|made-up", "bearer"]) expect(await status(beside(bearer)), bearer).toBe(401);
  expect(await status(beside(basic, { origin: OTHER }))).toBe(403);
  const out = await app.post("/auth/logout", undefined, beside(basic));
  expect([out.status, out.headers.get("set-cookie")]).toEqual([200, expect.stringContaining("Max-Age=0")]);
});

test.each([
  [{}, {}, "narthex-staging"],
  [{}, HTTPS, "__Host-narthex-staging"],
  [{ sessionDomain: "staging.example.com" }, HTTPS, "__Secure-narthex-staging"],
])("a named cookie lives beside another installation's, with %j and %j", async (settings, https, name) => {
  const { app, user, sessionOf, status } = await start({ sessionCookie: "staging", ...settings });
  const { headers } = await sessionOf(user.token, https);
  const [given, value] = headers.cookie.split("=");
  expect(given).toBe(name);
  const production = name.replace("-staging", "");
  expect(await status({ headers: { ...headers, cookie: `${production}=${value}` } })).toBe(401);
  const both = { headers: { ...headers, cookie: `${production}=1.other; ${headers.cookie}` } };
  expect(await status(both)).toBe(200);
  expect((await app.post("/auth/logout", undefined, both)).headers.get("set-cookie")).toMatch(`${name}=;`);
});

test("a cookie's name needs sessions, and has only what the proxy files cut out", () => {
  expect(() => readSettings({ sessionCookie: "x" }, false, String)).toThrow("sessionCookie needs sessionOrigins");
  for (const sessionCookie of ["a b", "a.b", "a=b", "é", "x".repeat(33)]) {
    expect(() => readSettings({ sessionCookie, sessionOrigins: APP }, false, String)).toThrow(/sessionCookie.*letters/);
  }
});
