import express from "express";
import { expect, onTestFinished, test } from "vitest";
import * as forExpress from "../../src/adapters/express.js";
import * as forFastify from "../../src/adapters/fastify.js";
import * as forFetch from "../../src/adapters/fetch.js";
import * as forHono from "../../src/adapters/hono.js";
import { createTestNarthex } from "../../src/testing/index.js";
import { startApp } from "../support/app.js";
import { makeKey } from "../support/keys.js";
import { appToken, pathOf, RESOURCE, startDoors } from "./support.js";

const REFUSED = { status: 403 };

async function startTeams() {
  const all = await startDoors();
  const { app, narthex } = all;
  const [ann, bob] = [await app.verified(), await app.register("bob@example.com")];
  const acme = (await narthex.orgs.create({ name: "Acme", userId: ann.id })).id;
  const other = (await narthex.orgs.create({ name: "Other", userId: ann.id })).id;
  await narthex.orgs.addMember(acme, bob.id, "member");
  const made = await app.post(`/me/orgs/${acme}/keys`, { name: "CI", abilities: ["projects:read"] }, ann);
  expect(made.status, made.text).toBe(201);
  const expectAtEach = async (ask, answer, label) =>
    expect(await all.atEach({ ability: "projects:read", ...ask }), label).toMatchObject(all.everywhere(answer));
  return { ...all, ann, bob, acme, other, orgKey: made.data.token, expectAtEach };
}

test("every door admits to an organisation only those who have a place in it", async () => {
  const all = await startTeams();
  const { app, narthex, ann, bob, acme, other, orgKey, change, expectAtEach } = all;
  const inAcme = (role) => ({ status: 200, org: acme, role });
  const connected = await appToken(all, bob, ["projects:read", "projects:write"], { org: acme });
  const [wildcard, restricted] = [await app.issue(ann.id, ["plain"]), (await app.login(ann.email)).data.token];
  await change(wildcard, { kind: "import", abilities: '["*"]' });
  await narthex.tokens.restrict(Number.parseInt(restricted, 10), ["user"]);

  for (const [label, ask, answer] of [
    ["the founder", { token: ann.token, org: acme, ability: "projects:write" }, inAcme("owner")],
    ["a member", { token: bob.token, org: acme }, inAcme("member")],
    ["a member, beyond the role", { token: bob.token, org: acme, ability: "projects:write" }, REFUSED],
    ["a member, where none is named", { token: bob.token }, REFUSED],
    ["a stranger", { token: bob.token, org: other, ability: undefined }, REFUSED],
    ["no such organisation", { token: ann.token, org: 999, ability: undefined }, REFUSED],
    ["its key", { token: orgKey, org: acme }, inAcme(undefined)],
    ["its key, where none is named", { token: orgKey }, inAcme(undefined)],
    ["its key, elsewhere", { token: orgKey, org: other }, REFUSED],
    ["its key, beyond its abilities", { token: orgKey, ability: "projects:write" }, REFUSED],
    ["an app", { token: connected }, inAcme("member")],
    ["an app, beyond the role", { token: connected, ability: "projects:write" }, REFUSED],
    ["an app, elsewhere", { token: await appToken(all, ann, ["projects:read"], { org: other }), org: acme }, REFUSED],
    ["an app without one", { token: await appToken(all, ann, ["plain"]), org: acme, ability: "plain" }, REFUSED],
    ["a personal key", { token: (await makeKey(app, ann)).token, org: acme, ability: "profile" }, REFUSED],
    ["a child", { token: (await app.child(ann.token)).token, org: acme, ability: undefined }, REFUSED],
    ["a token of the server's", { token: await app.issue(ann.id, ["admin"]), org: acme, ability: undefined }, REFUSED],
    ["a restricted login", { token: restricted, org: acme, ability: undefined }, REFUSED],
    ["a wildcard", { token: wildcard, org: acme }, REFUSED],
    ["a wildcard, where none is named", { token: wildcard }, REFUSED],
  ]) {
    await expectAtEach(ask, answer, label);
  }
  for (const org of ["0", "-1", `0${acme}`, `${acme}.0`, `${acme}abc`, `${acme},${other}`, "9".repeat(20), "null"]) {
    await expectAtEach({ token: ann.token, org, ability: undefined }, REFUSED, org);
  }

  await narthex.orgs.removeMember(acme, bob.id);
  await expectAtEach({ token: bob.token, org: acme, ability: undefined }, REFUSED, "a former member");
  // As between the mark and the clearing of its rows.
  await app.context.store.write((tx) => tx.updateTable("narthex_orgs").set({ deleted_at: app.now() }).execute());
  await expectAtEach({ token: ann.token, org: acme }, REFUSED, "a deleted organisation");
});

test("an organisation that a host or a service failed to look up refuses", async () => {
  const { app, narthex, ann, orgKey, introspect } = await startTeams();
  for (const org of [undefined, null, "", Number.NaN, true, [1], {}]) {
    for (const token of [ann.token, orgKey]) {
      expect((await narthex.authenticate(`Bearer ${token}`, { org })).status, String(org)).toBe(403);
      const guarded = forFetch.withOrg(narthex, () => org, [], Response.json);
      const request = new Request("http://localhost/", { headers: { authorization: `Bearer ${token}` } });
      expect((await guarded(request)).status).toBe(403);
      if (org !== undefined) expect((await introspect({ token, org_id: org })).json).toEqual({ active: false });
    }
  }
  const empty = await app.get(`${app.url}/forward-auth`, { token: ann.token, headers: { "x-org-id": "" } });
  expect(empty.status).toBe(403);
  expect((await introspect({ token: ann.token }, orgKey)).status).toBeGreaterThanOrEqual(401);

  const host = express();
  const failing = forExpress.requireOrg(narthex, () => Promise.reject(undefined));
  const server = host.get("/", failing, (_req, res) => res.json("reached")).listen(0, "127.0.0.1");
  host.use((_error, _req, res, _next) => res.status(500).json("host error"));
  onTestFinished(() => server.close().closeAllConnections());
  await expect.poll(() => server.listening).toBe(true);
  expect((await app.get(`http://127.0.0.1:${server.address().port}/`, ann)).json).toBe("host error");
});

test("a later guard that names no organisation leaves the earlier one's", async () => {
  const { app, hosts, bob, acme } = await startTeams();
  for (const [name, url] of Object.entries(hosts)) {
    const { json } = await app.get(url + pathOf([["projects:read"], []], acme), bob);
    expect(json.org, name).toEqual({ id: acme, name: "Acme", role: "member" });
  }
});

test("a token for a resource passes only a check that names it, which takes no other", async () => {
  const all = await startDoors();
  const { app, narthex, atEach, everywhere, introspect } = all;
  const ann = await app.verified();
  const tokens = {
    bound: await appToken(all, ann, ["plain", "profile"], { resource: RESOURCE }),
    unbound: await appToken(all, ann, ["plain"]),
    key: (await makeKey(app, ann, { abilities: ["plain"] })).token,
    login: ann.token,
  };
  expect(await atEach({ token: tokens.bound, ability: "plain" })).toEqual(everywhere({ status: 401 }));
  expect(await app.statuses(tokens.bound)).toEqual([401]);

  for (const [question, passing] of [
    [{ resource: RESOURCE }, ["bound"]],
    [{ resource: RESOURCE, keys: true }, ["bound", "key"]],
    [{ resource: `${RESOURCE}/` }, []],
    [{ keys: true }, ["unbound", "key", "login"]],
  ]) {
    for (const [kind, token] of Object.entries(tokens)) {
      const label = `${kind} for ${JSON.stringify(question)}`;
      const { status = 200 } = await narthex.authenticate(`Bearer ${token}`, { abilities: ["plain"], ...question });
      expect(status, label).toBe(passing.includes(kind) ? 200 : 401);
      const { active, aud } = (await introspect({ token, ...question })).json;
      expect([active, aud], label).toEqual([status === 200, status === 200 && kind === "bound" ? RESOURCE : undefined]);
    }
  }
  for (const resource of [null, "", [RESOURCE]]) {
    expect((await introspect({ token: ann.token, resource })).json).toEqual({ active: false });
  }
  for (const slip of [{ resource: undefined }, { resource: "" }, { keys: "no" }, { address: 1 }]) {
    await expect(narthex.authenticate(`Bearer ${ann.token}`, slip)).rejects.toThrow(Object.keys(slip)[0]);
  }
});

test("while organisations are off, forward auth takes X-Org-Id for a header of the service", async () => {
  const app = await startApp();
  const { token } = await app.admin();
  const { status, headers } = await app.get(`${app.url}/forward-auth`, { token, headers: { "x-org-id": "7" } });
  expect([status, headers.get("x-auth-org-id"), headers.get("x-auth-org-role")]).toEqual([200, "", ""]);
});

test("a guard for organisations that could never work throws at once", async () => {
  const narthex = await createTestNarthex();
  onTestFinished(() => narthex.close());
  for (const { requireOrg } of [forExpress, forFastify, forHono]) {
    expect(() => requireOrg(narthex, () => 1)).toThrow("needs the option orgRoles");
    expect(() => requireOrg(narthex, "projects:read")).toThrow("must be a function");
  }
  expect(() => forFetch.withOrg(narthex, () => 1, [], Response.json)).toThrow("needs the option orgRoles");
  await expect(narthex.authenticate("", { org: 1 })).rejects.toThrow("needs the option orgRoles");
  await expect(narthex.actingAs({ role: "owner" })).rejects.toThrow("needs the option orgRoles");
});

test("a test can act as a member of an organisation", async () => {
  const orgRoles = { owner: ["billing"], member: ["projects:read"] };
  const narthex = await createTestNarthex({ orgRoles, requireTwoFactor: ["billing"], requireFreshLogin: ["billing"] });
  onTestFinished(() => narthex.close());
  const may = async ({ headers }, { id }, ability) =>
    (await narthex.authenticate(headers.authorization, { org: id, abilities: [ability] })).ok;

  const member = await narthex.actingAs({ role: "member" });
  const { org } = member;
  const [owner, stranger] = [await narthex.actingAs({ org }), await narthex.actingAs({ role: "owner" })];
  expect([org.role, owner.org]).toEqual(["member", { ...org, role: "owner" }]);
  expect([await may(member, org, "projects:read"), await may(member, org, "billing")]).toEqual([true, false]);
  expect([await may(owner, org, "billing"), await may(stranger, org, "projects:read")]).toEqual([true, false]);
  expect((await narthex.actingAs({ user: member.user, org })).org.role).toBe("member");
  await narthex.actingAs({ user: member.user, org, role: "owner" });
  expect(await may(member, org, "billing")).toBe(true);
  for (const ability of ["admin", "billing"]) {
    await expect(narthex.actingAs({ org, abilities: [ability] })).rejects.toThrow(`cannot be given ${ability}`);
  }
});
