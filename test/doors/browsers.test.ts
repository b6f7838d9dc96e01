import { Hono } from "hono";
import { expect, onTestFinished, test } from "vitest";
import { withAbilities } from "../../src/adapters/fetch.js";
import { accountRoutes, requireAbilities } from "../../src/adapters/hono.js";
import { MINUTE } from "../../src/platform/time.js";
import { createTestNarthex } from "../../src/testing/index.js";
import { httpBrowser, loggedIn } from "../pages/support.js";
import { PASSWORD } from "../support/http.js";
import { CONDITIONS, pathOf, RESOURCE, startDoors } from "./support.js";

const QUERY = "?a=1&b=%2F%26+x&%C3%A9";
const HTML = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };
const queryOf = (location) => Object.fromEntries(new URL(location, "http://localhost").searchParams);

test("in every host, a logged-out browser logs in and comes back with its query", async () => {
  const { app, hosts } = await startDoors();
  const ann = await app.register();
  for (const [name, url] of Object.entries(hosts)) {
    const browser = httpBrowser(url);
    const wanted = pathOf([["plain"]]) + QUERY;
    const login = await browser.open(wanted);
    expect([login.status, login.url.origin, login.path], name).toEqual([200, url, "/account/login"]);
    const script = await browser.open(login.all("script")[0].src);
    expect([script.status, script.headers.get("content-type")]).toEqual([200, expect.stringContaining("javascript")]);

    const back = await login.submit("Log in", { email: ann.email, password: PASSWORD });
    expect([back.url.href, JSON.parse(back.html).user.id], name).toEqual([url + wanted, ann.id]);

    const refused = await browser.open(pathOf([["staff"]]) + QUERY);
    expect([refused.status, refused.path, refused.title], name).toEqual([403, "/at/staff", "You do not have access"]);
    expect(refused.text).toContain(ann.email);
    expect(refused.headers.get("content-security-policy")).toContain("frame-ancestors 'none'");
    expect((await refused.click("Try again")).url.search).toBe(QUERY);

    const again = await (await refused.click("Use another account")).submit("Log out");
    expect([again.path, again.url.searchParams.get("return_to")], name).toEqual([
      "/account/login",
      `/at/staff${QUERY}`,
    ]);
    expect(await browser.me()).toBeUndefined();
  }
});

test("a guard leads only a browser that opens a page, and to the page that helps", async () => {
  const { app, narthex, hosts } = await startDoors(CONDITIONS);
  const ann = await app.register();
  const [pair] = (await loggedIn(app, ann.token)).cookies;
  const cookie = pair.join("=");
  app.advance(5 * MINUTE);

  const doors = {
    async "forward auth"(ability, { method = "GET", ...headers }) {
      const forwarded = { "x-forwarded-method": method, "x-forwarded-uri": pathOf([[ability]]) + QUERY, ...headers };
      const answer = await app.get(`${app.url}/forward-auth/${ability}`, { from: "192.0.2.1", headers: forwarded });
      expect(answer.json.success).toBe(false);
      return answer.headers.get("x-auth-location") ?? answer.status;
    },
  };
  for (const [name, url] of Object.entries(hosts)) {
    doors[name] = async (ability, { method = "GET", ...headers }) => {
      const answer = await app.request(method, url + pathOf([[ability]]) + QUERY, { from: "192.0.2.1", headers });
      if (answer.status === 302) expect(answer.headers.get("cache-control")).toBe("no-store");
      return (
        answer.headers.get("location") ?? (answer.text.startsWith("<!doctype") ? "/account/forbidden" : answer.status)
      );
    };
  }
  for (const [name, ask] of Object.entries(doors)) {
    for (const stale of [{}, { cookie: "narthex=1.wrong" }, { authorization: "Basic YTpi" }]) {
      expect(await ask("plain", { ...HTML, ...stale }), name).toMatch(/^\/account\/login\?return_to=%2Fat%2Fplain%3F/);
    }
    for (const other of [
      { accept: "*/*" },
      { accept: "application/json, text/html;q=0" },
      { method: "POST" },
      { method: "HEAD" },
      { authorization: "Bearer 1|wrong" },
    ]) {
      expect(await ask("plain", { ...HTML, ...other }), `${name} ${JSON.stringify(other)}`).toBe(401);
    }
    for (const [ability, needs] of Object.entries({
      mailed: "verified_email",
      guarded: "two_factor",
      recent: "fresh_login",
    })) {
      const location = await ask(ability, { ...HTML, cookie });
      expect(location, name).toMatch(/^\/account\/required\?/);
      expect(queryOf(location), name).toEqual({ needs, return_to: `/at/${ability}${QUERY}` });
    }
    expect(await ask("staff", { ...HTML, cookie }), name).toMatch(/^\/account\/forbidden/);
    expect(await ask("staff", { cookie }), name).toBe(403);
  }
  for (const url of [app.url, ...Object.values(hosts)]) {
    expect((await app.get(`${url}/api/v1/me`, { headers: HTML })).status).toBe(401);
  }

  await narthex.users.ban(ann.id);
  const banned = await httpBrowser(hosts.Express, { headers: { cookie } }).open(pathOf([["plain"]]));
  expect([banned.status, banned.text]).toEqual([403, expect.stringContaining("This account is suspended.")]);
});

test("forward auth names no page where a login would not help, and no way back that leaves the site", async () => {
  const { app } = await startDoors();
  const ask = async (headers, from = "192.0.2.1") =>
    (await app.get(`${app.url}/forward-auth`, { from, headers: { ...HTML, ...headers } })).headers.get(
      "x-auth-location",
    );
  const GET = { "x-forwarded-method": "GET" };
  // Neither of these would have its cookie read after the login.
  expect([await ask({}), await ask(GET, null)]).toEqual([null, null]);
  expect(await ask({ ...GET, "x-forwarded-uri": "/account/login?return_to=%2F" })).toBeNull();
  for (const uri of ["//example.org/", "/\\example.org", "https://example.org/", `/${"%".repeat(3000)}`]) {
    expect(await ask({ ...GET, "x-forwarded-uri": uri })).toBe("/account/login");
  }
});

test("the login is below the public URL's path, a guard before it does not loop, and without pages nothing leads", async () => {
  const open = async (options) => {
    const narthex = await createTestNarthex(options);
    onTestFinished(() => narthex.close());
    return narthex;
  };
  const narthex = await open({ pages: true, publicUrl: "http://localhost/auth" });
  const host = new Hono().use(requireAbilities(narthex)).route("/auth", accountRoutes(narthex));
  const location = (await host.request("/notes", { headers: HTML })).headers.get("location");
  expect(location).toBe("/auth/account/login?return_to=%2Fnotes");
  expect((await host.request(location, { headers: HTML })).status).toBe(401);

  const guarded = withAbilities(await open({ sessionOrigins: ["http://localhost"] }), [], Response.json);
  expect((await guarded(new Request("http://localhost/notes", { headers: HTML }))).status).toBe(401);
});

test("a host serves the paths of a feature only while that is on, and the extras when it asks", async () => {
  const OFF = { pages: "", keyAbilities: "", oauthAbilities: "", oauthResources: "", orgRoles: "" };
  const noRoles = { "orgRoles.owner": undefined, "orgRoles.member": undefined };
  const extras = ["GET /api/v1/me/export", "POST /api/v1/me/two-factor/recovery-codes", "POST /api/v1/auth/invitation"];
  const features = [
    ...["login", "sign-up", "forbidden", "keys", "apps", "orgs"].map((page) => `GET /account/${page}`),
    ...["keys", "apps", "orgs"].map((list) => `GET /api/v1/me/${list}`),
    ...["token", "revoke", "device"].map((endpoint) => `POST /oauth/${endpoint}`),
    "GET /account",
    "GET /oauth/authorize",
    "GET /.well-known/oauth-authorization-server",
    `GET /.well-known/oauth-protected-resource${new URL(RESOURCE).pathname}`,
  ];
  const never = ["GET /.well-known/security.txt", "GET /oauth/callback", "GET /account/billing"];

  for (const [settings, options, ours] of [
    [{ ...OFF, ...noRoles }, undefined, []],
    [{ ...OFF, ...noRoles }, { extras: true }, extras],
    [{}, undefined, [...extras, ...features]],
  ]) {
    const { app, hosts } = await startDoors(settings, options);
    for (const [name, url] of Object.entries(hosts)) {
      const claimed = [];
      for (const endpoint of [...extras, ...features, ...never]) {
        const [method, path] = endpoint.split(" ");
        const answer = await fetch(url + path, { method, redirect: "manual" });
        if ((await answer.text()) !== '"host"') claimed.push(endpoint);
      }
      expect(claimed, name).toEqual(ours);
      if (!ours.includes("POST /oauth/token")) continue;

      const origin = "https://anybody.example.org";
      const asked = { origin, "access-control-request-method": "POST" };
      for (const answer of [
        await app.request("OPTIONS", `${url}/oauth/token`, { headers: asked }),
        await app.post(`${url}/oauth/token`, undefined, { headers: { origin: "http://localhost" } }),
        await app.get(`${url}/.well-known/oauth-authorization-server`, { headers: { origin } }),
      ]) {
        const allowed = ["origin", "credentials"].map((what) => answer.headers.get(`access-control-allow-${what}`));
        expect(allowed, name).toEqual(["*", null]);
      }
    }
  }
});
