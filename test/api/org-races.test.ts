import { expect, onTestFinished, test, vi } from "vitest";
import { pruneAll } from "../../src/core/pruning.js";
import { deleteUser } from "../../src/core/users/delete.js";
import { setEmail } from "../../src/features/account/email.js";
import { deleteOrg } from "../../src/features/orgs/delete.js";
import { NarthexError } from "../../src/index.js";
import { SECOND } from "../../src/platform/time.js";
import { narthexOf } from "../../src/wiring/instance.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import { check, foundOrg, invite, makeOrgKey, ORGS_WITH_KEYS, orgsOn, people, rolesIn } from "../support/orgs.js";

const ROUNDS = Number(process.env.TEST_ROUNDS ?? 3);

/** An action's outcome, as an answer has it. */
const settled = (promise) =>
  promise.then(
    () => ({ status: 200 }),
    (error) => ({ status: error.status ?? 500, text: `${error.cause ?? error} ${error.cause?.where}` }),
  );

test("of two last owners who go at once, by any two doors, one stays", async () => {
  const app = await startApp(ORGS_WITH_KEYS);
  const path = (org, user) => `/me/orgs/${org.id}/members/${user.id}`;
  const doors = {
    leaves: (org, user) => app.delete(path(org, user), {}, user),
    stepsDown: (org, user) => app.put(path(org, user), { role: "member" }, user),
    isRemoved: (org, user, other) => app.delete(path(org, user), {}, other),
    isDemoted: (org, user, other) => app.put(path(org, user), { role: "member" }, other),
    isDeleted: (_, user) => settled(deleteUser(app.context, SERVER, user.id)),
  };
  for (const [at, [one, first]] of Object.entries(doors).entries()) {
    for (const [two, second] of Object.entries(doors).slice(at)) {
      const [ann, bob] = await people(app, `Ann-${one}-${two}`, `Bob-${one}-${two}`);
      const org = await foundOrg(app, ann, [[bob, "owner"]]);
      const answers = await Promise.all([first(org, ann, bob), second(org, bob, ann)]);
      const [won, lost] = answers.map(({ status }) => status).sort();
      expect([won, [401, 403, 404, 409].includes(lost)], `${one} ${two}: ${won} ${lost}`).toEqual([200, true]);
      expect(Object.values(await rolesIn(app, org)).filter((role) => role === "owner")).toHaveLength(1);
    }
  }
});

test("a join that races the end of its invitation either happens or does not", async () => {
  const app = await startApp(ORGS_WITH_KEYS);
  const [ann, max, bob] = await people(app, "Ann", "Max", "Bob");
  for (let round = 0; round < ROUNDS; round++) {
    const org = await foundOrg(app, ann, [[max, "manager"]]);
    const { id, secret } = await invite(app, max, org, bob);
    const joining = () => app.post("/me/orgs/join", { token: secret }, bob);
    const [first, second, withdrawal] = await Promise.all([
      joining(),
      joining(),
      app.delete(`/me/orgs/${org.id}/invitations/${id}`, undefined, ann),
    ]);
    expect(tally([first, second, withdrawal])[200]).toBe(1);
    expect(Math.max(first.status, second.status, withdrawal.status)).toBeLessThan(500);
    expect((await check(app, bob, { org: org.id })).ok).toBe(withdrawal.status === 404);
  }
});

test("changes to several users, recoveries and deletions at once do not deadlock", async () => {
  const app = await startApp(ORGS_WITH_KEYS);
  for (let round = 0; round < ROUNDS; round++) {
    const users = await people(app, ...["Ann", "Bob", "Cy", "Di", "Ed", "Flo"].map((name) => name + round));
    const [ann, bob, cy, di, ed, flo] = users;
    // The same owners in both, in opposite orders, and each has made a key and sent an invitation.
    const orgs = [];
    for (const [founder, ...others] of [users.slice(0, 5), users.slice(0, 5).reverse()]) {
      const org = await foundOrg(
        app,
        founder,
        others.map((user) => [user, "owner"]),
      );
      const keys = await Promise.all([founder, ...others].map((user) => makeOrgKey(app, user, org)));
      await Promise.all(others.map((user) => invite(app, user, org, { email: `guest-of-${user.email}` })));
      orgs.push({ ...org, keys, path: `/me/orgs/${org.id}`, invitation: await invite(app, cy, org, flo) });
    }
    const [one, two] = orgs;
    const recover = (user) => settled(setEmail(app.context, SERVER, user.id, `moved-${user.email}`, false));
    const work = [
      () => app.put(`${one.path}/members/${bob.id}`, { role: "member" }, ann),
      () => app.put(`${two.path}/members/${ann.id}`, { role: "member" }, bob),
      () => app.delete(`${two.path}/members/${cy.id}`, {}, ed),
      () => app.post(`${one.path}/keys/${one.keys[3].id}/rotate`, {}, ed),
      () => app.post(`${two.path}/keys`, { name: "New", abilities: ["billing"] }, ann),
      () => app.post("/me/orgs/join", { token: one.invitation.secret }, flo),
      () => app.post("/me/orgs/join", { token: two.invitation.secret }, flo),
      () => recover(cy),
      () => recover(bob),
      () => settled(deleteUser(app.context, SERVER, di.id)),
      () => settled(deleteUser(app.context, SERVER, ed.id)),
      () => settled(orgsOn(app).delete(one.id)),
    ];
    const start = (round * 5) % work.length;
    const answers = await Promise.all([...work.slice(start), ...work.slice(0, start)].map((run) => run()));
    expect(answers.filter(({ status }) => status >= 500)).toEqual([]);
    expect(Object.values(await rolesIn(app, two))).toContain("owner");
    expect(await app.db.selectFrom("narthex_orgs").select("id").where("id", "=", one.id).execute()).toEqual([]);
  }
});

test("beforeJoin holds a limit on seats when several join at once, by every door and on two instances", async () => {
  let asking = 0;
  let release;
  const allAsking = new Promise((resolve) => (release = resolve));
  const hooks = {
    async beforeJoin({ org }) {
      const { member_count } = await orgsOn(app).find(org.id);
      // Each has counted before any has joined.
      if (++asking === 6) release();
      await allAsking;
      if (member_count >= 3) throw new NarthexError("CONFLICT", "All seats are taken.");
    },
  };
  const app = await startApp({ ...ORGS_WITH_KEYS, hooks });
  const other = await app.sibling({ hooks });
  const [ann, ...users] = await people(app, "Ann", "Bob", "Cy", "Di", "Ed");
  const org = await foundOrg(app, ann);
  const guests = [users[0], users[1], { email: "new1@example.com" }, { email: "new2@example.com" }];
  const tokens = await Promise.all(guests.map(async (guest) => (await invite(app, ann, org, guest)).secret));
  const answers = await Promise.all(
    [app, other].flatMap((server, at) => [
      server.post("/me/orgs/join", { token: tokens[at] }, users[at]),
      server.post("/auth/invitation", { token: tokens[2 + at], name: `New${at}`, password: PASSWORD }),
      settled(orgsOn(server).addMember(org.id, users[2 + at].id, "member")),
    ]),
  );
  expect(answers.filter(({ status }) => status < 300)).toHaveLength(2);
  expect(tally(answers)[409]).toBe(4);
  expect((await orgsOn(app).find(org.id)).member_count).toBe(3);
});

test("a removal, a lower role and a deletion hold at once on another instance, and abort a watch there", async () => {
  const app = await startApp(ORGS_WITH_KEYS);
  const other = await app.sibling();
  const [ann, bob, cy, di] = await people(app, "Ann", "Bob", "Cy", "Di");
  const org = await foundOrg(app, ann, [
    [bob, "manager"],
    [cy, "member"],
    [di, "member"],
  ]);
  const elsewhere = await foundOrg(app, bob);
  const key = await makeOrgKey(app, ann, org);
  const narthex = narthexOf({ ...other.context, close: async () => {} }, () => {});
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => narthex.close().finally(() => vi.useRealTimers()));
  const asked = { abilities: ["projects:read"], org: org.id };
  const watched = { ann, bob, cy, di, key, elsewhere: bob };
  const signals = {};
  for (const [name, caller] of Object.entries(watched))
    signals[name] = narthex.watch(await check(other, caller, name === "elsewhere" ? { org: elsewhere.id } : asked));
  const aborted = () => {
    vi.advanceTimersByTime(2 * SECOND);
    return Object.keys(signals).filter((name) => signals[name].aborted);
  };

  await app.put(`/me/orgs/${org.id}/members/${di.id}`, { role: "manager" }, ann);
  await app.put(`/me/orgs/${org.id}/members/${bob.id}`, { role: "member" }, ann);
  expect((await check(other, bob, { ...asked, abilities: ["projects:write"] })).status).toBe(403);
  await app.delete(`/me/orgs/${org.id}/members/${cy.id}`, {}, ann);
  expect((await check(other, cy, asked)).status).toBe(403);
  await vi.waitFor(() => expect(aborted()).toEqual(["bob", "cy"]), { timeout: 20_000 });

  await app.delete(`/me/orgs/${org.id}`, {}, ann);
  await vi.waitFor(() => expect(aborted()).toEqual(["ann", "bob", "cy", "di", "key"]), { timeout: 20_000 });
});

test("a large organisation is gone after the first write of its deletion, and pruning finishes what a crash left", async () => {
  const app = await startApp(ORGS_WITH_KEYS);
  const { context } = app;
  const [ann, bob, cy] = await people(app, "Ann", "Bob", "Cy");
  const [org, kept] = [await foundOrg(app, ann, [[bob, "member"]]), await foundOrg(app, bob)];
  const [key, { secret }] = [await makeOrgKey(app, ann, org), await invite(app, ann, org, cy)];
  await context.store.write(async (tx) => {
    const users = await times(1200, (at) => {
      const email = `member${at}@example.com`;
      return { name: "Member", email, email_key: email, created_at: 0, updated_at: 0 };
    });
    const ids = await tx.insertInto("users").values(users).returning("id").execute();
    const members = ids.map(({ id }) => ({ org_id: org.id, user_id: id, role: "member", created_at: 0 }));
    await tx.insertInto("narthex_org_members").values(members).execute();
  });
  const listed = new Set();
  for (let cursor = ""; cursor !== null; ) {
    const { json } = await app.get(`/me/orgs/${org.id}/members?per_page=100&cursor=${cursor}`, bob);
    for (const { user_id } of json.data) listed.add(user_id);
    cursor = json.pagination.next_cursor;
  }
  expect(listed.size).toBe(1202);

  let writes = 0;
  const write = (work) => (writes++ === 0 ? context.store.write(work) : Promise.reject(new Error("A crash")));
  await deleteOrg({ ...context, store: { ...context.store, write } }, { owner: SERVER }, org.id);
  const rows = (table, column) => app.db.selectFrom(table).select(column).distinct().orderBy(column).execute();
  expect(await rows("narthex_org_members", "org_id")).toEqual([{ org_id: org.id }, { org_id: kept.id }]);
  const asked = { abilities: ["projects:read"], org: org.id };
  expect(await Promise.all([ann, bob, key].map(async (each) => (await check(app, each, asked)).status))).toEqual([
    403, 403, 401,
  ]);
  expect((await app.get(`/me/orgs/${org.id}/members`, ann)).status).toBe(404);
  expect((await app.get("/me/orgs", bob)).data.map(({ id }) => id)).toEqual([kept.id]);
  expect((await orgsOn(app).list()).items.map(({ id }) => id)).toEqual([kept.id]);
  expect((await app.post("/me/orgs/join", { token: secret }, cy)).status).toBe(422);
  await deleteUser(context, SERVER, ann.id);

  await pruneAll(context, new AbortController().signal);
  expect(await rows("narthex_org_members", "org_id")).toEqual([{ org_id: kept.id }]);
  expect(await rows("narthex_orgs", "id")).toEqual([{ id: kept.id }]);
  expect(await rows("users", "is_service")).toEqual([{ is_service: null }]);
});

test("the owner finds organisations by name and members by email or role", async () => {
  const app = await startApp(ORGS_WITH_KEYS);
  const [ann, bob] = await people(app, "Ann", "Bob");
  const { token } = await app.admin();
  const org = await foundOrg(app, ann, [[bob, "member"]], "Müller & Söhne");
  await foundOrg(app, bob, [], "100% Acme");
  const names = async (path) => (await app.get(`/admin${path}`, { token })).data.map(({ name }) => name);
  expect(await names("/orgs?cursor=")).toEqual(["100% Acme", "Müller & Söhne"]);
  expect(await names("/orgs?q=SÖHNE")).toEqual(["Müller & Söhne"]);
  expect(await names("/orgs?q=%25")).toEqual(["100% Acme"]);
  expect(await names(`/orgs/${org.id}/members?q=AN`)).toEqual(["Ann"]);
  expect(await names(`/orgs/${org.id}/members?role=member`)).toEqual(["Bob"]);
  expect(await names(`/users/${bob.id}/orgs`)).toEqual(["100% Acme", "Müller & Söhne"]);
  expect(await names(`/users/${ann.id}/orgs?cursor=`)).toEqual(["Müller & Söhne"]);
  expect((await app.get(`/admin/orgs/${org.id}`, { token })).data).toMatchObject({ member_count: 2 });
});
