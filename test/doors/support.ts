import { once } from "node:events";
import { serve } from "@hono/node-server";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { onTestFinished } from "vitest";
import * as forExpress from "../../src/adapters/express.js";
import * as forFastify from "../../src/adapters/fastify.js";
import * as forFetch from "../../src/adapters/fetch.js";
import * as forHono from "../../src/adapters/hono.js";
import { insertToken } from "../../src/core/tokens/issue.js";
import { DAY } from "../../src/platform/time.js";
import { narthexOf } from "../../src/wiring/instance.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf } from "../support/http.js";

// Every door to one installation, on one clock. A host guards `/at/<name>` and `/orgs/<id>/at/<name>` for each entry of
// `guards`, which has the abilities of each guard before that route. Its handlers answer with their `auth`.

function expressHost(narthex, routes, options) {
  const app = express().use(forExpress.accountRoutes(narthex, options));
  for (const { name, guards } of routes) {
    const plain = guards.map((abilities) => forExpress.requireAbilities(narthex, ...abilities));
    const inOrg = forExpress.requireOrg(narthex, (req) => req.params.org, ...guards[0]);
    app.all(`/at/${name}`, ...plain, (req, res) => res.json(req.auth));
    app.all(`/orgs/:org/at/${name}`, inOrg, ...plain.slice(1), (req, res) => res.json(req.auth));
  }
  return app.use((_req, res) => res.status(404).json("host")).listen(0, "127.0.0.1");
}

async function fastifyHost(narthex, routes, options) {
  const app = Fastify().register(forFastify.accountRoutes(narthex, options));
  app.setNotFoundHandler((_request, reply) => reply.code(404).type("application/json").send('"host"'));
  for (const { name, guards } of routes) {
    const plain = guards.map((abilities) => forFastify.requireAbilities(narthex, ...abilities));
    const inOrg = forFastify.requireOrg(narthex, (request) => request.params.org, ...guards[0]);
    app.all(`/at/${name}`, { onRequest: plain }, async ({ auth }) => auth);
    app.all(`/orgs/:org/at/${name}`, { onRequest: [inOrg, ...plain.slice(1)] }, async ({ auth }) => auth);
  }
  await app.listen({ port: 0, host: "127.0.0.1" });
  return app.server;
}

function honoHost(narthex, routes, options) {
  const app = new Hono().route("/", forHono.accountRoutes(narthex, options)).notFound((c) => c.json("host", 404));
  for (const { name, guards } of routes) {
    const plain = guards.map((abilities) => forHono.requireAbilities(narthex, ...abilities));
    const inOrg = forHono.requireOrg(narthex, (c) => c.req.param("org"), ...guards[0]);
    app.all(`/at/${name}`, ...plain, (c) => c.json(c.var.auth));
    app.all(`/orgs/:org/at/${name}`, inOrg, ...plain.slice(1), (c) => c.json(c.var.auth));
  }
  return serve({ fetch: app.fetch, port: 0, hostname: "127.0.0.1" });
}

function fetchHost(narthex, routes, options) {
  const accounts = forFetch.accountRoutes(narthex, options);
  const within = (guards) =>
    guards.reduceRight(
      (inner, abilities) => forFetch.withAbilities(narthex, abilities, inner),
      (_request, auth) => Response.json(auth),
    );
  const handlers = new Map();
  for (const { name, guards } of routes) {
    const inOrg = forFetch.withOrg(narthex, async (_request, { org }) => org, guards[0], within(guards.slice(1)));
    handlers.set(name, { plain: within(guards), inOrg });
  }
  async function handle(request) {
    const [, org, name] = /^(?:\/orgs\/([^/]+))?\/at\/(.+)/.exec(new URL(request.url).pathname) ?? [];
    if (name) return handlers.get(name)[org ? "inOrg" : "plain"](request, { org });
    const answer = await accounts(request);
    return answer.status === 404 && answer.headers.get("x-request-id") === null
      ? Response.json("host", { status: 404 })
      : answer;
  }
  return serve({ fetch: handle, port: 0, hostname: "127.0.0.1" });
}

const HOSTS = { Express: expressHost, Fastify: fastifyHost, Hono: honoHost, fetch: fetchHost };

export const RESOURCE = "https://mcp.example.com/mcp";

export const SETTINGS = {
  publicUrl: "http://localhost",
  pages: "true",
  // A fetch host has no socket.
  trustedProxies: "",
  proxyHops: "1",
  loginAbilities: "plain,mailed,guarded,recent",
  grantableAbilities: "staff",
  keyAbilities: "profile,plain,mailed,guarded,recent,staff,projects:read,projects:write",
  oauthAbilities: "profile,plain,mailed,guarded,recent,staff,projects:read,projects:write",
  oauthResources: RESOURCE,
  orgRoles: "owner,member",
  "orgRoles.owner": "projects:write",
  "orgRoles.member": "projects:read",
};

export const CONDITIONS = { requireVerifiedEmail: "mailed", requireTwoFactor: "guarded", requireFreshLogin: "recent" };

const ABILITIES = ["plain", "mailed", "guarded", "recent", "staff", "profile", "projects:read", "projects:write"];
const nameOf = (guards) => guards.map((abilities) => abilities.join("_").replaceAll(":", "-") || "any").join("-then-");
const GUARDS = [[[]], ...ABILITIES.map((ability) => [[ability]]), [["plain"], ["plain"]], [["projects:read"], []]];

/** The path of a host's route, by the abilities of each of its guards. */
export const pathOf = (guards, org = undefined) => `${org === undefined ? "" : `/orgs/${org}`}/at/${nameOf(guards)}`;

function seenIn({ user, token, org }) {
  return { status: 200, user: user.id, abilities: [...token.abilities], org: org?.id, role: org?.role ?? undefined };
}

function refusalIn({ status, json, headers }) {
  return { status, needs: json.errors.needs, retryAfter: Number(headers.get("retry-after")) || undefined };
}

function resultOf(result) {
  return result.ok ? seenIn(result) : { status: result.status, needs: result.needs, retryAfter: result.retryAfter };
}

/**
 * Each of `doors` takes `{ token, ability?, org?, from? }`. It gives `{ status: 200, user, abilities, org, role }`, or
 * `{ status, needs, retryAfter }`. Introspection gives no reason, so its refusals have the status `inactive`.
 */
export async function startDoors(settings = {}, options = undefined) {
  const app = await startApp({ ...SETTINGS, ...settings });
  const narthex = narthexOf({ ...app.context, close: async () => undefined }, () => undefined);
  onTestFinished(() => narthex.close());
  const routes = settings.orgRoles === "" ? [] : GUARDS.map((guards) => ({ name: nameOf(guards), guards }));
  const hosts = {};
  for (const [name, build] of Object.entries(HOSTS)) {
    const server = await build(narthex, routes, options);
    if (!server.listening) await once(server, "listening");
    onTestFinished(() => server.close().closeAllConnections());
    hosts[name] = `http://127.0.0.1:${server.address().port}`;
  }
  const { id: serviceId } = await narthex.services.create({ name: "gateway" });
  const service = await app.issue(serviceId, []);
  const introspect = async (body, token = service) => app.post(`${app.url}/oauth/introspect`, body, { token });

  const asked = ({ ability, org }) => ({ abilities: ability ? [ability] : [], ...(org !== undefined && { org }) });
  const doors = {
    authenticate: async (ask) =>
      resultOf(await narthex.authenticate(`Bearer ${ask.token}`, { ...asked(ask), address: ask.from })),
    async authenticateRequest(ask) {
      const headers = { authorization: `Bearer ${ask.token}`, "x-forwarded-for": ask.from };
      return resultOf(await narthex.authenticateRequest({ headers }, asked(ask)));
    },
    async "forward auth"({ token, ability, org, from }) {
      const headers = org === undefined ? {} : { "x-org-id": org };
      const answer = await app.get(`${app.url}/forward-auth${ability ? `/${ability}` : ""}`, { token, from, headers });
      if (answer.status !== 200) return refusalIn(answer);
      const header = (name) => answer.headers.get(`x-auth-${name}`);
      return {
        status: 200,
        user: Number(header("user-id")),
        abilities: header("abilities").split(",").filter(Boolean),
        org: Number(header("org-id")) || undefined,
        role: header("org-role") || undefined,
      };
    },
    async introspection({ token, ability, org, from }) {
      const { json } = await introspect({ token, org_id: org, client_address: from });
      const abilities = json.scope?.split(" ").filter(Boolean);
      const byWildcard = abilities?.includes("*") && !json.wildcard_excludes.split(" ").includes(ability);
      if (!json.active || (ability && !abilities.includes(ability) && !byWildcard)) {
        return { status: "inactive", retryAfter: json.retry_after };
      }
      return { status: 200, user: Number(json.sub), abilities, org: json.org_id, role: json.org_role };
    },
  };
  for (const [name, url] of Object.entries(hosts)) {
    doors[name] = async ({ token, ability, org, from }) => {
      const answer = await app.get(url + pathOf([ability ? [ability] : []], org), { token, from });
      return answer.status === 200 ? seenIn(answer.json) : refusalIn(answer);
    };
  }

  /** What each door answers, by its name. */
  async function atEach(ask) {
    const answers = {};
    for (const [name, door] of Object.entries(doors)) answers[name] = await door({ from: nextAddress(), ...ask });
    return answers;
  }
  let calls = 0;
  /** So that the refusals of a long table do not use up one address's limit on bad tokens. */
  const nextAddress = () => `10.0.${(++calls >> 8) & 255}.${calls & 255}`;

  /** One answer for each door, to compare with that of `atEach`. */
  function everywhere(answer) {
    const quiet = answer.status === 200 ? answer : { status: "inactive", retryAfter: answer.retryAfter };
    return Object.fromEntries(Object.keys(doors).map((name) => [name, name === "introspection" ? quiet : answer]));
  }

  const change = (token, columns) =>
    app.context.store.write((tx) => tx.updateTable("tokens").set(columns).where("id", "=", idOf(token)).execute());

  return { app, narthex, hosts, doors, atEach, everywhere, introspect, change };
}

/** An app's token, as an approval by that login leaves it. test/oauth goes through the protocol itself. */
export async function appToken({ app }, login, abilities, { resource = null, org = null } = {}) {
  const { context } = app;
  return context.store.write(async (tx) => {
    const maker = tx.selectFrom("tokens").select(["user_id", "two_factor_round"]);
    const from = await maker.where("id", "=", idOf(login.token)).executeTakeFirstOrThrow();
    const client = { client_id: "reports", source: "owner", name: "Reports", redirect_uris: "[]", has_device_grant: 0 };
    await tx
      .insertInto("narthex_app_clients")
      .values({ ...client, created_at: app.now() })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    const shared = { ...from, client_id: "reports", resource, org_id: org, abilities: JSON.stringify(abilities) };
    const times = { created_at: app.now(), refreshed_at: app.now(), expires_at: app.now() + 90 * DAY };
    const connection = tx.insertInto("narthex_app_connections").values({ ...shared, ...times });
    const { id } = await connection.returning("id").executeTakeFirstOrThrow();
    const draft = { ...shared, kind: "app", name: "Reports", is_admin: 0, connection_id: id };
    return (await insertToken(context, tx, SERVER, draft)).token;
  });
}
