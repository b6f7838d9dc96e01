import { expect, test } from "vitest";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { orgs } from "../../src/features/orgs/index.js";
import { loggedIn } from "../pages/support.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf } from "../support/http.js";
import { makeKey } from "../support/keys.js";
import { connectApp } from "../support/oauth.js";
import { foundOrg, freshToken, invite, makeOrgKey, ORGS_WITH_APPS, orgsOn, people } from "../support/orgs.js";

// These take the routes and pages from the feature itself. A new one fails them until NEEDS says who may use it.

/** The least role for each route that names an organisation, by its name. */
const NEEDS = {
  getOrg: "member",
  listOrgMembers: "member",
  setOrgRole: "manager",
  removeOrgMember: "manager",
  inviteOrgMember: "manager",
  listOrgInvitations: "manager",
  withdrawOrgInvitation: "manager",
  listOrgKeys: "manager",
  createOrgKey: "manager",
  getOrgKey: "manager",
  updateOrgKey: "manager",
  rotateOrgKey: "manager",
  revokeOrgKey: "manager",
  renameOrg: "owner",
  deleteOrg: "owner",
};
const RANK = { member: 1, manager: 2, owner: 3 };
const BODY = { name: "New", role: "manager", email: "new@example.com", abilities: ["projects:read"], token: "none" };
const TABLES = ["narthex_orgs", "narthex_org_members", "narthex_invitations", "narthex_api_keys"];

async function world() {
  const app = await startApp(ORGS_WITH_APPS);
  const names = ["Owner", "Manager", "Member", "Former", "Target", "Rival", "Theirs"];
  const [owner, manager, member, former, target, rival, theirs] = await people(app, ...names);
  const roles = { owner, manager, member };

  /** An organisation with one of everything that a path can name. */
  async function furnish(founder, members, named) {
    const org = await foundOrg(app, founder, [...members, [named, "member"]], founder === rival ? "Secret" : "Acme");
    const invitation = await invite(app, founder, org, { email: `guest-of-${founder.email}` });
    const key = await makeOrgKey(app, founder, org);
    return { id: org.id, user_id: named.id, invitation_id: invitation.id, key_id: key.id, key };
  }
  async function ours() {
    const ids = await furnish(
      owner,
      [
        [manager, "manager"],
        [member, "member"],
        [former, "owner"],
      ],
      target,
    );
    await orgsOn(app).removeMember(ids.id, former.id);
    return ids;
  }
  const [own, other] = [await ours(), await furnish(rival, [], theirs)];
  const routes = orgs.routes(app.context);
  return {
    app,
    roles,
    former,
    rival,
    own,
    other,
    ours,
    routes,
    inside: routes.filter(({ path }) => path.startsWith("/me/orgs/:id")),
    call: ({ method, path }, ids, { token }) =>
      app.request(method, filled(path, ids), { token, body: method === "GET" ? undefined : BODY }),
    state: async () => {
      const tokens = await app.db.selectFrom("tokens").selectAll().where("org_id", "is not", null).execute();
      return [tokens, ...(await Promise.all(TABLES.map((table) => app.db.selectFrom(table).selectAll().execute())))];
    },
  };
}

function filled(path, ids) {
  return path.replace(/:(\w+)/g, (_, name) => ids[name] ?? expect.unreachable(`Give the walk an id for :${name}`));
}

test("each role gets what it may on every route, and nothing else", async () => {
  const { roles, own, ours, inside, call, state } = await world();
  expect(inside.map(({ name }) => name).sort()).toEqual(Object.keys(NEEDS).sort());
  for (const route of inside) {
    for (const [role, user] of Object.entries(roles)) {
      const what = `${route.name} as ${role}`;
      if (RANK[role] >= RANK[NEEDS[route.name]]) {
        const answer = await call(route, route.method === "GET" ? own : await ours(), user);
        expect(answer.status, `${what}: ${answer.text}`).toBe(route.status ?? 200);
      } else {
        const before = await state();
        expect((await call(route, own, user)).status, what).toBe(403);
        expect(await state(), what).toEqual(before);
      }
    }
  }
});

test("a stranger, a former member and another organisation's ids get what a missing one gets", async () => {
  const { app, roles, former, rival, own, other, inside, call, state } = await world();
  const personalKey = await makeKey(app, roles.owner);
  const before = await state();
  async function expectAsMissing(route, user, ids, place) {
    const [real, missing] = [await call(route, ids, user), await call(route, { ...ids, [place]: 999_999 }, user)];
    expect([real.status, real.text], `${route.name} as ${user.name} with ${place}`).toEqual([404, missing.text]);
  }
  for (const route of inside) {
    for (const user of [former, rival]) await expectAsMissing(route, user, own, "id");
    for (const [, place] of route.path.matchAll(/:(\w+)/g)) {
      for (const user of [roles.owner, roles.manager])
        await expectAsMissing(route, user, { ...own, [place]: other[place] }, place);
    }
    if (route.path.includes(":key_id"))
      await expectAsMissing(route, roles.owner, { ...own, key_id: personalKey.id }, "key_id");
  }
  for (const method of ["GET", "PATCH", "DELETE"])
    await expectAsMissing({ method, path: "/me/keys/:key_id", name: method }, roles.owner, own, "key_id");
  expect(await state()).toEqual(before);
});

test("a member of two organisations reaches neither's things through the other", async () => {
  const { app, roles, own, other, inside, call, state } = await world();
  await orgsOn(app).addMember(other.id, roles.owner.id, "owner");
  const before = await state();
  for (const route of inside.filter(({ path }) => /:id.*:/.test(path)))
    expect((await call(route, { ...other, id: own.id }, roles.owner)).status, route.name).toBe(404);
  expect(await state()).toEqual(before);
});

test("only an unrestricted login uses the routes of members, and only admin those of the owner", async () => {
  const { app, roles, own, other, routes, call, state } = await world();
  const { owner } = roles;
  const restricted = await freshToken(app, owner);
  await restrictToken(app.context, SERVER, idOf(restricted), ["user"]);
  const callers = {
    "a child token": await app.child(owner.token),
    "a restricted login": { token: restricted },
    "a token of the server's": { token: await app.issue(owner.id, ["user"]) },
    "a personal key": await makeKey(app, owner),
    "an app": await connectApp(app, owner, { scope: "profile projects:read", typed: { org_id: own.id } }),
    "its own key": own.key,
    "another organisation's key": other.key,
  };
  const before = await state();
  for (const route of routes) {
    const wrong = route.path.startsWith("/admin") ? { ...callers, ...roles } : callers;
    for (const [who, caller] of Object.entries(wrong)) {
      // Each from an address of its own, or the refusals at /admin would use up the limit on bad tokens.
      const from = `198.51.100.${routes.indexOf(route)}`;
      const body = route.method === "GET" ? undefined : BODY;
      const answer = await app.request(route.method, filled(route.path, own), { token: caller.token, body, from });
      expect(answer.status, `${route.name} with ${who}`).toBe(403);
    }
    expect((await call(route, own, {})).status, route.name).toBe(401);
  }
  expect(await state()).toEqual(before);
});

test("no page shows or changes an organisation for a stranger, or through another's ids", async () => {
  const { app, roles, former, rival, own, other, state } = await world();
  const { pages } = (await orgs.screens.load()).screens(app.context);
  const inside = pages.filter(({ path }) => path.includes(":id"));
  expect(inside.length).toBeGreaterThan(5);
  const browsers = new Map();
  for (const user of [former, rival, roles.owner, roles.member]) browsers.set(user, await loggedIn(app, user.token));
  const before = await state();

  async function expectRefused({ path, forms = {} }, user, ids, status) {
    const browser = browsers.get(user);
    const typed = { ...BODY, ...ids, key: undefined, name: "Acme", expires: "never", _user: user.id };
    const shown = [await browser.open(filled(path, ids))];
    for (const _form of Object.keys(forms)) shown.push(await browser.post(filled(path, ids), { ...typed, _form }));
    for (const page of shown) {
      expect(page.status, `${path} as ${user.name}`).toBe(status);
      expect(page.text).not.toMatch(/Acme|Secret|Target|Theirs|guest-of/);
    }
  }
  for (const page of inside) {
    for (const user of [former, rival]) await expectRefused(page, user, own, 404);
    for (const [, place] of page.path.matchAll(/:(\w+)/g))
      await expectRefused(page, roles.owner, { ...own, [place]: other[place] }, 404);
    if (!/:id(\/leave)?$/.test(page.path)) await expectRefused(page, roles.member, own, 403);
  }
  const send = (user, values) => browsers.get(user).post(`/account/orgs/${own.id}`, { ...values, _user: user.id });
  expect((await send(roles.member, { _form: "rename", name: "Mine" })).status).toBe(403);
  expect((await send(roles.member, { _form: "withdraw", invitation_id: own.invitation_id })).status).toBe(403);
  expect((await send(roles.owner, { _form: "withdraw", invitation_id: other.invitation_id })).status).toBe(404);
  expect(await state()).toEqual(before);
});
