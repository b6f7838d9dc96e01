import { sql } from "kysely";
import { expect, test } from "vitest";
import { ALL_ON } from "../../scripts/generate-document.js";
import { audit } from "../../src/core/audit.js";
import { pruneAll } from "../../src/core/pruning.js";
import { deleteUser } from "../../src/core/users/delete.js";
import { openExport, wholeExport } from "../../src/core/users/export.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { addPasskeyTo } from "../support/passkeys.js";
import { linkTo, startProvider } from "../support/provider.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

/** Why the export reads nothing from a table that names a user. */
const NOT_EXPORTED = {
  narthex_one_time_secrets: "They are secrets, and end within days.",
  retired_tokens: "Only ids of tokens, whose rotations are in the audit log.",
};

test("the export reads every table that names a user", async () => {
  const { context, db, ...app } = await startApp(ALL_ON);
  const ann = await app.register();
  const statements = [];
  const plugin = {
    transformQuery({ node }) {
      statements.push(db.getExecutor().compileQuery(node).sql);
      return node;
    },
    transformResult: async ({ result }) => result,
  };
  const { read, scan } = context.store;
  const store = { ...context.store, read: read.withPlugin(plugin), scan: scan.withPlugin(plugin) };
  await wholeExport(await openExport({ ...context, store }, SERVER, ann.id));

  const unread = (await db.introspection.getTables())
    .filter(({ columns }) => columns.some(({ name }) => /^(user|author|sender)_id$/.test(name)))
    .map(({ name }) => name)
    .filter((name) => !statements.some((statement) => new RegExp(`(from|join) "?${name}\\b`).test(statement)));
  expect(unread.sort(), "Give these to their feature's exportOf").toEqual(Object.keys(NOT_EXPORTED).sort());
});

test("the export has all of a user's, no secret, nothing of another's, and takes a fresh login", async () => {
  const acme = await startProvider();
  const app = await startApp({
    ...acme.settings,
    passkeyDomain: "example.com",
    passkeyOrigins: "https://app.example.com",
  });
  const ann = await app.verified();
  const [bob, owner] = [await app.register("bob@example.com"), await app.admin()];
  await addPasskeyTo(app, ann);
  await linkTo(app, ann, await acme.proof(app, ann.email));
  await turnOnTwoFactor(app, ann, { keep: { passkeys: [1] } });
  const writer = async ({ id }) => ({
    token: await app.issue(id, ["comments:write", "tickets:write", "newsletter:manage"]),
  });
  await app.post("/admin/posts", { title: "News", body: "Text" }, owner);
  await app.post("/admin/posts/1/publish", undefined, owner);
  for (const [user, body] of [
    [ann, "Mine"],
    [bob, "Bob's"],
  ]) {
    const site = await writer(user);
    await app.post("/me/comments", { post_id: 1, body }, site);
    const { id } = (await app.post("/me/tickets", { subject: body, body }, site)).data;
    await app.post(`/admin/tickets/${id}/replies`, { body: `To ${body}` }, { ...owner, from: "198.51.100.9" });
    await app.put("/me/newsletter", undefined, site);
  }
  // More than one batch.
  const many = Array.from({ length: 1200 }, () => ({ event: "login.failed", userId: ann.id }));
  await app.context.store.write((tx) => audit(app.context, tx, { type: "anonymous", address: "203.0.113.5" }, many));

  const { data, text } = await app.get("/me/export", ann);
  expect(data).toMatchObject({
    user: { id: ann.id, email: ann.email, has_password: true },
    two_factor: { recovery_codes_left: 10 },
    passkeys: [{ id: 1 }],
    identities: [{ provider: "acme", subject: expect.any(String) }],
    comments: [{ body: "Mine" }],
    tickets: [{ subject: "Mine" }],
    ticket_replies: [{ body: "To Mine", sender: "admin" }],
    newsletter: { subscribed_at: expect.any(String) },
    posts: [],
    tokens: [{ name: "issued" }, { name: "login" }],
  });
  expect(data.audit_log[0].event).toBe("data.exported");
  expect(data.audit_log.filter(({ address }) => address === "203.0.113.5")).toHaveLength(1200);
  const stored = await sql`select password_hash as secret from users where password_hash is not null
    union all select hash from tokens union all select hash from recovery_codes union all select secret from two_factor`.execute(
    app.db,
  );
  for (const left of [...stored.rows.map(({ secret }) => secret), "Bob", "bob@", "198.51.100.9"]) {
    expect(text).not.toContain(left);
  }

  const child = await app.child(ann.token);
  expect((await app.get("/me/export", child)).json.errors).toMatchObject({ code: "FORBIDDEN", needs: "fresh_login" });
  app.advance(5 * MINUTE);
  expect((await app.get("/me/export", ann)).status).toBe(403);
});

const log = async (app) => JSON.stringify(await app.db.selectFrom("audit_log").selectAll().execute());
const PERSONAL = /Zelda|Fitz|zelda|203\.0\.113\./;

/** A user whose names, emails and address stand in her own entries and in other people's. */
async function zelda(app) {
  const from = { from: "203.0.113.7" };
  const user = await app.register("zelda@example.com", { name: "Zelda", device_name: "Zelda's phone" }, from);
  const change = { name: "Fitz", email: "zelda@new.example.com", current_password: PASSWORD };
  expect((await app.patch("/me", change, { ...user, ...from })).status).toBe(200);
  const moved = { event: "email.changed", userId: user.id, details: { from: "zelda@old.example.com", to: user.email } };
  const herself = { type: "token", userId: user.id, address: from.from };
  const many = Array.from({ length: 600 }, () => ({
    event: "token.created",
    userId: user.id,
    details: { name: "Zelda" },
  }));
  await app.context.store.write(async (tx) => {
    await audit(app.context, tx, herself, [...many, { event: "member.removed", userId: 999 }, moved]);
    const byAdmin = { type: "token", userId: 999, address: "198.51.100.9" };
    await audit(app.context, tx, byAdmin, [
      { event: "user.banned", userId: user.id },
      { event: "invitation.sent", userId: 999, details: { email: "zelda@old.example.com" } },
      { event: "user.renamed", userId: 999, details: { from: "Bob", to: "Rob" } },
    ]);
  });
  return { ...user, ...from };
}

test("FORGET_DELETED_USERS clears a user who deletes their account, and nobody else", async () => {
  const app = await startApp({ forgetDeletedUsers: "true" });
  const invitation = {
    event: "invitation.sent",
    userId: null,
    details: { email: "Zelda@example.com", invitation_id: 4 },
  };
  await app.context.store.write((tx) => audit(app.context, tx, SERVER, invitation));
  const user = await zelda(app);
  const before = JSON.parse(await log(app)).length;
  expect((await app.delete("/me", { current_password: PASSWORD }, user)).status).toBe(200);
  const after = await log(app);
  expect(after).not.toMatch(PERSONAL);
  expect(JSON.parse(after)).toHaveLength(before + 1);
  for (const kept of ["Rob", "invitation_id", "token_id", "password"]) expect(after).toContain(kept);
  expect(after.match(/198\.51\.100\.9/g)).toHaveLength(3);
});

test("pruning forgets a user who was deleted without the setting, once their events are delivered", async () => {
  let isUp = false;
  const got = [];
  const onEvent = async (event) => (isUp ? got.push(event) : Promise.reject(new Error("Down.")));
  const app = await startApp({ hooks: { events: ["user.renamed"], onEvent } });
  const user = await zelda(app);
  await deleteUser(app.context, SERVER, user.id);
  const prune = (forgetDeletedUsers) =>
    pruneAll(
      { ...app.context, settings: { ...app.context.settings, forgetDeletedUsers } },
      new AbortController().signal,
    );
  await prune(false);
  expect(await log(app)).toContain("Zelda's phone");

  await prune(true);
  expect((await log(app)).match(new RegExp(PERSONAL, "g"))).toEqual(["Zelda", "Fitz"]);
  isUp = true;
  const queued = () => {
    app.advance(MINUTE);
    return app.db.selectFrom("event_queue").selectAll().execute();
  };
  await expect.poll(queued, { timeout: 20_000 }).toEqual([]);
  expect(JSON.stringify(got)).toContain("Fitz");
  await prune(true);
  expect(await log(app)).not.toMatch(PERSONAL);
});
