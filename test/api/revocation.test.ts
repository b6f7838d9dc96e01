import fc from "fast-check";
import { expect, test } from "vitest";
import { admit } from "../../src/core/gate/admit.js";
import { pruneExpiredTokens, pruneTokens } from "../../src/core/tokens/prune.js";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { rotateToken } from "../../src/core/tokens/rotate.js";
import { setBanned } from "../../src/core/users/manage.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD } from "../support/http.js";
import { CONFIRMED, makeKey, rotateKey } from "../support/keys.js";
import { browserOf, connectApp, refresh } from "../support/oauth.js";

/** The manual's rule. A line is a token with the successors that the API gave it. Nothing here is ever deleted. */
class Model {
  tokens = [];
  banned = false;
  constructor(now) {
    this.now = now;
  }
  add(
    text,
    {
      abilities = ["user"],
      end = Infinity,
      line = text,
      madeBy = [],
      replaced = [],
      before = [],
      restricted = false,
      isLogin = false,
      // The key or the connection that it belongs to.
      keys = undefined,
      apps = undefined,
    } = {},
  ) {
    const born = this.now();
    this.tokens.push({ text, abilities, end, line, madeBy, replaced, before, restricted, isLogin, keys, apps, born });
  }
  child(parent, text, abilities, end) {
    const { madeBy, line, restricted } = parent;
    this.add(text, { abilities, end: Math.min(end, parent.end), madeBy: [...madeBy, line], restricted });
  }
  rotate(old, text, grace, onServer) {
    const anew = {
      line: text,
      madeBy: [],
      replaced: [...old.replaced, old.line],
      end: this.now() + old.end - old.born,
    };
    this.add(text, { ...old, before: [...old.before, old], ...(onServer && anew) });
    old.rotated = onServer ? "server" : "api";
    this.endAlone(old, grace);
  }
  endAlone(token, grace = 0) {
    for (const each of [token, ...token.before]) each.end = Math.min(each.end, this.now() + grace);
  }
  reachedFrom({ line, replaced }) {
    const reached = (token) => [token.line, ...token.madeBy].some((each) => [line, ...replaced].includes(each));
    return this.tokens.filter(reached);
  }
  revoke(token) {
    for (const each of this.reachedFrom(token)) this.end(each);
  }
  end(token) {
    token.end = 0;
    if (token.apps) token.apps.ended = true;
  }
  recover(caller, keep) {
    const isKept = (token) =>
      (keep.keys.includes(token.keys?.id) && !token.rotated) || keep.apps.includes(token.apps?.id);
    for (const token of this.tokens) if (token !== caller && !isKept(token)) this.end(token);
    caller.madeBy = [];
  }
  restrict(token, kept) {
    for (const each of this.reachedFrom(token)) each.restricted = true;
    for (const each of [token, ...token.before]) each.abilities = each.abilities.filter((own) => kept.includes(own));
  }
  lives = (token) => token.end > this.now();
  answer = (token) => (!this.lives(token) ? "UNAUTHENTICATED" : this.banned ? "ACCOUNT_BANNED" : token.abilities);
}

const LOGIN = { isLogin: true };

/** Each step is a list of the tokens that it can take, and what it does to the server and to the model. */
function stepsOf(app, model, user) {
  const { context } = app;
  const live = () => model.tokens.filter(model.lives);
  const usable = () => (model.banned ? [] : live().filter((token) => !token.keys && !token.apps));
  const lasting = () => unrotated(live()).filter((token) => !token.apps);
  const unrotated = (tokens) => tokens.filter((token) => !token.rotated);
  const managers = () => unrotated(usable()).filter((token) => token.abilities.includes("user"));
  // A token that has ended can be revoked while its line lives, or its children after a rotation on the server.
  const onServer = (line) => model.tokens.some((token) => token.line === line && token.rotated === "server");
  const revocable = () =>
    model.tokens.filter(
      (token) =>
        model.lives(token) ||
        (token.rotated &&
          live().some(
            (other) => other.line === token.line || (onServer(token.line) && other.madeBy.includes(token.line)),
          )),
    );
  const ok = (answer) => {
    expect(answer.json.success, answer.text).toBe(true);
    return answer.data;
  };
  const always = () => [{}];
  const logins = () => managers().filter((token) => token.isLogin);
  const keys = () => unrotated(live()).filter((token) => token.keys);
  const connections = () => [...new Set(model.tokens.flatMap((token) => token.apps ?? []))];
  const addAccess = (apps) =>
    model.add(apps.token, { abilities: ["profile"], end: app.now() + HOUR, line: apps, apps });

  return {
    login: [() => (model.banned ? [] : always()), async () => model.add(ok(await app.login(user.email)).token, LOGIN)],
    makeKey: [
      logins,
      async ({ text }) => {
        const key = await makeKey(app, { token: text }, CONFIRMED);
        model.add(key.token, { abilities: ["profile"], keys: key });
      },
    ],
    rotateKey: [
      () => (logins().length > 0 ? keys() : []),
      async (old, n) => {
        const grace_seconds = [0, 3600, 86_400][n % 3];
        const { token } = await rotateKey(app, { token: logins()[0].text }, old.keys, { ...CONFIRMED, grace_seconds });
        model.rotate(old, token, grace_seconds * SECOND, true);
      },
    ],
    connect: [
      () => (model.banned ? [] : always()),
      async () => {
        const browser = await browserOf(app, ok(await app.login(user.email)).token);
        const connected = await connectApp(app, browser);
        const { id } = await app.db
          .selectFrom("narthex_app_connections")
          .select("id")
          .orderBy("id", "desc")
          .executeTakeFirst();
        addAccess({ ...connected, id });
      },
    ],
    refresh: [
      () =>
        model.banned ? [] : connections().filter((apps) => live().filter((token) => token.apps === apps).length < 2),
      async (apps) => {
        const { status, json } = await refresh(app, apps);
        expect(status).toBe(apps.ended ? 400 : 200);
        if (!apps.ended) addAccess(Object.assign(apps, json, { token: json.access_token }));
      },
    ],
    recover: [
      managers,
      async (caller, n) => {
        const some = (ids) => ids.filter((_, at) => (n >> at) & 1);
        const keep = {
          keys: some(keys().map((token) => token.keys.id)),
          apps: some(connections().map(({ id }) => id)),
        };
        ok(await app.put("/me/password", { ...CONFIRMED, password: PASSWORD, keep }, { token: caller.text }));
        model.recover(caller, keep);
      },
    ],
    child: [
      managers,
      async (parent, n) => {
        const end = n % 4 === 0 ? app.now() + 3 * HOUR : Infinity;
        const abilities = parent.restricted ? parent.abilities : ["user", "comments:write"];
        const made = await app.child(parent.text, abilities, { expires_at: end < Infinity ? new Date(end) : null });
        model.child(parent, made.token, abilities, end);
      },
    ],
    rotate: [
      () => unrotated(usable()),
      async (old, n) => {
        const grace_seconds = [0, 60, 86_400][n % 3];
        const { token } = ok(await app.post("/auth/rotate", { grace_seconds }, { token: old.text }));
        model.rotate(old, token, grace_seconds * SECOND, false);
      },
    ],
    rotateOnServer: [
      lasting,
      async (old, n) => {
        const grace = [0, HOUR][n % 2];
        model.rotate(old, (await rotateToken(context, SERVER, idOf(old.text), grace)).token, grace, true);
      },
    ],
    restrict: [
      lasting,
      async (token, n) => {
        const kept = token.abilities.slice(0, n % 4 === 0 ? 0 : 1);
        await restrictToken(context, SERVER, idOf(token.text), kept);
        model.restrict(token, kept);
      },
    ],
    logout: [
      usable,
      async (token) => {
        ok(await app.post("/auth/logout", undefined, { token: token.text }));
        model.endAlone(token);
      },
    ],
    revoke: [
      revocable,
      async (token) => {
        const before = live().length;
        model.revoke(token);
        expect(await revokeToken(context, SERVER, token.id ?? idOf(token.text))).toBe(before - live().length);
      },
    ],
    revokeOthers: [
      managers,
      async (token) => {
        const answer = await app.delete("/me/tokens", undefined, { token: token.text });
        if (answer.code === "RATE_LIMITED") return;
        ok(answer);
        for (const other of model.tokens) if (other !== token && !other.keys) model.end(other);
        token.madeBy = [];
      },
    ],
    ban: [
      always,
      async (_, n) => {
        model.banned = !model.banned && n % 3 === 0;
        await setBanned(context, SERVER, user.id, model.banned);
      },
    ],
    wait: [always, async (_, n) => app.advance([30 * SECOND, 5 * MINUTE, 2 * HOUR, 1.5 * DAY][n % 4])],
    prune: [
      always,
      (_, n) => (n % 2 ? pruneTokens(context, SERVER) : pruneExpiredTokens(context, new AbortController().signal)),
    ],
  };
}

const WEIGHTS = {
  login: 2,
  child: 9,
  rotate: 6,
  rotateOnServer: 4,
  restrict: 1,
  logout: 3,
  revoke: 3,
  revokeOthers: 1,
  ban: 2,
  wait: 3,
  prune: 2,
  makeKey: 2,
  rotateKey: 2,
  connect: 1,
  refresh: 2,
  recover: 1,
};
const stepName = fc.constantFrom(...Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight).fill(name)));
const history = fc.array(fc.noBias(fc.tuple(stepName, fc.nat(999), fc.nat(999))), { minLength: 60, maxLength: 60 });
// For a longer search: MODEL_RUNS=1000 npx vitest run revocation
const numRuns = Number(process.env.MODEL_RUNS ?? 25);

test("after any history, every token is as the rule says", { timeout: numRuns * 5000 }, async () => {
  const app = await startApp({ logLevel: "silent", pages: "true", keyAbilities: "profile", oauthAbilities: "profile" });
  let users = 0;
  const property = fc.asyncProperty(history, async (names) => {
    const user = await app.register(`user${++users}@example.com`);
    const model = new Model(app.now);
    model.add(user.token, LOGIN);
    const steps = stepsOf(app, model, user);
    const done = [];

    for (const [name, choice, n] of names) {
      const [candidates, run] = steps[name];
      const token = candidates()[choice % candidates().length];
      if (!token) continue;
      await run(token, n);
      done.push(`${name}(${model.tokens.indexOf(token)}, ${n % 12}) → ${model.tokens.length}`);
      const checks = model.tokens.map(({ text }) =>
        admit(app.context, { abilities: [], readsAbilities: true, limit: null }, `Bearer ${text}`, null, "none"),
      );
      const admitted = await Promise.all(checks);
      // An app's token does not show its id.
      for (const [at, { auth }] of admitted.entries()) model.tokens[at].id ??= auth?.token.id;
      const answers = admitted.map(({ auth, refusal }) => refusal?.code ?? auth.token.abilities);
      expect(answers, done.join("\n")).toEqual(model.tokens.map(model.answer));
    }
  });
  await fc.assert(property, { seed: 20_261_223, numRuns, endOnFailure: true });
});

const rotate = async (app, token, grace_seconds) =>
  (await app.post("/auth/rotate", { grace_seconds }, { token })).data.token;

test("revoking a token that was rotated away ends its line, past a logout", async () => {
  const app = await startApp();
  const { token: t0 } = await app.register();
  const t1 = await rotate(app, t0, 0);
  const t2 = await rotate(app, t1, 60);
  await app.post("/auth/logout", undefined, { token: t1 });
  expect(await revokeToken(app.context, SERVER, idOf(t0))).toBe(1);
  expect(await app.statuses(t2)).toEqual([401]);
});

test("a rotation on the server frees no child from its grandparent", async () => {
  const app = await startApp();
  const { token: g } = await app.register();
  const p = await app.child(g);
  const c = await app.child(p.token);
  const successor = await rotateToken(app.context, SERVER, p.id, 0);
  expect(await revokeToken(app.context, SERVER, idOf(g))).toBe(2);
  expect(await app.statuses(c.token, successor.token)).toEqual([401, 200]);
});

test("a token that revokes all others stays the descendant of an admin token", async () => {
  const app = await startApp();
  const root = await app.issue((await app.register()).id, ["admin", "user"]);
  const grandchild = await app.child((await app.child(root)).token);
  await app.delete("/me/tokens", undefined, { token: grandchild.token });
  await revokeToken(app.context, SERVER, idOf(root));
  expect(await app.statuses(grandchild.token)).toEqual([401]);
});

test("rotations leave few rows, and the first token can be revoked for 90 days, by its own user alone", async () => {
  const app = await startApp();
  const [ann, bo] = [await app.register(), await app.register("bo@example.com")];
  let [token, other] = [ann.token, await rotate(app, bo.token, 0)];
  for (let count = 0; count < 220; count++) token = await rotate(app, token, 0);
  expect((await app.db.selectFrom("tokens").select("id").execute()).length).toBeLessThan(110);

  app.advance(89 * DAY);
  await pruneTokens(app.context, SERVER);
  const revoke = (caller) => app.delete(`/me/tokens/${idOf(ann.token)}`, undefined, { token: caller });
  expect((await revoke(other)).status).toBe(404);
  expect((await revoke((await app.login(ann.email)).data.token)).data).toEqual({ revoked: 1 });
  expect(await app.statuses(token, other)).toEqual([401, 200]);

  app.advance(2 * DAY);
  await pruneTokens(app.context, SERVER);
  expect(await app.db.selectFrom("retired_tokens").selectAll().execute()).toEqual([]);
});

test("a server prunes tokens by their own end, and leaves those that a setting ended", async () => {
  const app = await startApp();
  const ann = await app.register();
  await app.child(ann.token, ["user"], { expires_at: new Date(app.now() + HOUR) });
  app.advance(3 * DAY);
  await app.sibling({ tokenExpiration: "1d", tokenIdleExpiration: "1d" });
  await expect
    .poll(() => app.db.selectFrom("tokens").select("id").execute(), { timeout: 20_000 })
    .toEqual([{ id: idOf(ann.token) }]);
  expect(await app.statuses(ann.token)).toEqual([200]);
});
