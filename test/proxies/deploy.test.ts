import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { PASSWORD, tally, times } from "../support/http.js";
import { has } from "../support/needs.js";
import { CDN, PROXIES, startProxy } from "./proxies.js";

const ORIGIN = { origin: "https://app.example.com" };
const HTTPS = { "x-forwarded-proto": "https" };
const PREFLIGHT = { ...ORIGIN, "access-control-request-method": "DELETE" };
const FORGED = Object.fromEntries(
  ["X-Auth-User-Id", "x-auth-user-email", "X-AUTH-ABILITIES", "X_Auth_User_Id", "X-Auth_User-Id", "X-Auth-User_Email"]
    .concat("X.Auth.User.Id", "X-Auth.Abilities", "X-Auth-External-Id", "X_AUTH_EXTERNAL_ID", "x-auth.external.id")
    .map((name) => [name, "forged"]),
);

function identityOf({ headers }) {
  return ["x-auth-user-id", "x-auth-user-email", "x-auth-abilities"].map((name) => headers[name] ?? "");
}

const can = (name) => PROXIES[name].program && has.openssl;

for (const [name, { down }] of Object.entries(PROXIES)) {
  describe.runIf(can(name))(name, () => {
    test("a user registers, and reaches the service with their identity and their request", async () => {
      const { app, send, reached } = await startProxy(name);
      const headers = { "content-type": "application/json", "x-forwarded-for": "203.0.113.9" };
      const body = JSON.stringify({ name: "Ann", email: "änn@example.com", password: PASSWORD });
      const auth = { site: "auth", method: "POST", headers };
      const { token, user } = (await send("/api/v1/auth/register", { ...auth, body })).json.data;

      const answer = await send("/notes/a%20b?next=//x/../;", { method: "POST", token, headers, body: "{not JSON" });
      expect(answer.text).toBe("service");
      const url = `/notes/a%20b?next=//x/../${name === "traefik" ? "%3B" : ";"}`;
      expect(reached[0]).toMatchObject({ method: "POST", url, body: "{not JSON" });
      expect(reached[0].headers).toMatchObject({ "x-forwarded-for": "127.0.0.1", "x-forwarded-proto": "https" });
      expect(reached[0].headers.authorization).toBeUndefined();
      expect(identityOf(reached[0])).toEqual([String(user.id), "", "user"]);

      const { secret } = await app.mail(/Verify/);
      await send("/api/v1/auth/verify-email", { ...auth, body: JSON.stringify({ token: secret }) });
      await send("/orders", { token: await app.issue(user.id, ["user", "orders:read"]) });
      expect(identityOf(reached[1])).toEqual([String(user.id), "%C3%A4nn@example.com", "user,orders:read"]);

      await send("/api/v1/auth/logout", { site: "auth", method: "POST", token });
      expect((await send("/notes", { token })).status).toBe(401);
    });

    test("a refusal reaches the client as Narthex gave it", async () => {
      const { app, user, send, reached } = await startProxy(name);
      const missing = await send("/page.html", { method: "POST", body: "x", headers: ORIGIN });
      expect([missing.status, missing.code]).toEqual([401, "UNAUTHENTICATED"]);
      expect(missing.headers).toMatchObject({ "www-authenticate": "Bearer", "access-control-allow-origin": "*" });
      const lacking = await send("/orders/1", { token: user.token });
      expect([lacking.status, lacking.json.message]).toEqual([403, "This token lacks the ability orders:read."]);
      const direct = await app.get(`${app.url}/forward-auth/orders:read`, { token: user.token, headers: HTTPS });
      expect(lacking.headers["www-authenticate"] ?? null).toBe(direct.headers.get("www-authenticate"));

      const guess = (index) =>
        send("/", { token: "1|x", headers: { ...ORIGIN, "x-forwarded-for": `203.0.113.${index}` } });
      const guesses = await times(61, guess);
      expect(tally(guesses)).toEqual({ 401: 59, 429: 2 });
      const limited = guesses.find(({ status }) => status === 429);
      expect([limited.code, limited.headers["retry-after"]]).toEqual(["RATE_LIMITED", "60"]);
      expect(limited.headers["access-control-expose-headers"]).toContain("Retry-After");
      expect(reached).toEqual([]);
      expect((await send("/admin", { token: user.token })).text).toBe("service");

      await app.context.store.close();
      const fault = await send("/", { token: user.token });
      expect([fault.status, fault.code, fault.headers["retry-after"]]).toEqual([503, "UNAVAILABLE", "2"]);
      await app.close();
      expect((await send("/", { token: user.token })).status).toBe(down);
      expect(reached).toHaveLength(1);
    });

    test("a preflight passes without a token, and nothing that only resembles one", async () => {
      const { send, reached } = await startProxy(name);
      const { origin, ...withoutOrigin } = PREFLIGHT;
      for (const [method, headers, body] of [
        ["OPTIONS", {}],
        ["OPTIONS", { origin }],
        ["OPTIONS", withoutOrigin],
        ["GET", PREFLIGHT],
        ["OPTIONS", { ...PREFLIGHT, "x-http-method-override": "DELETE" }],
        ["OPTIONS", { ...PREFLIGHT, connection: "upgrade", upgrade: "websocket" }],
        ["OPTIONS", { ...PREFLIGHT, "content-length": 2 }, "{}"],
        ["OPTIONS", { ...PREFLIGHT, "transfer-encoding": "chunked", "content-type": "application/json" }, "{}"],
      ]) {
        expect((await send("/admin", { method, headers, body })).status, JSON.stringify([method, headers])).toBe(401);
      }
      expect((await send("/admin", { method: "OPTIONS", headers: { ...PREFLIGHT, ...FORGED } })).text).toBe("service");
      expect(reached.map(identityOf)).toEqual([["", "", ""]]);
      expect(JSON.stringify(reached)).not.toContain("forged");
    });

    test("no header reaches the service that would stand for another path, method or identity", async () => {
      const { user, send, reached } = await startProxy(name);
      const names = ["X-Original-URL", "x-rewrite-url", "X_HTTP_Method_Override", "X~Auth~User~Id", "X+Auth+User+Id"];
      const headers = { ...Object.fromEntries(names.map((name) => [name, "forged"])), "x-own": "kept" };
      await send("/", { token: user.token, headers });
      await send("/admin", { method: "OPTIONS", headers: { ...PREFLIGHT, ...headers } });
      expect(JSON.stringify(reached).match(/forged|kept/g)).toEqual(["kept", "kept"]);
    });

    test("a client can neither set nor remove the identity", async () => {
      const { user, send, reached } = await startProxy(name);
      expect((await send("/", { headers: FORGED })).status).toBe(401);
      await send("/", { token: user.token, headers: FORGED });
      await send("/", { token: user.token, headers: { connection: "X-Auth-User-Id, X-Auth-Abilities" } });
      expect(reached.map(identityOf)).toEqual(Array(2).fill([String(user.id), "", "admin"]));
      expect(JSON.stringify(reached)).not.toContain("forged");
    });

    test("the service gets the user's external id, or none", async () => {
      const { app, user, send, reached } = await startProxy(name);
      const options = { token: user.token, headers: { ...FORGED, connection: "X-Auth-External-Id" } };
      await send("/", options);
      await app.context.store.write((db) => db.updateTable("users").set({ external_id: "01HZX-old" }).execute());
      await send("/", options);
      expect(reached.map(({ headers }) => headers["x-auth-external-id"] ?? "")).toEqual(["", "01HZX-old"]);
    });

    test("a session opens the service, which gets its own cookies and never the session's", async () => {
      const settings = { sessionOrigins: ORIGIN.origin };
      const { app, send, reached } = await startProxy(name, { settings, cdn: true });
      const { id, token } = await app.register("ann@example.com", {}, { headers: HTTPS });
      const started = await send("/api/v1/auth/session", { method: "POST", token, headers: ORIGIN });
      const [own] = started.headers["set-cookie"][0].split(";");
      const withCookies = (cookie, more) => ({ headers: { cookie, ...more } });

      const others = 'x__Host-narthex=1; narthex2="a b"; c=narthex=\u00c3\u00a9';
      for (const [cookie, left] of [
        [own, undefined],
        [`${own}; a=1`, "a=1"],
        [`a=1; ${own}`, "a=1"],
        [`${own};${own}; a=1;\t__Secure-narthex=x; narthex=y; b=2`, "a=1; b=2"],
        [`${others}; ${own}`, others],
        [`narthex-a=1; ${own}; __Secure-narthex-B_2-c=x; narthex_login=1; __Host-narthex-a=y`, "narthex_login=1"],
      ]) {
        expect((await send("/", withCookies(cookie))).text, cookie).toBe("service");
        expect(reached.at(-1).headers["x-auth-user-id"]).toBe(String(id));
        expect(reached.at(-1).headers.cookie, cookie).toBe(left);
      }
      await send("/", { token: await app.issue(id, ["user"]), ...withCookies(`a=1; ${own}`) });
      expect(reached.at(-1).headers.cookie).toBe("a=1");
      await send("/", { method: "OPTIONS", ...withCookies(own, PREFLIGHT) });
      const worker = { "sec-fetch-dest": "empty", "sec-fetch-mode": "navigate" };
      expect((await send("/", withCookies(own, worker))).text).toBe("service");
      expect(JSON.stringify(reached)).not.toContain(own.split(".")[1]);

      reached.length = 0;
      for (const from of ["127.0.0.1", CDN]) {
        const write = { method: "POST", from, ...withCookies(own, { ...HTTPS, "x-forwarded-method": "GET" }) };
        expect((await send("/", write)).code).toBe("FORBIDDEN");
      }
      const { status, headers } = await send("/", withCookies("__Host-narthex=%", ORIGIN));
      expect([status, headers["access-control-allow-credentials"]]).toEqual([401, "true"]);
      expect((await send("/", withCookies(own.padEnd(20_000, "x")))).status).toBe(400);
      const long = "x".repeat(7000);
      expect((await send("/", withCookies(`${own}; a=${long}`, { origin: long, "sec-fetch-site": long }))).status).toBe(
        400,
      );
      expect(reached).toEqual([]);
    });

    test("of Narthex, the guarded host shows only logins and the user's account", async () => {
      const { user, send } = await startProxy(name);
      const { token } = user;
      for (const path of ["/api/v1/me", "/api/v1/me?x", "/api/v1/me/tokens", "/api/v1/auth/login"]) {
        expect((await send(path, { token })).json, path).toHaveProperty("success");
      }
      for (const path of ["/api/v1/media", "/api/v1/authors", "/api/v1/admin/users", "/console", "/forward-auth"]) {
        expect((await send(path, { token })).text, path).toBe("service");
      }
      expect((await send("/api/v1/me/../admin/users", { token })).status).toBe(400);
    });

    test("a WebSocket opens with a token, and not without", async () => {
      const { user, webSocket, reached } = await startProxy(name);
      const [refusal] = await once(webSocket("/admin/live"), "error");
      expect(refusal.message).toContain("401");

      const socket = webSocket("/admin/live", { token: user.token, headers: FORGED });
      await once(socket, "open");
      socket.send("hello");
      expect(String(await once(socket, "message").then(([data]) => data))).toBe("hello");
      socket.terminate();
      expect(reached.map(identityOf)).toEqual([[String(user.id), "", "admin"]]);
      expect(JSON.stringify(reached)).not.toMatch(/forged|Bearer/);
    });

    test("no other upgrade reaches the service, since later requests would pass unchecked", async () => {
      const { user, send, reached } = await startProxy(name);
      for (const upgrade of ["h2c", "h2c, websocket", ["h2c", "websocket"]]) {
        const { status } = await send("/", { token: user.token, headers: { connection: "upgrade", upgrade } });
        expect(status).toBe(name === "traefik" ? 400 : 200);
      }
      expect(reached.filter(({ headers }) => headers.upgrade)).toEqual([]);
    });

    test.each([50, 400])("a token with %i long abilities passes with all of them", async (count) => {
      const abilities = Array.from({ length: count }, (_, index) => `ability-${index}-`.padEnd(100, "x"));
      const { app, user, send, reached } = await startProxy(name);
      // As an import leaves it, which no limit on new tokens binds.
      const row = { abilities: JSON.stringify(abilities) };
      await app.context.store.write((db) => db.updateTable("tokens").set(row).execute());
      expect((await send("/", { token: user.token })).text).toBe("service");
      expect(reached[0].headers["x-auth-abilities"]).toBe(abilities.join());
    });

    test("behind a CDN each user has limits of their own, and nobody else is believed", async () => {
      const trustedProxies = name === "nginx" ? "127.0.0.1" : `127.0.0.1,${CDN}`;
      const { user, send, reached } = await startProxy(name, {
        cdn: true,
        settings: { trustedProxies, rateLogin: "1" },
      });
      const via = (from, forwarded) => ({ from, headers: { ...HTTPS, "x-forwarded-for": forwarded } });
      const login = async (...path) =>
        (await send("/api/v1/auth/login", { site: "auth", method: "POST", ...via(...path) })).status === 429;
      const guess = async (...path) => (await send("/", { token: "1|x", ...via(...path) })).status === 429;

      for (const [isLimited, allowance] of [
        [login, 1],
        [guess, 60],
      ]) {
        await times(allowance, () => isLimited(CDN, "203.0.113.1"));
        expect(await isLimited(CDN, "203.0.113.1")).toBe(true);
        expect(await isLimited(CDN, "203.0.113.2, 203.0.113.1")).toBe(true);
        expect(await isLimited(CDN, "203.0.113.2")).toBe(false);
        expect(await isLimited("127.0.0.3", "203.0.113.1")).toBe(false);
      }

      await send("/", { token: user.token, from: CDN, headers: { "x-forwarded-host": "forged" } });
      expect(reached).toHaveLength(1);
      expect(JSON.stringify(reached)).not.toContain("forged");
    });

    test("a mailed link stays out of the error log while Narthex is down", async () => {
      const { app, send, stop } = await startProxy(name);
      await app.close();
      expect((await send("/account/reset-password?token=the-secret", { site: "auth" })).status).toBe(502);
      expect(await stop()).not.toContain("the-secret");
    });

    test("no spelling of a path gets round its ability", async () => {
      const { app, user, send, reached } = await startProxy(name);
      const token = await app.issue(user.id, ["user"]);
      const statuses = {
        403: ["/admin", "/admin/", "/ADMIN/x", "/%61dmin", "/admin.json", "/admin?x", "/Orders/1"],
        400: [
          "//admin",
          "/x/../admin",
          "/admin/../x",
          "/admin/%2E%2e/x",
          "/admin/..",
          "/./admin",
          "/admin%2F..%2Fx",
        ].concat(["/x/..;/admin", "/;/admin", "/x\\..\\admin", "/x%5c..%5cadmin"]),
      };
      for (const [status, paths] of Object.entries(statuses)) {
        for (const path of paths) expect((await send(path, { token })).status, path).toBe(Number(status));
      }
      expect((await send("/_narthex")).status).toBe(name === "nginx" ? 404 : 401);
      expect(reached).toEqual([]);
      expect((await send("/.well-known/a..b", { token })).text).toBe("service");
    });
  });
}

for (const name of ["nginx", "traefik"]) {
  test.runIf(can(name))(`a mailed link stays out of ${name}'s access log`, async () => {
    const { send, folder } = await startProxy(name);
    const page = await send("/account/reset-password?token=the-secret", { site: "auth" });
    expect(page.text).toContain("no longer works");
    await send("/readyz", { site: "auth" });
    const log = () => readFileSync(join(folder, "access.log"), "utf8");
    await expect.poll(log, { timeout: 30_000 }).toContain("/readyz");
    expect(log()).not.toContain("the-secret");
  });
}

test.runIf(can("nginx"))("nginx passes an upload that its route allows", async () => {
  const route = "location /upload { client_max_body_size 5m; proxy_pass http://guarded_service; }";
  const { user, send } = await startProxy("nginx", { changes: { "# The rest needs no change.": route } });
  expect((await send("/upload", { method: "POST", token: user.token, body: "x".repeat(2e6) })).text).toBe("service");
});

for (const name of ["caddy", "current caddy"]) {
  test.runIf(can(name))(`${name} reads the shipped file without a warning`, () => {
    const { status, stderr } = spawnSync(PROXIES[name].program, ["adapt", "--config", "deploy/Caddyfile"]);
    expect(status).toBe(0);
    expect(String(stderr)).not.toMatch(/warn/i);
  });

  test.runIf(can(name))(`a route in ${name} that names no check lets nobody in`, async () => {
    const changes = { "vars narthex_check /forward-auth\n": "\n" };
    const { user, send, reached } = await startProxy(name, { changes });
    for (const path of ["/", "/healthz"]) expect((await send(path, { token: user.token })).status).toBe(404);
    expect(reached).toEqual([]);
  });
}

describe.runIf(can("traefik"))("traefik", () => {
  test("reads the shipped files without a complaint about them", async () => {
    const { stop } = await startProxy("traefik");
    expect(await stop()).not.toMatch(/ERR|WRN/);
  });

  test("lets nobody into a route that it drops for a mistake", async () => {
    const changes = { "[before-check, needs-admin]": "[before-check, needs-admni]" };
    const { user, send, reached } = await startProxy("traefik", { changes });
    expect((await send("/admin", { token: user.token })).status).toBe(404);
    expect(reached).toEqual([]);
  });

  test("checks the path that the service gets, where its start-up file has it clean paths", async () => {
    const startUp = { "sanitizePath: false": "sanitizePath: true" };
    const { app, user, send, reached } = await startProxy("traefik", { startUp });
    const token = await app.issue(user.id, ["user"]);
    for (const path of ["//admin", "/x/../admin", "/x/%2e%2E/admin", "/x/..%2Fadmin", "/admin/../x"]) {
      await send(path, { token });
    }
    expect(reached.map(({ url }) => url)).toEqual(["/x"]);
  });
});
