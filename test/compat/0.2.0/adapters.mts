import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import type { Auth, OutgoingMail } from "narthex";
import { createClient } from "narthex/client";
import * as forExpress from "narthex/express";
import * as forFastify from "narthex/fastify";
import * as forFetch from "narthex/fetch";
import * as forHono from "narthex/hono";
import { type Acting, type ActingOptions, createTestNarthex, type TestNarthex } from "narthex/testing";
import { APP, type Fetch, PASSWORD, withCookies } from "./stand-ins.mjs";

const greet = ({ user, token }: Auth): string => `${user.name} ${token.session}`;

/** Every adapter sets a session's cookie, and its guard reads it. */
export async function useAdapters(): Promise<void> {
  const narthex = await createTestNarthex({
    sessionOrigins: [APP],
    loginAbilities: ["orders:read"],
    logLevel: "silent",
  });
  const ann = { email: "ann@example.com", password: PASSWORD };
  await narthex.users.create({ name: "Ann", ...ann });

  const server = express()
    .use(forExpress.accountRoutes(narthex))
    .get("/orders", forExpress.requireAbilities(narthex, "orders:read"), (req, res) => void res.send(greet(req.auth)))
    .get("/own", async (req, res) => void res.json((await narthex.authenticateRequest(req)).ok))
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  const expressUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const fastify = Fastify()
    .register(forFastify.accountRoutes(narthex))
    .get("/orders", { onRequest: forFastify.requireAbilities(narthex, "orders:read") }, async ({ auth }) => greet(auth))
    .get("/own", async (request) => (await narthex.authenticateRequest(request)).ok);
  const hono = new Hono<forHono.AuthEnv>()
    .route("/", forHono.accountRoutes(narthex))
    .get("/orders", forHono.requireAbilities(narthex, "orders:read"), (c) => c.text(greet(c.var.auth)))
    .get("/own", async (c) => c.json((await narthex.authenticateRequest(c.req.raw)).ok));
  const handlers: Record<string, (request: Request) => Promise<Response>> = {
    "/orders": forFetch.withAbilities(narthex, ["orders:read"], (_request, auth) => new Response(greet(auth))),
    "/own": async (request) => Response.json((await narthex.authenticateRequest(request)).ok),
  };
  const accounts = forFetch.accountRoutes(narthex);

  const hosts: [string, Fetch][] = [
    [expressUrl, fetch],
    [await fastify.listen({ port: 0, host: "127.0.0.1" }), fetch],
    ["http://localhost", async (url, init) => hono.request(url, init)],
    ["http://localhost", (url, init) => (handlers[new URL(url).pathname] ?? accounts)(new Request(url, init))],
  ];
  try {
    for (const [baseUrl, send] of hosts) {
      const page = withCookies(send, { origin: APP });
      const api = createClient({ baseUrl, session: true, fetch: page });
      assert.deepEqual([(await api.login(ann)).token, await api.getToken()], ["", undefined]);
      assert.equal(await (await page(`${baseUrl}/orders`, {})).text(), "Ann true");
      assert.equal(await (await page(`${baseUrl}/own`, {})).text(), "true");
      await api.logout();
      assert.equal((await page(`${baseUrl}/orders`, {})).status, 401);
    }
  } finally {
    server.close();
    await fastify.close();
    await narthex.close();
  }
}

export async function useFetch(): Promise<void> {
  const narthex = await createTestNarthex({ abilities: ["orders:read"], logLevel: "silent" });
  const reader = await narthex.actingAs({ abilities: ["orders:read"] });
  const other = await narthex.actingAs();
  class HostRequest extends Request {
    readonly host = "own";
  }
  const ask = (path: string, headers = {}): HostRequest => new HostRequest(`http://localhost${path}`, { headers });

  const sources: forFetch.NarthexSource[] = [narthex, () => narthex, async () => narthex];
  for (const source of sources) {
    const show = forFetch.withAbilities<HostRequest, [{ id: string }]>(
      source,
      ["orders:read"],
      async (request, auth, { id }) => Response.json([request.host, auth.user.id, id]),
    );
    const order = { id: "7" };
    assert.deepEqual(await (await show(ask("/", reader.headers), order)).json(), ["own", reader.user.id, "7"]);
    assert.equal((await show(ask("/", other.headers), order)).status, 403);
    assert.equal((await show(ask("/"), order)).status, 401);
    const anybody = forFetch.withAbilities(source, [], () => new Response());
    assert.equal((await anybody(ask("/", other.headers))).status, 200);

    const options: forFetch.AccountRoutesOptions = { site: true };
    const handle = forFetch.accountRoutes(source, options);
    assert.equal((await handle(ask("/api/v1/me", other.headers))).status, 200);
    assert.equal((await handle(ask("/api/v1/posts"))).status, 200);
    assert.equal((await handle(ask("/elsewhere"))).status, 404);
  }
  await narthex.close();
}

export async function useTesting(): Promise<void> {
  await (await createTestNarthex()).close();
  const narthex: TestNarthex = await createTestNarthex({ grantableAbilities: ["staff"], logLevel: "silent" });
  const { user, token, headers }: Acting = await narthex.actingAs();
  assert.deepEqual([user.email_verified, headers], [true, { authorization: `Bearer ${token}` }]);
  const options: ActingOptions = { user, abilities: ["staff"] };
  const staff = await narthex.authenticateRequest(await narthex.actingAs(options));
  assert.deepEqual(staff.ok && [staff.user.id, staff.token.abilities], [user.id, ["staff"]]);

  const handle = forFetch.accountRoutes(narthex);
  const api = createClient({ baseUrl: "http://localhost", fetch: (url, init) => handle(new Request(url, init)) });
  await api.register({ name: "Ann", email: "ann@example.com", password: PASSWORD });
  const mails: OutgoingMail[] = await narthex.sentMail();
  assert.match(mails.find(({ to }) => to === "ann@example.com")?.text ?? "", /\/account\/verify-email\?token=/);
  await narthex.close();
}
