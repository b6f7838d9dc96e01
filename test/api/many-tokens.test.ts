import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { checkToken } from "../../src/core/gate/check.js";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { clearMassRevoked, revokeAllTokens } from "../../src/core/tokens/revoke-all.js";
import { rotateToken } from "../../src/core/tokens/rotate.js";
import { deleteUser } from "../../src/core/users/delete.js";
import { grantAbilities, ungrantAbilities } from "../../src/core/users/grants.js";
import { logout, revokeOtherTokens } from "../../src/features/tokens/revoke.js";
import { sha256 } from "../../src/platform/secrets.js";
import { countRows } from "../../src/platform/storage/page.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD } from "../support/http.js";

const MANY = 1200;
const password = "another horse battery";

/** Ann, with more logins than one transaction takes. `some` are the first, a middle one and the last. */
async function start(settings = {}, { withGrandchild = false } = {}) {
  const app = await startApp(settings);
  const [ann, bo] = [await app.verified(), await app.register("bo@example.com")];
  const admin = await app.issue(ann.id, ["admin", "user"]);
  const child = await app.child(admin);
  if (withGrandchild) await app.child(child.token);
  const row = {
    user_id: ann.id,
    kind: "login",
    name: "old",
    abilities: '["user"]',
    is_admin: 0,
    created_at: app.now(),
  };
  const rows = Array.from({ length: MANY }, (_, n) => ({ ...row, hash: sha256(`secret${n}`) }));
  await app.context.store.write((tx) => tx.insertInto("tokens").values(rows).execute());
  const some = [0, MANY / 2, MANY - 1].map((n) => `secret${n}`);
  expect(await app.statuses(...some)).toEqual([200, 200, 200]);

  /** The most rows of tokens that any one transaction has deleted. */
  const { store } = app.context;
  const write = store.write;
  let mostDeleted = 0;
  store.write = (work) =>
    write(async (tx) => {
      const before = await countRows(tx.selectFrom("tokens"));
      const result = await work(tx);
      mostDeleted = Math.max(mostDeleted, before - (await countRows(tx.selectFrom("tokens"))));
      return result;
    });
  const left = () => countRows(app.db.selectFrom("tokens").where("name", "=", "old"));
  return { app, ann, bo, admin, child, some, left, mostDeleted: () => mostDeleted };
}

describe("an account with a great many logins", () => {
  test.each([
    [
      "a change of password",
      "password.changed",
      200,
      (app, ann) => app.put("/me/password", { current_password: PASSWORD, password }, ann),
    ],
    [
      "a reset",
      "password.reset",
      401,
      async (app, ann) => app.post("/auth/reset-password", { token: await app.resetSecret(ann.email), password }),
    ],
    ["logging the others out", "revoked", 200, (app, ann) => app.delete("/me/tokens", undefined, ann)],
  ])("loses them at once by %s, and their rows go in batches", async (_, reason, own, end) => {
    const { app, ann, bo, admin, child, some, left, mostDeleted } = await start();

    const answer = await end(app, ann);
    expect(answer.status).toBe(200);
    if (reason === "revoked") expect(answer.data.revoked).toBe(MANY + 1);

    const later = (await app.login(ann.email, reason === "revoked" ? {} : { password })).data.token;
    const expectEnded = async () => {
      expect(await app.statuses(...some, child.token, ann.token, admin, later, bo.token)).toEqual([
        401,
        401,
        401,
        401,
        own,
        200,
        200,
        200,
      ]);
      const listed = await app.get("/me/tokens", { token: later });
      expect([listed.data.length, listed.json.pagination.total]).toEqual(own === 200 ? [2, 2] : [1, 1]);
      await expect(rotateToken(app.context, SERVER, child.id)).rejects.toMatchObject({ code: "NOT_FOUND" });
    };
    await expectEnded();
    await expect.poll(left).toBe(0);
    await clearMassRevoked(app.context);
    await expectEnded();

    expect(mostDeleted()).toBeLessThanOrEqual(250);
    const audited = app.db
      .selectFrom("audit_log")
      .where("event", "=", "token.revoked")
      .where("actor_user_id", "=", ann.id);
    expect(await countRows(audited.where("details", "like", `%"old","reason":"${reason}"%`))).toBe(MANY);
    expect(await countRows(app.db.selectFrom("narthex_mass_revocations"))).toBe(0);
  });

  test("loses those with admin too when the owner revokes all, also one that was spared before", async () => {
    const { app, ann, bo, admin, some } = await start();
    await app.delete("/me/tokens", undefined, ann);
    expect(await revokeAllTokens(app.context, SERVER, ann.id)).toBe(2);
    expect(await app.statuses(...some, ann.token, admin, bo.token)).toEqual([401, 401, 401, 401, 401, 200]);
  });

  test.each(["the user", "the owner"])("is deleted by %s in batches", async (who) => {
    const { app, ann, bo, admin, some, mostDeleted } = await start();
    const remove = () => app.delete("/me", { current_password: PASSWORD }, ann);
    if (who === "the owner") {
      await deleteUser(app.context, SERVER, ann.id);
    } else {
      expect((await remove()).code).toBe("CONFLICT");
      expect(await app.statuses(...some)).toEqual([200, 200, 200]);
      await revokeToken(app.context, SERVER, idOf(admin));
      expect((await remove()).status).toBe(200);
    }
    expect(await app.statuses(...some, ann.token, admin, bo.token)).toEqual([401, 401, 401, 401, 401, 200]);
    expect([await countRows(app.db.selectFrom("users")), await countRows(app.db.selectFrom("tokens"))]).toEqual([1, 1]);
    expect(mostDeleted()).toBeLessThanOrEqual(250);
  });

  test("can log out, rotate and be restricted while the rows of its revoked tokens are still there", async () => {
    const { app, ann, admin } = await start({}, { withGrandchild: true });
    await app.server.close();
    const caller = { type: "token", userId: ann.id, tokenId: idOf(ann.token) };
    await revokeOtherTokens(app.context, caller);
    await rotateToken(app.context, SERVER, (await rotateToken(app.context, SERVER, idOf(ann.token))).id);
    expect(await logout(app.context, caller)).toBe(1);
    await restrictToken(app.context, SERVER, idOf(admin), ["user"]);
    expect((await checkToken(app.context, `Bearer ${admin}`, { abilities: ["user"] }, null)).refusal).toBeUndefined();
  });

  test("is told that its tokens have ended, if the app's own records then refuse the delete", async () => {
    const { app, ann } = await start();
    await app.context.store.write(async (tx) => {
      await sql`create table orders (user_id bigint references users (id))`.execute(tx);
      await sql`insert into orders values (${ann.id})`.execute(tx);
    });
    await expect(deleteUser(app.context, SERVER, ann.id)).rejects.toThrow("not deleted. Its many tokens were revoked");
    expect(await countRows(app.db.selectFrom("audit_log").where("event", "=", "token.revoked"))).toBe(MANY + 3);
  });

  test("cannot keep a lost grant by rotating between two batches", async () => {
    const { app, ann } = await start({ grantableAbilities: "staff" });
    await grantAbilities(app.context, SERVER, ann.id, ["staff"]);
    const holders = app.db.selectFrom("tokens").select("id").where(sql`abilities like '%staff%'`);
    const { write } = app.context.store;
    let rotated;
    const store = {
      ...app.context.store,
      async write(work) {
        const result = await write(work);
        rotated ??= await rotateToken(app.context, SERVER, (await holders.executeTakeFirst()).id);
        return result;
      },
    };
    await ungrantAbilities({ ...app.context, store }, SERVER, ann.id, ["staff"]);
    expect([rotated.abilities, await holders.execute()]).toEqual([["user", "staff"], []]);
  });

  test("gains and loses a grant on every one", async () => {
    const { app, ann } = await start({ grantableAbilities: "staff" });
    const withGrant = () => countRows(app.db.selectFrom("tokens").where(sql`abilities like '%staff%'`));
    expect((await grantAbilities(app.context, SERVER, ann.id, ["staff"])).must_log_in_again).toBe(false);
    expect(await withGrant()).toBe(MANY + 1);
    await ungrantAbilities(app.context, SERVER, ann.id, ["staff"]);
    expect(await withGrant()).toBe(0);
  });
});
