import { describe, expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { PASSWORD } from "../support/http.js";
import { has } from "../support/needs.js";
import { foundOrg, ORG_SETTINGS } from "../support/orgs.js";
import { canBrowse, useSites } from "../support/sites.js";
import { PROXIES, startProxy } from "./proxies.js";

const HTTPS = { headers: { "x-forwarded-proto": "https" } };
const WANTED = "/notes/a%20b?x=1&y=%2F%26+z";

/** What each file says to turn on, for an organisation that the path names. */
const FROM_PATH = {
  nginx: { '# "~*^/orgs/': '"~*^/orgs/' },
  caddy: { "# @in_org": "@in_org", "# request_header @in_org": "request_header @in_org" },
};

describe.runIf(canBrowse)("with the pages", () => {
  const sites = useSites();

  for (const [name, { program }] of Object.entries(PROXIES)) {
    test.runIf(program)(`behind ${name}, a browser is led to the login and back, and never in a circle`, async () => {
      const settings = (port) => ({
        pages: "true",
        publicUrl: `https://auth.example.com:${port}`,
        sessionOrigins: `https://api.example.com:${port}`,
        abilities: "",
        loginAbilities: "orders:read",
        requireFreshLogin: "orders:read",
      });
      const { app, port, reached, send } = await startProxy(name, { settings });
      const origin = `https://api.example.com:${port}`;
      const ann = await app.register("ann@example.com", {}, HTTPS);
      const page = await sites.open(origin + WANTED);
      async function logIn(wanted) {
        await page.fill("[name=password]", PASSWORD);
        await page.press("[name=password]", "Enter");
        await page.waitForURL(origin + wanted);
        const { headers } = reached.find(({ url }) => url === wanted);
        expect([headers["x-auth-user-id"], headers["sec-narthex-redirect"]]).toEqual([String(ann.id), undefined]);
      }
      expect(page.url()).toContain(`${origin}/account/login?`);
      await page.fill("[name=email]", ann.email);
      await logIn(WANTED);

      const refused = await page.goto(`${origin}/admin`);
      expect([refused.status(), await page.textContent("h1")]).toEqual([403, "You do not have access"]);

      app.advance(5 * MINUTE);
      await page.goto(`${origin}/orders?page=2`);
      expect(page.url()).toContain(`${origin}/account/`);
      await logIn("/orders?page=2");

      const html = { accept: "text/html" };
      for (const other of [{}, { method: "POST", headers: html }, { token: "1|wrong", headers: html }]) {
        expect((await send(WANTED, other)).code).toBe("UNAUTHENTICATED");
      }
      const { headers } = await send("/notes", { headers: { ...html, "x-forwarded-uri": "/elsewhere" } });
      expect(headers.location).toBe("/account/login?return_to=%2Fnotes");
      expect(reached.filter(({ url }) => url.startsWith("/admin"))).toEqual([]);
    });
  }
});

for (const [name, { program }] of Object.entries(PROXIES)) {
  test.runIf(program && has.openssl)(
    `behind ${name}, only Narthex names the organisation and the address`,
    async () => {
      const changes = FROM_PATH[name.replace("current ", "")];
      const settings = { ...ORG_SETTINGS, keyAbilities: "orders:read", abilities: "", loginAbilities: "orders:read" };
      const { app, user, send, reached } = await startProxy(name, { settings, changes });
      const ann = await app.register("ann@example.com", {}, HTTPS);
      const [acme, other] = [await foundOrg(app, user, [[ann, "member"]]), await foundOrg(app, user)];
      const spellings = ["X-Auth-Org-Id", "x-auth-org-role", "X_Auth_Org_Id", "X-Auth.Org-Role"];
      const forged = Object.fromEntries(spellings.map((header) => [header, "forged"]));
      async function seen(path, headers, options = { token: ann.token }) {
        const { status } = await send(path, { ...options, headers: { ...forged, ...headers } });
        return status === 200
          ? ["id", "role"].map((part) => reached.at(-1).headers[`x-auth-org-${part}`] ?? "")
          : status;
      }

      const member = [String(acme.id), "member"];
      expect(await seen("/", {})).toEqual(["", ""]);
      expect(await seen("/", { "x-org-id": acme.id })).toEqual(member);
      expect(await seen("/", { "x-org-id": acme.id, connection: "X-Auth-Org-Id, X-Auth-Org-Role" })).toEqual(member);
      expect(await seen("/", { "x-org-id": other.id })).toBe(403);
      const preflight = { origin: "https://app.example.com", "access-control-request-method": "GET" };
      expect(await seen("/", preflight, { method: "OPTIONS" })).toEqual(["", ""]);
      if (changes) {
        expect(await seen(`/orgs/${acme.id}/projects`, { "x-org-id": other.id })).toEqual(member);
        expect(await seen(`/orgs/${other.id}/projects`, { "x-org-id": acme.id })).toBe(403);
        // None of these may leave the choice to the client, or to a key's own organisation.
        for (const start of ["/ORGS/", "/%6Frgs/"]) {
          expect(await seen(`${start}${other.id}/projects`, { "x-org-id": acme.id }), start).toBe(403);
        }
        expect([403, 502]).toContain(await seen(`/orgs/${acme.id}%0D%0AX-A:%20b/projects`, { "x-org-id": acme.id }));
        expect(await seen(`/orgs/${other.id}/projects`, { connection: "X-Org-Id" })).toBe(403);
        const upgrade = { connection: "Upgrade, X-Org-Id", upgrade: "websocket" };
        expect(await seen(`/orgs/${other.id}/projects`, upgrade)).toBe(403);
      }
      expect(JSON.stringify(reached)).not.toContain("forged");

      const terms = { name: "Script", abilities: ["orders:read"], allowed_addresses: ["127.0.0.3"], rate_limit: 2 };
      await app.context.store.write((tx) => tx.updateTable("users").set({ email_verified_at: app.now() }).execute());
      const { token } = (await app.post("/me/keys", terms, { token: ann.token, ...HTTPS })).data;
      const statuses = [];
      for (const from of ["127.0.0.4", "127.0.0.3", "127.0.0.3", "127.0.0.3"]) {
        statuses.push((await send("/orders", { token, from, headers: { "x-forwarded-for": "127.0.0.3" } })).status);
      }
      expect(statuses).toEqual([403, 200, 200, 429]);
    },
  );
}
