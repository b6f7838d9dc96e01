import { TOTP } from "otpauth";
import { expect, test, vi } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { loggedIn } from "../pages/support.js";
import { PASSWORD } from "../support/http.js";
import { makeKey } from "../support/keys.js";
import { turnOnTwoFactor } from "../support/two-factor.js";
import { appToken, CONDITIONS, pathOf, startDoors } from "./support.js";

const NEEDS = { mailed: "verified_email", guarded: "two_factor", recent: "fresh_login" };
const ALL = ["plain", ...Object.keys(NEEDS)];

/** `table` has, for each kind, a token and the abilities with a condition that must count for it. */
async function expectStanding({ atEach, everywhere }, table) {
  for (const [kind, [token, met]] of Object.entries(table)) {
    const shown = (abilities) => abilities.filter((ability) => ability in NEEDS).sort();
    for (const [door, { abilities }] of Object.entries(await atEach({ token, ability: "plain" }))) {
      expect(shown(abilities), `${kind} at ${door}`).toEqual(shown(met));
    }
    for (const [ability, needs] of Object.entries(NEEDS)) {
      const answer = met.includes(ability) ? expect.objectContaining({ status: 200 }) : { status: 403, needs };
      const expected = everywhere(answer);
      if (met.includes(ability)) expected.introspection = answer;
      expect(await atEach({ token, ability }), `${ability} for ${kind}`).toEqual(expected);
    }
  }
}

const rotated = async (app, token) => (await app.post("/auth/rotate", undefined, { token })).data.token;

test("each condition holds at every door, and no token gains what its login lacked", async () => {
  const doors = await startDoors(CONDITIONS);
  const { app, change } = doors;
  const ann = await app.register();
  const childOf = async (token) => (await app.child(token, ["user", ...ALL])).token;
  const imported = async (columns) => {
    const token = await app.issue(ann.id, ALL);
    await change(token, columns);
    return token;
  };
  const server = await app.issue(ann.id, ["user", ...ALL]);
  const early = {
    child: await childOf(ann.token),
    "the server's child": await childOf(server),
    import: await imported({ kind: "import" }),
    wildcard: await imported({ kind: "import", abilities: '["*"]' }),
    "an earlier release's login": await imported({ kind: "login", logged_in_at: app.now() }),
    "release 0.1.0's": await imported({ kind: null }),
  };
  const each = (tokens, met) => Object.fromEntries(Object.entries(tokens).map(([kind, token]) => [kind, [token, met]]));
  await expectStanding(doors, { login: [ann.token, ["recent"]], server: [server, ALL], ...each(early, []) });

  await app.post("/auth/verify-email", { token: (await app.mail(/Verify/)).secret });
  const other = (await app.login(ann.email)).data.token;
  const { code } = await turnOnTwoFactor(app, ann);
  const second = { token: (await app.login(ann.email, { otp: code() })).data.token };
  const later = {
    "a later child": await childOf(second.token),
    key: (await makeKey(app, second, { abilities: ALL })).token,
    app: await appToken(doors, second, ALL),
  };
  const successor = await rotated(app, second.token);
  await expectStanding(doors, {
    "the login that turned two-factor on": [ann.token, ALL],
    "a login with two-factor, rotated": [successor, ALL],
    "a login without": [other, ["mailed", "recent"]],
    "its child": [await childOf(other), ["mailed"]],
    "its successor": [await rotated(app, other), ["mailed", "recent"]],
    ...each(early, ["mailed"]),
    ...each(later, ["mailed", "guarded"]),
  });

  app.advance(5 * MINUTE);
  await expectStanding(doors, { "an old login, rotated": [await rotated(app, successor), ["mailed", "guarded"]] });

  // Turning it on again gives nothing back to the tokens of before.
  await doors.narthex.users.resetTwoFactor(ann.id);
  const third = { token: (await app.login(ann.email)).data.token };
  await turnOnTwoFactor(app, third);
  await expectStanding(doors, {
    "the new login": [third.token, ALL],
    server: [server, ALL],
    ...each({ login: ann.token, ...later }, ["mailed"]),
  });
});

test("the API itself applies a condition, and a trade for a session changes nothing", async () => {
  const { app, hosts } = await startDoors({ ...CONDITIONS, requireTwoFactor: "guarded,tickets:write" });
  const ann = await app.verified();
  const tickets = async (parent) => {
    const { token } = await app.child(parent, ["tickets:write"]);
    const { status, json } = await app.get("/me/tickets", { token });
    return [status, json.errors?.needs];
  };
  expect(await tickets(ann.token)).toEqual([403, "two_factor"]);

  const weak = await loggedIn(app, (await app.login(ann.email)).data.token);
  const { secret } = (await app.post("/me/two-factor", { current_password: PASSWORD }, ann)).data;
  await app.post("/me/two-factor/confirm", { otp: new TOTP({ secret }).generate({ timestamp: app.now() }) }, ann);
  expect(await tickets(ann.token)).toEqual([200, undefined]);
  app.advance(4 * MINUTE);
  const strong = await loggedIn(app, ann.token);

  const needs = async (browser, ability) => {
    const { html } = await browser.open(hosts.Express + pathOf([[ability]]), { accept: "application/json" });
    return JSON.parse(html).errors?.needs;
  };
  expect([await needs(weak, "guarded"), await needs(strong, "guarded")]).toEqual(["two_factor", undefined]);
  expect(await needs(strong, "recent")).toBeUndefined();
  app.advance(MINUTE);
  expect(await needs(strong, "recent")).toBe("fresh_login");
});

test("an ability that is lacking is named before any condition, and a check stays one trip", async () => {
  const { app, narthex } = await startDoors({ ...CONDITIONS, requireTwoFactor: "guarded,staff" });
  const ann = await app.register();
  const org = await narthex.orgs.create({ name: "Acme", userId: ann.id });
  const ask = (options) => narthex.authenticate(`Bearer ${ann.token}`, options);
  expect(await ask({ abilities: ["guarded", "staff"] })).toEqual({
    ok: false,
    status: 403,
    code: "FORBIDDEN",
    message: "This token lacks the ability staff.",
  });

  await app.mails();
  const { store } = app.context;
  const finding = vi.spyOn(store, "findToken");
  const reading = vi.spyOn(store.read.getExecutor(), "executeQuery");
  const asked = Promise.all([ask({ abilities: ["recent", "projects:write"], org: org.id }), ask({ abilities: ALL })]);
  expect((await asked).map(({ ok, needs }) => needs ?? ok)).toEqual([true, "verified_email"]);
  expect([finding.mock.calls.length, reading.mock.calls.length]).toEqual([2, 0]);
});

test("a watch outlasts a login's freshness, and not its two-factor or its role", async () => {
  const { app, narthex } = await startDoors(CONDITIONS);
  const [ann, bob] = [await app.verified(), await app.register("bob@example.com")];
  const org = await narthex.orgs.create({ name: "Acme", userId: ann.id });
  await narthex.orgs.addMember(org.id, bob.id, "owner");
  await turnOnTwoFactor(app, ann);
  const watch = async ({ token }, options) => narthex.watch(await narthex.authenticate(`Bearer ${token}`, options));
  const signals = {
    twoFactor: await watch(ann, { abilities: ["guarded"] }),
    role: await watch(bob, { abilities: ["projects:read"], org: org.id }),
    fresh: await watch(bob, { abilities: ["recent"] }),
  };
  app.advance(10 * MINUTE);
  await narthex.users.resetTwoFactor(ann.id);
  await narthex.orgs.setRole(org.id, bob.id, "member");
  await expect.poll(() => signals.twoFactor.aborted && signals.role.aborted).toBe(true);
  expect(signals.twoFactor.reason).toMatchObject({ code: "FORBIDDEN", needs: "two_factor" });
  expect(signals.fresh.aborted).toBe(false);
});
