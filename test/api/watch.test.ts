import { getEventListeners } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { CompiledQuery } from "kysely";
import { expect, onTestFinished, test, vi } from "vitest";
import { abilityColumns } from "../../src/core/tokens/abilities.js";
import { NarthexError } from "../../src/index.js";
import { unavailable } from "../../src/platform/errors.js";
import { sha256 } from "../../src/platform/secrets.js";
import { queryBuilder } from "../../src/platform/storage/queries.js";
import { DAY, MINUTE, SECOND } from "../../src/platform/time.js";
import { narthexOf } from "../../src/wiring/instance.js";
import { startApp } from "../support/app.js";
import { times } from "../support/http.js";

/** An instance beside a server. `pass` moves the watcher's time on, and lets the queries of each second end. */
async function open(settings = {}) {
  const app = await startApp({ abilities: "orders:read", ...settings });
  const user = await app.verified();
  const queries = { started: 0, running: 0, fault: undefined };
  // The store is the real one. This counts the watcher's queries, and can stand between them and the database.
  const read = queryBuilder(app.context.store.dialect, async (sql, parameters) => {
    queries.started++;
    if (queries.fault) return queries.fault();
    queries.running++;
    return app.db.executeQuery(CompiledQuery.raw(sql, parameters)).finally(() => queries.running--);
  });
  const narthex = narthexOf({ ...app.context, store: { ...app.context.store, read }, close: async () => {} }, () => {});

  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  async function pass(seconds) {
    for (let second = 0; second < seconds; second++) {
      vi.advanceTimersByTime(SECOND);
      for (let idle = 0; idle < 3; ) {
        const { started, running } = queries;
        await nextTurn();
        idle = running || queries.started > started ? 0 : idle + 1;
      }
    }
  }
  const authOf = (token) => narthex.authenticate(`Bearer ${token}`);
  const change = (id, columns) =>
    app.context.store.write((tx) => tx.updateTable("tokens").set(columns).where("id", "=", id).execute());
  return { app, user, narthex, queries, pass, authOf, change };
}

const ENDS = {
  "a logout": [({ app, user }) => app.post("/auth/logout", undefined, { token: user.token }), "UNAUTHENTICATED"],
  "its expiry": [({ app }) => app.advance(DAY), "UNAUTHENTICATED"],
  "a ban": [({ narthex, user }) => narthex.users.ban(user.id), "ACCOUNT_BANNED"],
  "its user's deletion": [({ narthex, user }) => narthex.users.delete(user.id), "UNAUTHENTICATED"],
  "a rotation": [({ narthex }, id) => narthex.tokens.rotate(id, { grace: "0s" }), "UNAUTHENTICATED"],
  "a new secret": [({ change }, id) => change(id, { hash: sha256("another") }), "UNAUTHENTICATED"],
  "the loss of an ability": [({ change }, id) => change(id, abilityColumns(["comments:write"])), "FORBIDDEN"],
};

test.each(Object.keys(ENDS))("a watch aborts within five seconds of %s, and no other does", async (name) => {
  const [end, code] = ENDS[name];
  const site = await open({ tokenExpiration: "2d" });
  const { app, narthex, authOf, pass } = site;
  const auth = await authOf(site.user.token);
  app.advance(DAY);
  const other = narthex.watch(await authOf((await app.register("bob@example.com")).token));
  const watched = narthex.watch(structuredClone(auth));
  await pass(5);
  expect(watched.aborted).toBe(false);
  await end(site, auth.token.id);
  await pass(5);
  expect(watched.reason).toBeInstanceOf(NarthexError);
  expect([watched.reason.code, other.aborted]).toEqual([code, false]);
});

test("a grant that is taken back ends the watches that had it, through * too", async () => {
  const { app, user, narthex, authOf, pass, change } = await open({ grantableAbilities: "staff" });
  const imported = await app.issue(user.id, ["user"]);
  await change((await authOf(imported)).token.id, abilityColumns(["*"]));
  const watchBoth = () => Promise.all([user.token, imported].map(async (token) => narthex.watch(await authOf(token))));
  const before = await watchBoth();
  await narthex.users.grant(user.id, ["staff"]);
  const during = await watchBoth();
  await pass(5);
  expect(during.map(({ aborted }) => aborted)).toEqual([false, false]);
  await narthex.users.ungrant(user.id, ["staff"]);
  await pass(5);
  expect([...before, ...during].map(({ reason }) => reason?.code)).toEqual([
    undefined,
    undefined,
    "FORBIDDEN",
    "FORBIDDEN",
  ]);
});

test("watching is no use of the token", async () => {
  const { app, user, narthex, authOf, pass } = await open({ tokenIdleExpiration: "10m" });
  const watched = narthex.watch(await authOf(user.token));
  const checks = [...app.context.stats.tokenChecks.counts];
  app.advance(9 * MINUTE);
  await pass(5);
  expect(watched.aborted).toBe(false);
  app.advance(MINUTE);
  await pass(5);
  expect(watched.reason.code).toBe("UNAUTHENTICATED");
  expect([...app.context.stats.tokenChecks.counts]).toEqual(checks);
});

test.each([
  ["fails", () => Promise.reject(unavailable("The database is unavailable."))],
  ["never answers", () => new Promise(() => {})],
])("a watch aborts once a database that %s has been silent for thirty seconds", async (_name, fault) => {
  const { user, narthex, queries, authOf, pass } = await open();
  const watched = narthex.watch(await authOf(user.token));
  await pass(40);
  queries.fault = fault;
  await pass(27);
  expect(watched.aborted).toBe(false);
  await pass(4);
  expect(watched.reason.code).toBe("UNAVAILABLE");
});

test("shorter faults do not add up, and each is logged once", async () => {
  const { app, user, narthex, queries, authOf, pass } = await open();
  const watched = narthex.watch(await authOf(user.token));
  for (const _ of [1, 2]) {
    queries.fault = () => Promise.reject(unavailable("The database is unavailable."));
    await pass(20);
    queries.fault = undefined;
    await pass(4);
  }
  expect(watched.aborted).toBe(false);
  expect(app.logs.filter((line) => line.includes("Watched tokens"))).toHaveLength(2);
});

test("ten thousand watches of as many tokens cost ten queries a second, and none once they have ended", async () => {
  const { app, user, narthex, queries, pass } = await open();
  const ids = await times(10, async (batch) => {
    const rows = Array.from({ length: 1000 }, (_, index) => ({
      user_id: user.id,
      name: "socket",
      hash: sha256(`${batch} ${index}`),
      created_at: app.now(),
      ...abilityColumns(["user"]),
    }));
    return app.context.store.write((tx) => tx.insertInto("tokens").values(rows).returning("id").execute());
  });
  const warned = vi.spyOn(process, "emitWarning");
  onTestFinished(() => warned.mockRestore());
  const shutdown = new AbortController();
  const { signal } = shutdown;
  const watches = ids.flat().map(({ id }) => narthex.watch({ user, token: { id, abilities: ["user"] } }, { signal }));
  await narthex.tokens.revoke(ids.flat()[7777].id);
  await pass(4);
  expect(queries.started).toBe(40);
  expect(watches.flatMap(({ aborted }, index) => (aborted ? [index] : []))).toEqual([7777]);

  shutdown.abort("Shutting down");
  expect(watches.filter(({ reason }) => reason === "Shutting down")).toHaveLength(9999);
  await pass(10);
  expect([queries.started, vi.getTimerCount(), warned.mock.calls]).toEqual([40, 0, []]);
});

test("a watch that ends leaves nothing behind, while others go on", async () => {
  const { app, user, narthex, authOf, pass } = await open();
  const [auth, child] = [await authOf(user.token), await app.child(user.token)];
  const staying = narthex.watch(auth);
  const lasting = new AbortController().signal;
  async function watchAndEnd() {
    const connection = new AbortController();
    const byCaller = narthex.watch(auth, { signal: connection.signal });
    const byToken = narthex.watch(await authOf(child.token), { signal: lasting });
    await narthex.tokens.revoke(child.id);
    await pass(5);
    connection.abort("Closed");
    return [connection.signal, byCaller, byToken].map((signal) => new WeakRef(signal));
  }
  const left = await watchAndEnd();
  await nextTurn();
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  expect(left.map((reference) => reference.deref())).toEqual([undefined, undefined, undefined]);
  expect([getEventListeners(lasting, "abort"), staying.aborted]).toEqual([[], false]);
});

test("nothing is watched for a caller who has gone, or after close()", async () => {
  const { user, narthex, authOf } = await open();
  const auth = await authOf(user.token);
  expect(narthex.watch(auth, { signal: AbortSignal.abort("Gone") }).reason).toBe("Gone");
  expect(vi.getTimerCount()).toBe(0);
  const watched = narthex.watch(auth);
  await narthex.close();
  expect([watched.reason.code, narthex.watch(auth).reason.code]).toEqual(["UNAVAILABLE", "UNAVAILABLE"]);
  expect(vi.getTimerCount()).toBe(0);
});

test("a slip throws, and an auth that is not the token's is not confirmed", async () => {
  const { user, narthex, authOf, pass } = await open();
  const auth = await authOf(user.token);
  const slips = [undefined, user.token, auth.user, authOf(user.token), await authOf("1|wrong"), { ...auth, token: {} }];
  for (const slip of slips) expect(() => narthex.watch(slip)).toThrow(/watch takes the auth/);
  expect(() => narthex.watch(auth, new AbortController().signal)).toThrow(/as an object/);
  expect(() => narthex.watch(auth, { signal: new AbortController() })).toThrow(/must be an AbortSignal/);
  const watched = narthex.watch({ ...auth, user: { id: 99 } });
  await pass(5);
  expect(watched.reason.code).toBe("UNAUTHENTICATED");
});

test("the trade for a cookie ends the bearer's watches, and a session is watched until it ends", async () => {
  const origin = "https://app.example.com";
  const { app, user, narthex, pass, authOf } = await open({ sessionOrigins: origin });
  const bearer = await authOf(user.token);
  const early = narthex.watch(bearer);
  await pass(5);
  const started = await app.post("/auth/session", undefined, { token: user.token, headers: { origin } });
  const headers = { origin, cookie: started.headers.get("set-cookie").split(";")[0] };
  const late = narthex.watch(bearer);
  const session = narthex.watch(structuredClone(await narthex.authenticateRequest({ headers })));
  await pass(5);
  expect([early.aborted, late.aborted, session.aborted]).toEqual([true, true, false]);
  await app.post("/auth/logout", undefined, { headers });
  await pass(5);
  expect(session.reason.code).toBe("UNAUTHENTICATED");
});
