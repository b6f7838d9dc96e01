// The server with every new feature on, the commands that work beside it, and what is done with curl.
import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { text } from "node:stream/consumers";
import type { UserDetails } from "narthex";
import { useClient } from "./client.mjs";
import { installation } from "./commands.mjs";
import { APP, BACK, eventually, LOGO, type Outside, PASSWORD } from "./stand-ins.mjs";

const RATES = ["LOGIN", "REGISTER", "FORGOT_PASSWORD", "ME", "ADMIN", "PUBLIC"].map((name) => [`RATE_${name}`, "off"]);

async function freePort(): Promise<string> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return String(port);
}

async function useRoutes(url: string, adminToken: string, serviceToken: string): Promise<void> {
  const introspect = (name: string): Promise<Response> =>
    fetch(`${url}/oauth/introspect`, {
      method: "POST",
      headers: { authorization: `Basic ${btoa(`${name}:${encodeURIComponent(serviceToken)}`)}` },
      body: new URLSearchParams({ token: adminToken }),
    });
  assert.match(await (await introspect("orders")).text(), /"active":true/);
  const refused = await introspect("another");
  assert.deepEqual([refused.status, JSON.parse(await refused.text()).error], [401, "invalid_client"]);

  const check = (path: string, headers: Record<string, string>): Promise<Response> =>
    fetch(`${url}/forward-auth${path}`, { headers });
  const imported = await check("/admin", { authorization: `Bearer ${adminToken}` });
  assert.equal(imported.headers.get("x-auth-external-id"), "key-1");
  assert.equal((await check("/team_id:7", { authorization: `Bearer ${serviceToken}` })).status, 200);

  // A multipart form, to a path with a trailing slash.
  const body = new FormData();
  body.set("email", "cy@example.com");
  body.set("password", PASSWORD);
  const { token } = JSON.parse(await (await fetch(`${url}/api/v1/auth/login/`, { method: "POST", body })).text()).data;
  const headers = { authorization: `Bearer ${token}`, origin: APP };
  const traded = await fetch(`${url}/api/v1/auth/session`, { method: "POST", headers });
  assert.equal(traded.headers.get("access-control-allow-credentials"), "true");
  const [set = ""] = traded.headers.getSetCookie();
  for (const part of [/^narthex=/, /; HttpOnly/, /; SameSite=Lax/]) assert.match(set, part);

  const cookie = `theme=dark; ${set.replace(/;.*/, "")}`;
  const proxied = { cookie, "x-forwarded-method": "POST", "sec-narthex-filter-cookies": "1" };
  const passed = await check("/orders:read", { ...proxied, origin: APP });
  assert.deepEqual([passed.status, passed.headers.get("cookie")], [200, "theme=dark"]);
  assert.equal((await check("/orders:read", { ...proxied, origin: "https://other.example" })).status, 403);

  const page = await (await fetch(`${url}/account/verify-email`, { headers: { "accept-language": "de" } })).text();
  for (const part of ['lang="de"', "Shop", "<img", "0f766e", APP]) assert.ok(page.includes(part), part);
}

export async function useServer(outside: Outside): Promise<void> {
  const settings = {
    ...Object.fromEntries(RATES),
    TRUSTED_PROXIES: "127.0.0.1",
    LOGIN_ABILITIES: "orders:read",
    GRANTABLE_ABILITIES: "staff,editor",
    ABILITY_FAMILIES: "team_id",
    SESSION_ORIGINS: APP,
    SESSION_EXPIRATION: "7d",
    PASSKEY_DOMAIN: "localhost",
    PASSKEY_ORIGINS: APP,
    PROVIDERS: "acme",
    PROVIDER_ACME_ISSUER: outside.issuer,
    PROVIDER_ACME_CLIENT_ID: "id",
    PROVIDER_ACME_CLIENT_SECRET_FILE: "client-secret",
    PROVIDER_ACME_PROMPT: "select_account",
    PROVIDER_ACME_TRUST_EMAIL: "true",
    REDIRECT_URLS: BACK,
    PASSWORD_CHECK: "common",
    APP_NAME: "Shop",
    APP_URL: APP,
    APP_LOGO: "logo.svg",
    APP_COLOR: "0f766e",
    LANGUAGES: "en,de",
    VERIFY_EMAIL_URL: `${APP}/verify#{token}`,
    RESET_PASSWORD_URL: `${APP}/reset#{token}`,
    WEBHOOK_URL: outside.webhookUrl,
    WEBHOOK_SECRET_FILE: "webhook-secret",
    WEBHOOK_EVENTS: "user.*,session.started",
  };
  const { start, run } = installation("server", settings, {
    "client-secret": "key\n",
    "webhook-secret": outside.webhookSecret,
    "logo.svg": LOGO,
    "users.csv": "id,name,email\nkey-1,Ann,ann@example.com\n",
  });
  await run("import users --from users.csv --column password=none");

  const METRICS_PORT = await freePort();
  const server = start("serve", { HOST: "127.0.0.1", PORT: "0", METRICS_PORT, LOG_LEVEL: "error" });
  const [ended, log] = [once(server, "close"), text(server.stderr)];
  const listening = new Promise<string>((resolve, reject) => {
    let printed = "";
    server.stdout.on("data", (chunk) => {
      printed += chunk;
      const found = /listening on \S+:(\d+)\n/.exec(printed)?.[1];
      if (found) resolve(found);
    });
    ended.then(async () => reject(new Error(`The server did not start: ${await log}`)));
  });
  try {
    const PORT = await listening;
    assert.equal(JSON.parse(await run("service create orders --json")).service, true);
    const [admin, service, up, ready] = await Promise.all([
      run("token create --email ann@example.com --name owner --abilities admin --expires 1d"),
      run("token create --service orders --name main --abilities team_id:7"),
      run("health", { PORT }),
      run("health --ready", { PORT }),
    ]);
    assert.deepEqual([up, ready], ["Up", "Ready"]);
    await useClient(`http://localhost:${PORT}`, admin, service);
    await useRoutes(`http://localhost:${PORT}`, admin, service);

    const posted = await eventually("The webhook", () =>
      outside.delivered.find(({ type }) => type === "session.started"),
    );
    assert.deepEqual([posted.timestamp, posted.data.event], [posted.data.created_at, posted.type]);
    assert.equal(posted.data.user?.email, "cy@example.com");
    const metrics = await (await fetch(`http://127.0.0.1:${METRICS_PORT}/metrics`)).text();
    assert.match(metrics, /^narthex_event_attempts_total\{outcome="delivered"\}/m);
    for (const name of ["waiting", "oldest_seconds", "set_aside"]) {
      assert.ok(metrics.includes(`narthex_events_${name}{receiver="webhook"}`), name);
    }
  } finally {
    server.kill("SIGTERM");
  }
  assert.deepEqual(await ended, [0, null]);

  async function users(): Promise<void> {
    const show = async (): Promise<UserDetails> => JSON.parse(await run("user show cy@example.com --json"));
    const { passkeys, identities } = await show();
    await run(`user remove-passkey cy@example.com ${passkeys?.[0]?.id}`);
    await run(`user remove-identity cy@example.com ${identities?.[0]?.id}`);
    await run("user grant cy@example.com staff,editor --unverified");
    await run("user ungrant cy@example.com editor");
    await run("user rename cy@example.com Cyril");
    const cy = await show();
    assert.deepEqual([cy.name, cy.granted_abilities, cy.passkeys, cy.identities], ["Cyril", ["staff"], [], []]);
    await run("user delete cy@example.com");
  }
  async function servicesAndEvents(): Promise<void> {
    assert.equal(JSON.parse(await run("service list --json"))[0].name, "orders");
    assert.equal(JSON.parse(await run("token list --service orders --json"))[0].name, "main");
    await run("service delete orders");
    const [{ name, status, events, waiting, failing, set_aside, failures }] = JSON.parse(
      await run("events status --json"),
    );
    assert.deepEqual([name, typeof status, Array.isArray(failures)], ["webhook", "string", true]);
    assert.ok([waiting, failing, set_aside].every(Number.isInteger));
    assert.deepEqual(events.sort(), ["session.started", "user.*"]);
    await run("events retry");
    await run("events retry webhook");
    await run("events discard onEvent");
    await run("events drop webhook");
    // The provider's metadata names another issuer than this.
    const findings = await run("doctor --json", { PROVIDER_ACME_ISSUER: `${outside.issuer}/another` }, 1);
    assert.ok(JSON.parse(findings).some(({ kind }: { kind: string }) => kind === "failing_service"));
  }
  await Promise.all([users(), servicesAndEvents()]);
}
