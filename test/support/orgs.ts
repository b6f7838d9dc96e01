import { expect } from "vitest";
import { createUser } from "../../src/core/users/manage.js";
import { authenticator } from "../../src/library/authenticate.js";
import { loginOf } from "../../src/library/login.js";
import { orgsOf } from "../../src/library/orgs.js";
import { randomSecret, sha256 } from "../../src/platform/secrets.js";
import { SERVER } from "./app.js";

/** Settings for `startApp`. A manager runs the members and the keys, and lacks only `billing` and `org:manage`. */
export const ORG_SETTINGS = {
  orgRoles: "owner,manager,member",
  "orgRoles.owner": "billing",
  "orgRoles.manager": "projects:read,projects:write,org:members,org:keys",
  "orgRoles.member": "projects:read",
};

/** The same, with keys. */
export const ORGS_WITH_KEYS = { ...ORG_SETTINGS, keyAbilities: "profile,projects:read,projects:write,billing" };

/** The same, with apps too. */
export const ORGS_WITH_APPS = { ...ORGS_WITH_KEYS, pages: "true", oauthAbilities: ORGS_WITH_KEYS.keyAbilities };

/** The library's `orgs`, on an app of `startApp`. */
export const orgsOn = (app) => orgsOf(app.context);

/** Founds an organisation for a user, and adds others as pairs of a user and a role. Gives the organisation. */
export async function foundOrg(app, founder, members = [], name = "Acme") {
  const orgs = orgsOn(app);
  const org = await orgs.create({ name, userId: founder.id });
  for (const [user, role] of members) await orgs.addMember(org.id, user.id, role);
  return org;
}

/** The token of a fresh login. It costs no hash. */
export async function freshToken(app, { id }) {
  return (await loginOf(app.context)({ userId: id, method: "test" })).token;
}

/** For each name a verified user, such as ann@example.com, who has no password and is logged in. */
export async function people(app, ...names) {
  const made = [];
  for (const name of names) {
    const user = await createUser(app.context, SERVER, { name, email: `${name.toLowerCase()}@example.com` });
    await app.context.store.write((tx) =>
      tx.updateTable("users").set({ email_verified_at: app.now() }).where("id", "=", user.id).execute(),
    );
    made.push({ ...user, email_verified: true, token: await freshToken(app, user) });
  }
  return made;
}

/** Gives an invitation a secret in place of its mail, of which an address gets only one a minute. */
export async function secretOf(app, { id, email }) {
  const secret = randomSecret();
  await app.context.store.write(async (tx) => {
    await tx.deleteFrom("mail_queue").where("address", "=", email).where("kind", "=", "invitation").execute();
    await tx
      .updateTable("narthex_invitations")
      .set({ hash: sha256(secret) })
      .where("id", "=", id)
      .execute();
  });
  return secret;
}

/** Invites an email through the API, and gives the invitation with its `secret`. */
export async function invite(app, sender, org, { email }, role = "member") {
  const answer = await app.post(`/me/orgs/${org.id}/invitations`, { email, role }, sender);
  expect(answer.status, answer.text).toBe(201);
  return { ...answer.data, secret: await secretOf(app, answer.data) };
}

export async function makeOrgKey(app, maker, org, abilities = ["projects:read"]) {
  const answer = await app.post(`/me/orgs/${org.id}/keys`, { name: "Script", abilities }, maker);
  expect(answer.status, answer.text).toBe(201);
  return answer.data;
}

/** What `authenticate` says of a token. */
export function check(app, { token }, options = {}) {
  return authenticator(app.context)(`Bearer ${token}`, options);
}

/** Each member's role, by name. */
export async function rolesIn(app, org) {
  const { items } = await orgsOn(app).members(org.id);
  return Object.fromEntries(items.map(({ name, role }) => [name, role]));
}
