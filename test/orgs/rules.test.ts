import { expect, test } from "vitest";
import { deleteUser } from "../../src/core/users/delete.js";
import { setBanned } from "../../src/core/users/manage.js";
import { orgFindings } from "../../src/features/orgs/findings.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { NarthexError } from "../../src/index.js";
import { MINUTE } from "../../src/platform/time.js";
import { narthexOf } from "../../src/wiring/instance.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import {
  check,
  foundOrg,
  freshToken,
  invite,
  makeOrgKey,
  ORGS_WITH_KEYS,
  orgsOn,
  people,
  rolesIn,
} from "../support/orgs.js";

async function team(settings = {}) {
  const app = await startApp({ ...ORGS_WITH_KEYS, ...settings });
  const [ann, max, bob, cy] = await people(app, "Ann", "Max", "Bob", "Cy");
  const org = await foundOrg(app, ann, [
    [max, "manager"],
    [bob, "member"],
  ]);
  const path = `/me/orgs/${org.id}`;
  return { app, ann, max, bob, cy, org, path, of: (user) => `${path}/members/${user.id}` };
}

test("without roles there are no routes, and the library says what is missing", async () => {
  const app = await startApp();
  const [ann] = await people(app, "Ann");
  const headers = { authorization: `Bearer ${ann.token}` };
  expect((await fetch(`${app.url}/api/v1/me/orgs`, { headers })).status).toBe(404);
  await expect(orgsOn(app).create({ name: "Acme", userId: ann.id })).rejects.toThrow(
    "orgs.create needs the option orgRoles",
  );
});

test("founding takes a verified email and a name of one line, and is limited for each user", async () => {
  const { app, cy } = await team();
  const found = (name, user = cy) => app.post("/me/orgs", { name }, user);
  expect((await found("Acme", await app.register("new@example.com"))).json.errors).toEqual({
    code: "FORBIDDEN",
    needs: "verified_email",
  });
  for (const name of ["", "\u200b", "a\r\nBcc: b", "a\u202eb", "a\u2028b", "a".repeat(101), 7])
    expect((await found(name)).fields, JSON.stringify(name)).toHaveProperty("name");
  expect((await found(" Acme ")).data).toMatchObject({ name: "Acme", role: "owner" });
  expect(tally(await times(10, () => found("More")))).toEqual({ 201: 9, 429: 1 });
});

test("while founding is closed, the owner founds, and manages members and roles", async () => {
  const { app, ann, cy } = await team({ orgCreation: "closed" });
  expect((await app.post("/me/orgs", { name: "Mine" }, cy)).status).toBe(403);
  const admin = await app.admin();
  const { data: org } = await app.post("/admin/orgs", { name: "Theirs", user_id: cy.id }, admin);
  const of = (user) => `/admin/orgs/${org.id}/members/${user.id}`;
  expect((await app.delete(of(cy), undefined, admin)).status).toBe(409);
  expect((await app.put(of(ann), { role: "member" }, admin)).data).toMatchObject({ user_id: ann.id, role: "member" });
  expect((await app.put(of(ann), { role: "owner" }, admin)).status).toBe(200);
  expect((await app.put(of(ann), { role: "king" }, admin)).status).toBe(422);
  expect((await app.put(of({ id: 999 }), { role: "owner" }, admin)).status).toBe(404);
  expect((await app.delete(of(cy), undefined, admin)).status).toBe(200);
  expect(await rolesIn(app, org)).toEqual({ Ann: "owner" });
  expect((await app.patch(`/admin/orgs/${org.id}`, { name: "Ours" }, admin)).data.name).toBe("Ours");
  expect((await app.delete(`/admin/orgs/${org.id}`, undefined, admin)).status).toBe(200);
  expect((await app.get(`/admin/orgs/${org.id}/members`, admin)).status).toBe(404);
});

test("only a holder of the first role gives or takes it, even where another role has every ability", async () => {
  const { app, ann, max, bob, cy, org, path, of } = await team({
    "orgRoles.manager": "projects:read,projects:write,billing,org:manage,org:members,org:keys",
  });
  const { id } = await invite(app, ann, org, cy, "owner");
  const refused = await Promise.all([
    app.put(of(max), { role: "owner" }, max),
    app.put(of(bob), { role: "owner" }, max),
    app.put(of(ann), { role: "member" }, max),
    app.delete(of(ann), {}, max),
    app.post(`${path}/invitations`, { email: "friend@example.com", role: "owner" }, max),
    app.post(`${path}/invitations`, { email: cy.email, role: "member" }, max),
    app.delete(`${path}/invitations/${id}`, undefined, max),
  ]);
  expect(tally(refused)).toEqual({ 403: 7 });
});

test("nobody gives, changes or revokes what has an ability that they lack", async () => {
  const { app, ann, max, bob, cy, org, path, of } = await team({
    orgRoles: "owner,manager,member,payer",
    "orgRoles.payer": "billing",
  });
  await orgsOn(app).addMember(org.id, cy.id, "payer");
  const key = await makeOrgKey(app, ann, org, ["billing"]);
  const refused = await Promise.all([
    app.put(of(max), { role: "payer" }, max),
    app.put(of(bob), { role: "payer" }, max),
    app.put(of(cy), { role: "member" }, max),
    app.delete(of(cy), {}, max),
    app.post(`${path}/keys`, { name: "Mine", abilities: ["billing"] }, max),
    app.post(`${path}/keys/${key.id}/rotate`, {}, max),
    app.patch(`${path}/keys/${key.id}`, { name: "Mine" }, max),
    app.delete(`${path}/keys/${key.id}`, undefined, max),
  ]);
  expect(tally(refused)).toEqual({ 403: 8 });
});

test("an old login needs the password to invite, change or remove others and to delete, but not to leave", async () => {
  const { app, ann, max, bob, org, path, of } = await team();
  await setPassword(app.context, SERVER, ann.id, PASSWORD);
  ann.token = await freshToken(app, ann);
  app.advance(6 * MINUTE);
  expect((await app.put(of(max), { role: "member" }, max)).status).toBe(200);
  expect((await app.delete(of(max), {}, max)).status).toBe(200);
  const guarded = [
    ["POST", `${path}/invitations`, { email: "new@example.com", role: "member" }],
    ["PUT", of(bob), { role: "manager" }],
    ["DELETE", of(bob), {}],
    ["DELETE", path, {}],
  ];
  const send = ([method, to, body], current_password) =>
    app.request(method, to, { ...ann, body: { ...body, current_password } });
  for (const each of guarded) expect((await send(each)).fields).toHaveProperty("current_password");
  expect((await send(guarded[3], "not the password")).fields).toHaveProperty("current_password");
  expect(await rolesIn(app, org)).toEqual({ Ann: "owner", Bob: "member" });
  for (const each of guarded) expect((await send(each, PASSWORD)).json.success).toBe(true);
});

test("conditions hold for the built-in abilities, and for those of a role that is given", async () => {
  const { app, ann, bob, path, of } = await team({ requireTwoFactor: "org:manage,projects:write" });
  const needs = ({ json }) => json.errors?.needs;
  expect(needs(await app.patch(path, { name: "New" }, ann))).toBe("two_factor");
  expect(needs(await app.put(of(bob), { role: "manager" }, ann))).toBe("two_factor");
  expect((await app.post(`${path}/invitations`, { email: "new@example.com", role: "member" }, ann)).status).toBe(201);
});

test("the last holder of the first role cannot be deleted, by themselves or by the owner", async () => {
  const { app, ann, max, org, of } = await team({
    passkeyDomain: "example.com",
    passkeyOrigins: "https://example.com",
  });
  expect((await app.delete("/me", {}, ann)).status).toBe(409);
  await expect(deleteUser(app.context, SERVER, ann.id)).rejects.toMatchObject({ code: "CONFLICT" });
  await app.put(of(max), { role: "owner" }, ann);
  expect((await app.delete("/me", {}, ann)).status).toBe(200);
  expect(await rolesIn(app, org)).toEqual({ Max: "owner", Bob: "member" });
});

test("an invitation is mailed with the name as text, works only for its email, and verifies it", async () => {
  const { app, ann, max, cy, org, path } = await team({ appName: "Shop" });
  const name = `<a href="https://evil.example">{link}</a>`;
  await app.patch(path, { name }, ann);
  const eve = await app.register("eve@example.com");
  const sent = await app.post(`${path}/invitations`, { email: eve.email, role: "manager" }, max);
  expect(sent.data).toMatchObject({ email: eve.email, role: "manager", invited_by: max.id });
  const { secret: token, text, html } = await app.mail(/invit/i, eve.email);
  expect(text).toContain(name);
  expect(html).not.toContain('href="https://evil.example"');
  expect(sent.text + (await app.get(`${path}/invitations`, ann)).text).not.toContain(token);

  expect((await app.post("/me/orgs/join", { token }, cy)).status).toBe(403);
  expect((await app.post("/me/orgs/join", { token }, eve)).data).toMatchObject({ id: org.id, name, role: "manager" });
  expect((await app.get("/me", eve)).data.email_verified).toBe(true);
  expect((await app.post("/me/orgs/join", { token }, eve)).status).toBe(422);
  expect((await app.post(`${path}/invitations`, { email: "EVE@example.com", role: "member" }, ann)).status).toBe(409);
});

test("inviting takes a verified email, and is limited for each user", async () => {
  const { app, ann, org, path } = await team();
  const eve = await app.register("eve@example.com");
  await orgsOn(app).addMember(org.id, eve.id, "manager");
  const send = (user) => app.post(`${path}/invitations`, { email: "guest@example.com", role: "member" }, user);
  expect((await send(eve)).json.errors.needs).toBe("verified_email");
  expect(tally(await times(51, () => send(ann)))).toEqual({ 201: 50, 429: 1 });
});

test("an invitation does not come back with its sender's role, or let a removed member in again", async () => {
  const { app, ann, max, cy, org, of } = await team();
  const join = async ({ secret }) => (await app.post("/me/orgs/join", { token: secret }, cy)).status;
  const first = await invite(app, max, org, cy);
  await app.put(of(max), { role: "member" }, ann);
  await app.put(of(max), { role: "manager" }, ann);
  expect(await join(first)).toBe(422);

  const second = await invite(app, max, org, cy);
  await orgsOn(app).addMember(org.id, cy.id, "member");
  await app.delete(of(cy), {}, ann);
  expect(await join(second)).toBe(422);
});

test("a ban ends a member's invitations for good, and those who manage keys are told of the member's keys", async () => {
  const { app, ann, max, cy, org, path } = await team();
  const key = await makeOrgKey(app, max, org);
  const { secret: token } = await invite(app, max, org, cy);
  await setBanned(app.context, SERVER, max.id, true);
  expect((await app.get(`${path}/invitations`, ann)).data).toEqual([]);
  expect((await app.mail(/Check your organisation/, ann.email)).text).toContain(`Key ${key.id},`);
  await setBanned(app.context, SERVER, max.id, false);
  expect((await app.post("/me/orgs/join", { token }, cy)).status).toBe(422);
});

test("an invitation stops working once the settings no longer let its sender give the role", async () => {
  const { app, max, cy, org } = await team();
  const { secret: token } = await invite(app, max, org, cy);
  const changed = await app.sibling({ "orgRoles.member": "projects:read,billing" });
  expect((await changed.post("/me/orgs/join", { token }, cy)).status).toBe(422);
});

test("beforeJoin sees who joins, and its refusal leaves the invitation", async () => {
  const asked = [];
  let isFull = false;
  const beforeJoin = (join) => {
    asked.push(join);
    if (isFull) throw new NarthexError("FORBIDDEN", "All seats are taken.");
  };
  const { app, ann, cy, org } = await team({ hooks: { beforeJoin } });
  const { secret } = await invite(app, ann, org, cy);
  const join = () => app.post("/me/orgs/join", { token: secret }, cy);
  isFull = true;
  expect((await join()).json.message).toBe("All seats are taken.");
  expect(asked.at(-1)).toMatchObject({ org: { id: org.id, name: "Acme" }, user: { id: cy.id }, role: "member" });
  isFull = false;
  expect((await join()).status).toBe(200);
});

test("keys outlive their maker, and those who manage keys are told when to rotate them", async () => {
  const { app, ann, max, bob, cy, org, of } = await team();
  await orgsOn(app).addMember(org.id, cy.id, "owner");
  const keys = { ann: await makeOrgKey(app, ann, org), max: await makeOrgKey(app, max, org) };
  keys.plain = await makeOrgKey(app, cy, org);
  keys.billing = await makeOrgKey(app, cy, org, ["projects:read", "billing"]);
  let read = 0;
  /** Who has been told since the last call, and of which keys. */
  async function told() {
    app.advance(MINUTE);
    const mails = (await app.mails()).filter(({ subject }) => /Check your organisation/.test(subject));
    const named = (text) => Object.keys(keys).filter((name) => text.includes(`Key ${keys[name].id},`));
    const news = mails.slice(read).map(({ to, text }) => `${to.split("@")[0]}: ${named(text)}`);
    read = mails.length;
    return news.sort();
  }
  await app.put(of(cy), { role: "manager" }, ann);
  expect(await told()).toEqual(["ann: billing", "cy: billing", "max: billing"]);
  await setPassword(app.context, SERVER, max.id, PASSWORD);
  expect(await told()).toEqual(["ann: max", "cy: max", "max: max"]);
  await app.delete(of(bob), {}, ann);
  await deleteUser(app.context, SERVER, max.id);
  expect(await told()).toEqual(["ann: max", "cy: max"]);
  for (const key of Object.values(keys)) {
    const auth = await check(app, key, { abilities: ["projects:read"] });
    expect(auth).toMatchObject({ ok: true, user: { service: true }, org: { id: org.id, role: null } });
  }
});

test("the account that holds its keys is no service of the owner's, and gets nothing but keys", async () => {
  const { app, ann, org, path } = await team({ grantableAbilities: "staff" });
  const key = await makeOrgKey(app, ann, org);
  const { user: account } = await check(app, key, { abilities: ["projects:read"] });
  const { services, users, tokens, orgs } = narthexOf(app.context, () => {});
  expect(await services.list()).toEqual([]);
  expect((await users.list()).items.map(({ id }) => id)).not.toContain(account.id);
  const outcomes = await Promise.allSettled([
    services.delete(account.id),
    users.delete(account.id),
    users.rename(account.id, "Billing"),
    users.setPassword(account.id, PASSWORD),
    users.setEmail(account.id, "mine@example.com"),
    users.grant(account.id, ["staff"]),
    tokens.create({ userId: account.id, name: "More", abilities: ["admin"] }),
    orgs.addMember(org.id, account.id, "owner"),
    orgs.create({ name: "Nested", userId: account.id }),
  ]);
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual(["NOT_FOUND", ...Array(8).fill("CONFLICT")]);
  for (const ability of ["profile", "org:keys"])
    expect((await app.post(`${path}/keys`, { name: "More", abilities: [ability] }, ann)).status).toBe(422);

  // An ability that the settings have moved out of the roles is no longer the key's.
  const later = await app.sibling({
    "orgRoles.manager": "projects:write",
    "orgRoles.member": "",
    userAbilities: "projects:read",
  });
  expect((await check(later, key, { abilities: ["projects:read"] })).status).toBe(403);
  await setBanned(app.context, SERVER, account.id, true);
  expect((await check(app, key, { abilities: ["projects:read"] })).code).toBe("ACCOUNT_BANNED");
});

test("a role that is dropped from the settings gives no ability, and doctor names its members", async () => {
  const { app, max, ann, org, path, of } = await team();
  expect(await orgFindings(app.context)).toEqual([]);
  const dropped = { "orgRoles.manager": undefined, "orgRoles.member": "projects:read,projects:write" };
  const later = await app.sibling({ ...dropped, orgRoles: "owner,member" });
  expect((await check(later, max, { org: org.id, abilities: ["projects:read"] })).status).toBe(403);
  expect((await later.get(`${path}/invitations`, max)).status).toBe(403);
  expect(await orgFindings(later.context)).toMatchObject([
    {
      message: expect.stringContaining(`${max.email} has the role manager`),
      command: `narthex org set-role ${org.id} ${max.email} member`,
    },
  ]);
  const reordered = await app.sibling({ orgRoles: "chief,owner,manager,member" });
  expect(await orgFindings(reordered.context)).toMatchObject([
    { message: expect.stringContaining("no member with the role chief") },
  ]);
  expect((await later.put(of(max), { role: "member" }, ann)).status).toBe(200);
});

test("every change is an event that has org_id, and that onEvent gets by default", async () => {
  const events = [];
  const { app, ann, max, bob, org, path, of } = await team({ hooks: { onEvent: (event) => void events.push(event) } });
  await app.patch(path, { name: "New" }, ann);
  await app.put(of(bob), { role: "manager" }, ann);
  await app.delete(of(bob), {}, bob);
  await deleteUser(app.context, SERVER, max.id);
  await app.delete(path, {}, ann);
  const org_id = org.id;
  const ours = () => events.filter(({ event }) => /^(org|member)\./.test(event)).sort((a, b) => a.id - b.id);
  await expect
    .poll(() => ours().map(({ event, user_id, details }) => [event, user_id, details]), { timeout: 20_000 })
    .toEqual([
      ["org.created", ann.id, { org_id, name: "Acme" }],
      ["member.added", ann.id, { org_id, role: "owner" }],
      ["member.added", max.id, { org_id, role: "manager" }],
      ["member.added", bob.id, { org_id, role: "member" }],
      ["org.renamed", null, { org_id, name: "New", previous_name: "Acme" }],
      ["member.changed", bob.id, { org_id, role: "manager", previous_role: "member" }],
      ["member.removed", bob.id, { org_id, role: "manager", reason: "left" }],
      ["member.removed", max.id, { org_id, role: "manager", reason: "user.deleted" }],
      ["org.deleted", null, { org_id, name: "New" }],
    ]);
});
