import { expect, test } from "vitest";
import { deleteUser } from "../../src/core/users/delete.js";
import { setBanned } from "../../src/core/users/manage.js";
import { setEmail } from "../../src/features/account/email.js";
import { SERVER, startApp } from "../support/app.js";
import { connectApp, ownClient } from "../support/oauth.js";
import { check, freshToken, ORGS_WITH_APPS, people, secretOf } from "../support/orgs.js";

// Random steps, and after each every token is checked in every organisation against the model below.
// TEST_SEED=7 TEST_STEPS=2000 tries others.

const SEED = Number(process.env.TEST_SEED ?? 1);
const STEPS = Number(process.env.TEST_STEPS ?? 250);

const SCOPES = ["projects:read", "projects:write", "billing"];
const ABILITIES = {
  owner: [...SCOPES, "org:manage", "org:members", "org:keys"],
  manager: ["projects:read", "projects:write", "org:members", "org:keys"],
  member: ["projects:read"],
};

// The model. An organisation is `{ id, roles }`, with a role by user, and a deleted one has none.
// A token is `{ kind, user?, org?, scopes?, ended? }`.

const has = (user, org, ability) => ABILITIES[org.roles.get(user)]?.includes(ability) === true;
const mayGive = (user, org, role) =>
  has(user, org, "org:members") && ABILITIES[role].every((ability) => has(user, org, ability));
const isLastOwner = (user, org) =>
  org.roles.get(user) === "owner" && [...org.roles.values()].filter((role) => role === "owner").length === 1;

/** What a check that names `asked`, or none, gives: a refusal's status, or the organisation, role and abilities. */
function expected({ kind, user, org: own, scopes, ended }, asked) {
  if (ended) return 401;
  if (user?.banned) return 403;
  const org = asked ?? own;
  if (!org) return { abilities: [] };
  if (kind === "child" || (own && org !== own)) return 403;
  if (kind === "key") return { org: org.id, role: null, abilities: scopes };
  const role = org.roles.get(user);
  if (!role) return 403;
  return {
    org: org.id,
    role,
    abilities: ABILITIES[role].filter((ability) => kind === "login" || scopes.includes(ability)),
  };
}

async function actual(app, token, asked) {
  // A key or an app passes only a check that names an ability. Each of them here has this one.
  const abilities = token.org ? ["projects:read"] : [];
  const result = await check(app, token, { abilities, ...(asked && { org: asked.id }) });
  if (!result.ok) return result.status;
  const inOrg = ABILITIES.owner.filter((ability) => result.token.abilities.includes(ability));
  return { org: result.org?.id, role: result.org?.role, abilities: inOrg };
}

function randomFrom(seed) {
  let state = seed;
  return (list) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return list[Math.floor((state / 2 ** 32) * list.length)];
  };
}

test(`every check agrees with the model after each of ${STEPS} steps from seed ${SEED}`, {
  timeout: STEPS * 1000,
}, async () => {
  const app = await startApp({ ...ORGS_WITH_APPS, rateKey: "off" });
  const client = await ownClient(app);
  const pick = randomFrom(SEED);
  let [users, orgs, tokens, invitations] = [[], [], [], []];
  let made = 0;

  const someRole = () => pick(Object.keys(ABILITIES));
  const someScopes = () => SCOPES.slice(0, pick([1, 1, 2, 3]));
  /** Mostly a member, so that most steps get somewhere. */
  const someoneIn = (org) => pick(pick([users, ...Array(4).fill([...org.roles.keys()])])) ?? pick(users);
  const end = (which) => {
    for (const token of tokens.filter(which)) token.ended = true;
  };
  /** Sends a request as a user, and compares whether it succeeds with the model's word. */
  async function attempt(allowed, user, method, path, body = undefined) {
    const answer = await app.request(method, `/me/orgs${path}`, { token: user.token, body });
    expect(answer.status < 300, answer.text).toBe(allowed && !user.banned);
    expect(answer.status).toBeLessThan(500);
    return answer.status < 300 && (answer.data ?? true);
  }
  async function logIn(user) {
    user.token = await freshToken(app, user);
    tokens.push({ kind: "login", user, token: user.token }, { kind: "child", user, ...(await app.child(user.token)) });
  }
  async function signUp() {
    const [user] = await people(app, `User${++made}`);
    users.push(user);
    await logIn(user);
  }
  function setRole(user, org, role) {
    if (role) org.roles.set(user, role);
    else org.roles.delete(user);
    if (!role) end((token) => token.user === user && token.org === org);
    for (const each of invitations.filter((each) => each.org === org))
      each.ended ||= (each.sender === user && !mayGive(user, org, each.role)) || (each.user === user && !role);
  }

  const steps = {
    async found(user) {
      const org = await attempt(true, user, "POST", "", { name: "Acme" });
      if (org) orgs.push({ id: org.id, roles: new Map([[user, "owner"]]) });
    },
    async invite(sender, org) {
      const [user, role] = [pick(users), someRole()];
      const earlier = invitations.find((each) => each.org === org && each.email === user.email && !each.ended);
      const allowed = mayGive(sender, org, role) && mayGive(sender, org, earlier?.role ?? role) && !org.roles.has(user);
      const sent = await attempt(allowed, sender, "POST", `/${org.id}/invitations`, { email: user.email, role });
      if (sent && earlier) earlier.ended = true;
      if (sent) invitations.push({ ...sent, org, sender, user, secret: await secretOf(app, sent) });
    },
    async join(stranger) {
      const invitation = pick(pick([invitations, ...Array(3).fill(invitations.filter(({ ended }) => !ended))]));
      if (!invitation) return;
      const { org, role, email, ended, secret } = invitation;
      const user = users.includes(invitation.user) ? pick([stranger, ...Array(5).fill(invitation.user)]) : stranger;
      const allowed = !ended && user.email === email && !org.roles.has(user);
      if (!(await attempt(allowed, user, "POST", "/join", { token: secret }))) return;
      invitation.ended = true;
      org.roles.set(user, role);
    },
    async withdraw(user, org) {
      const invitation = pick(invitations.slice(-4));
      if (!invitation) return;
      const allowed = !invitation.ended && invitation.org === org && mayGive(user, org, invitation.role);
      if (await attempt(allowed, user, "DELETE", `/${org.id}/invitations/${invitation.id}`)) invitation.ended = true;
    },
    async changeRole(user, org) {
      const [other, role] = [someoneIn(org), someRole()];
      const may = org.roles.has(other) && mayGive(user, org, org.roles.get(other)) && mayGive(user, org, role);
      const allowed = may && (role === "owner" || !isLastOwner(other, org));
      if (await attempt(allowed, user, "PUT", `/${org.id}/members/${other.id}`, { role })) setRole(other, org, role);
    },
    async remove(user, org) {
      const other = someoneIn(org);
      const may = org.roles.has(other) && (other === user || mayGive(user, org, org.roles.get(other)));
      if (await attempt(may && !isLastOwner(other, org), user, "DELETE", `/${org.id}/members/${other.id}`))
        setRole(other, org, null);
    },
    async makeKey(user, org) {
      const scopes = someScopes();
      const allowed = ["org:keys", ...scopes].every((ability) => has(user, org, ability));
      const key = await attempt(allowed, user, "POST", `/${org.id}/keys`, { name: "Key", abilities: scopes });
      if (key) tokens.push({ kind: "key", org, scopes, ...key });
    },
    async revokeKey(user, org) {
      const key = pick(tokens.filter(({ kind }) => kind === "key"));
      if (!key) return;
      const allowed =
        !key.ended && key.org === org && ["org:keys", ...key.scopes].every((each) => has(user, org, each));
      if (await attempt(allowed, user, "DELETE", `/${org.id}/keys/${key.id}`)) key.ended = true;
    },
    async connect(user, org) {
      if (user.banned || !org.roles.has(user)) return;
      const asked = someScopes();
      const { token } = await connectApp(app, user, { client, scope: asked.join(" "), typed: { org_id: org.id } });
      tokens.push({ kind: "app", user, org, scopes: asked.filter((each) => has(user, org, each)), token });
    },
    async ban(someone) {
      const user = users.find(({ banned }) => banned) ?? someone;
      user.banned = !user.banned;
      await setBanned(app.context, SERVER, user.id, user.banned);
      for (const each of invitations) each.ended ||= each.sender === user;
    },
    async recover(user) {
      if (user.banned) return;
      user.email = `moved${++made}@example.com`;
      await setEmail(app.context, SERVER, user.id, user.email, false);
      await app.context.store.write((tx) => tx.updateTable("users").set({ email_verified_at: app.now() }).execute());
      end((token) => token.user === user);
      for (const each of invitations) each.ended ||= each.sender === user;
      await logIn(user);
    },
    async deleteUser(user) {
      const deleted = await deleteUser(app.context, SERVER, user.id).catch(({ code }) => code);
      expect(deleted).toBe(orgs.some((org) => isLastOwner(user, org)) ? "CONFLICT" : undefined);
      if (deleted) return;
      for (const org of orgs.filter(({ roles }) => roles.has(user))) setRole(user, org, null);
      end((token) => token.user === user);
      users = users.filter((each) => each !== user);
      await signUp();
    },
    async deleteOrg(user, org) {
      if (!(await attempt(has(user, org, "org:manage"), user, "DELETE", `/${org.id}`))) return;
      org.roles.clear();
      end((token) => token.org === org);
      for (const each of invitations) each.ended ||= each.org === org;
    },
  };
  const often = ["invite", "invite", "join", "join", "changeRole", "remove", "makeKey", "connect"];
  const names = [...Object.keys(steps).filter((name) => name !== "found"), ...often, ...often];

  for (let count = 0; count < 5; count++) await signUp();
  const seen = new Set();
  for (let step = 1; step <= STEPS; step++) {
    const live = orgs.filter(({ roles }) => roles.size > 0);
    const org = pick(pick([orgs, ...Array(9).fill(live)]));
    const name = live.length < 2 ? "found" : pick(names);
    const user = name === "found" ? pick(users) : someoneIn(org);
    await steps[name](user, org);

    // All at once, so that checks of one token in several organisations share a trip to the database.
    const asked = [undefined, ...orgs.slice(-3), ...live];
    const cases = tokens.flatMap((token) => [...new Set(asked)].map((named) => [token, named]));
    const results = await Promise.all(cases.map(([token, named]) => actual(app, token, named)));
    for (const [at, [token, named]] of cases.entries()) {
      expect(results[at], `${token.kind} in ${named?.id} after step ${step}, ${name}`).toEqual(expected(token, named));
      seen.add(`${token.kind} ${results[at].role ?? (results[at].abilities ? "passes" : results[at])}`);
    }
    for (const token of tokens) if (token.ended) token.endedAt ??= step;
    tokens = tokens.filter(({ endedAt = step }) => step - endedAt < 10);
  }
  // The walk must have come somewhere.
  const reached = ["login owner", "login manager", "login member", "login 401", "key passes", "key 401", "app 401"];
  expect([...seen]).toEqual(expect.arrayContaining(reached));
});
