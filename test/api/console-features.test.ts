import { expect, test } from "vitest";
import { grantAbilities } from "../../src/core/users/grants.js";
import { createUser } from "../../src/core/users/manage.js";
import { ALL_ON, auditOf, startConsole, visitor } from "../console/support.js";
import { SERVER } from "../support/app.js";
import { idOf } from "../support/http.js";
import { connectApp } from "../support/oauth.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const ok = async (answering) => {
  const answer = await answering;
  expect(answer.status, answer.text).toBe(200);
  return answer.data;
};
const refusal = async (answering) => {
  const { status, json } = await answering;
  return `${status} ${json.message}`;
};
const person = (app, name) => createUser(app.context, SERVER, { name, email: `${name}@example.com` });
const check = async (app, token, ability, options = {}) =>
  (await app.get(`${app.url}/forward-auth/${ability}`, { token, ...options })).status;

test("invitations are sent, listed and withdrawn", async () => {
  const { app, user, owner } = await startConsole(ALL_ON);
  const sent = await ok(owner.post("/invitations", { email: "bo@example.com", abilities: ["staff"] }));
  const { secret } = await app.mail(/invited/, "bo@example.com");
  expect(JSON.stringify(await ok(owner.get("/invitations")))).not.toContain(secret);
  expect((await ok(owner.get("/invitations"))).items).toEqual([sent]);
  expect((await owner.post("/invitations", { email: user.email })).status).toBe(409);
  expect((await owner.post("/invitations", { email: "cy@example.com", abilities: ["admin"] })).status).toBe(422);

  await ok(owner.delete(`/invitations/${sent.id}`));
  expect((await app.post("/auth/invitation/check", { token: secret })).status).not.toBe(200);
  expect((await ok(owner.get("/invitations"))).items).toEqual([]);
  expect(await auditOf(app, "invitation.withdrawn")).toMatchObject([{ actor_type: "console", actor_user_id: user.id }]);
});

test("the holders of a grant who do not meet its condition are listed", async () => {
  const { app, owner } = await startConsole(ALL_ON);
  const [ann, bo, cy] = [await app.verified(), await person(app, "bo"), await app.register("cy@example.com")];
  await person(app, "di");
  const grant = (user, ...abilities) => grantAbilities(app.context, SERVER, user.id, abilities, { unverified: true });
  const unmet = async (more = "") => (await ok(owner.get(`/users?unmet=1${more}`))).items.map(({ id }) => id);
  await grant(ann, "staff", "beta");
  await grant(bo, "staff");
  await grant(cy, "beta");
  expect(await unmet()).toEqual([cy.id, bo.id, ann.id]);
  expect(await unmet("&grant=staff")).toEqual([bo.id, ann.id]);
  expect(await unmet("&grant=beta")).toEqual([cy.id]);
  expect(await unmet("&q=bo")).toEqual([bo.id]);
  expect(await unmet("&grant=other")).toEqual([]);
  await turnOnTwoFactor(app, ann);
  expect(await unmet("&page=1")).toEqual([cy.id, bo.id]);
});

test("a key is made for any account, raised above the users' rate, rotated and revoked", async () => {
  const { app, owner } = await startConsole({ ...ALL_ON, rateKey: "2" });
  const bo = await person(app, "bo");
  const service = await ok(owner.post("/services", { name: "billing" }));
  const asked = { name: "Reports", abilities: ["orders:read"] };
  const key = await ok(owner.post("/keys", { ...asked, email: bo.email }));
  await ok(owner.post(`/users/${service.id}/keys`, asked));
  for (const [wrong, expected] of [
    [{ email: "nobody@example.com" }, /^422 No user/],
    [{ abilities: ["admin"] }, /^422 .*abilities/],
    [{ abilities: ["projects:read"] }, /^422 .*a personal key cannot have/],
    [{ abilities: ["staff"] }, /^409 .*granted/],
    [{ allowed_addresses: ["10.0.0.0/33"] }, /^422 .*allowed_addresses/],
  ]) {
    expect(await refusal(owner.post("/keys", { ...asked, email: bo.email, ...wrong }))).toMatch(expected);
  }
  expect((await ok(owner.get("/keys?user=billing"))).items).toMatchObject([{ account: { service: "billing" } }]);

  for (const status of [200, 200, 429]) expect(await check(app, key.token, "orders:read")).toBe(status);
  await ok(owner.post(`/keys/${key.id}/change`, { rate_limit: 500 }));
  expect(await check(app, key.token, "orders:read")).toBe(200);
  const shown = await ok(owner.get(`/keys/${key.id}`));
  expect(shown.usage.at(-1)).toMatchObject({ requests: 4, limited: 1 });
  expect(JSON.stringify(shown)).not.toContain(key.token.split("|")[1]);

  const rotated = await ok(owner.post(`/keys/${key.id}/rotate`, { grace_seconds: 0 }));
  expect([await check(app, key.token, "orders:read"), await check(app, rotated.token, "orders:read")]).toEqual([
    401, 200,
  ]);
  await ok(owner.delete(`/keys/${key.id}`));
  expect(await check(app, rotated.token, "orders:read")).toBe(401);
  expect((await owner.get(`/keys/${key.id}`)).status).toBe(404);
});

test("an admin token gets an address list when it is made, and a rate later", async () => {
  const { app, user, owner } = await startConsole();
  const asked = { email: user.email, name: "deploy", abilities: ["admin"], allowed_addresses: ["203.0.113.0/24"] };
  const { id, token } = await ok(owner.post("/tokens", asked));
  const from = (address) => check(app, token, "admin", { from: address });
  expect([await from("203.0.113.9"), await from("198.51.100.1")]).toEqual([200, 403]);
  await ok(owner.post(`/tokens/${id}/limit`, { rate_limit: 1, allowed_addresses: [] }));
  expect([await from("198.51.100.1"), await from("198.51.100.1")]).toEqual([200, 429]);
  expect((await ok(owner.get("/tokens"))).items).toMatchObject([{ id, rate_limit: 1 }]);
});

test("an organisation is founded, staffed, given a key and deleted", async () => {
  const { app, owner } = await startConsole(ALL_ON);
  const [ann, bo] = [await app.verified(), await app.register("bo@example.com")];
  expect(await refusal(owner.post("/orgs", { name: "Acme", email: bo.email }))).toMatch(/^422 .*not verified/);
  const { id } = await ok(owner.post("/orgs", { name: "Acme", email: ann.email }));
  const members = `/orgs/${id}/members`;
  expect((await owner.post(members, { email: bo.email, role: "owner" })).status).toBe(422);
  await ok(owner.post(members, { email: bo.email, role: "member", unverified: true }));
  const first = await ok(owner.get(`${members}?per_page=1`));
  const second = await ok(owner.get(`${members}?per_page=1&cursor=${first.nextCursor}`));
  expect([first.items[0].id, second.items[0].id, second.nextCursor]).toEqual([bo.id, ann.id, null]);

  expect((await owner.delete(`${members}/${ann.id}`)).status).toBe(409);
  await ok(owner.post(`${members}/${bo.id}/role`, { role: "owner" }));
  await ok(owner.delete(`${members}/${ann.id}`));
  expect((await owner.post(`${members}/${ann.id}/role`, { role: "owner" })).status).toBe(404);
  await ok(owner.post(`/orgs/${id}/rename`, { name: "Zenith" }));
  expect((await ok(owner.get("/orgs?q=NIT"))).items).toMatchObject([{ id, member_count: 1 }]);
  expect((await ok(owner.get(`/users/${bo.id}/orgs`))).items).toMatchObject([{ id, role: "owner" }]);

  const key = await ok(owner.post(`/orgs/${id}/keys`, { name: "Sync", abilities: ["projects:read"] }));
  const org = { id, name: "Zenith" };
  expect(await check(app, key.token, "projects:read")).toBe(200);
  expect((await ok(owner.get(`/users/${key.user_id}`))).org).toEqual(org);
  expect((await ok(owner.get(`/keys?org_id=${id}`))).items).toMatchObject([{ account: { org } }]);
  expect((await ok(owner.get(`/tokens?q=${idOf(key.token)}`))).items).toMatchObject([{ key_id: key.id, org }]);

  await ok(owner.delete(`/orgs/${id}`));
  expect(await check(app, key.token, "projects:read")).toBe(401);
  const gone = { id, name: null };
  expect((await ok(owner.get("/audit?event=key.created"))).items).toMatchObject([{ org: gone, named_org: gone }]);
});

test("a client is made, gets a new secret, loses a connection and is deleted", async () => {
  const { app, owner } = await startConsole(ALL_ON);
  const ann = await app.verified();
  expect((await owner.post("/clients", { name: "Notes", redirect_uris: ["javascript:1"] })).status).toBe(422);
  const made = await ok(owner.post("/clients", { name: "Notes", redirect_uris: ["https://client.example/back"] }));
  const { client_id } = made;
  const client = { ...made, ...(await ok(owner.post("/client/rotate", { client_id }))) };
  expect(client.client_secret).not.toBe(made.client_secret);
  expect(JSON.stringify(await ok(owner.get("/clients")))).not.toContain(client.client_secret);

  const first = await connectApp(app, ann, { client, scope: "profile" });
  const [connection] = (await ok(owner.get(`/connections?user_id=${ann.id}`))).items;
  const { items: tokens } = await ok(owner.get(`/tokens?user_id=${ann.id}`));
  expect(tokens.filter((token) => token.client_id)).toMatchObject([{ client_id, connection_id: connection.id }]);
  await ok(owner.delete(`/connections/${connection.id}`));
  expect((await app.get("/me", first)).status).toBe(401);

  const second = await connectApp(app, ann, { client, scope: "profile" });
  expect((await ok(owner.get(`/client?client_id=${client_id}`))).connections).toBe(1);
  expect(await ok(owner.delete("/client", { client_id }))).toEqual({ ended: 1 });
  expect((await app.get("/me", second)).status).toBe(401);
});

test("a feature that is off is shown only while rows are left, which can be removed and not added to", async () => {
  const { app, user, owner } = await startConsole(ALL_ON);
  const off = await app.sibling(Object.fromEntries(Object.keys(ALL_ON).map((name) => [name, undefined])));
  const later = visitor(off, owner.cookie);
  const nothing = { keys: null, orgs: null, apps: null };
  expect(await ok(later.get("/owner"))).toMatchObject(nothing);

  const asked = {
    "/keys": { email: user.email, name: "Reports", abilities: ["profile"] },
    "/orgs": { email: user.email, name: "Acme", unverified: true },
    "/clients": { name: "Notes", device: true },
  };
  const made = [];
  for (const [path, body] of Object.entries(asked)) {
    made.push(await ok(owner.post(path, body)));
    expect(await refusal(later.post(path, body))).toMatch(/^4(09|22) .*NARTHEX_/);
  }
  expect(await ok(later.get("/owner"))).toMatchObject({
    keys: { personal: [] },
    orgs: { roles: [] },
    apps: { abilities: [] },
  });
  const [key, org, { client_id }] = made;
  await ok(later.delete(`/keys/${key.id}`));
  await ok(later.delete(`/orgs/${org.id}`));
  await ok(later.delete("/client", { client_id }));
  expect(await ok(later.get("/owner"))).toMatchObject(nothing);
});
