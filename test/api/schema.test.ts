import { join } from "node:path";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { ALL_ON } from "../../scripts/generate-document.js";
import { pruneAll } from "../../src/core/pruning.js";
import { massRevoke } from "../../src/core/tokens/revoke-all.js";
import { deleteUser } from "../../src/core/users/delete.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { installationId } from "../../src/platform/storage/installation.js";
import { MIGRATION_TABLES, tableNames } from "../../src/platform/storage/migrate.js";
import { openStore } from "../../src/platform/storage/open.js";
import { DAY } from "../../src/platform/time.js";
import { linkFor, publicUrl, signedIn } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { softwareAuthenticator } from "../support/authenticator.js";
import { installation } from "../support/command.js";
import { PASSWORD } from "../support/http.js";
import { dialect, has } from "../support/needs.js";
import { addPasskeyTo } from "../support/passkeys.js";
import { linkTo, startProvider } from "../support/provider.js";
import { scratchPostgres } from "../support/scratch.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

// These walk the schema. A new table fails them until it gets a row, and it is either emptied or named as one that stays.
// A feature does both in a file of test/support/rows.
// A new purpose of one-time secrets needs nothing here, because recovery and pruning go by no list of those.

const FEATURES = Object.values(import.meta.glob("../support/rows/*.ts", { eager: true }));
const named = (list) => Object.assign({}, ...FEATURES.map((feature) => feature[list]));

/** Why a user's rows may outlast their recovery. Those of every other table with a `user_id` must go. */
const OUTLASTS_RECOVERY = {
  ...named("OUTLASTS_RECOVERY"),
  audit_log: "It is the record.",
  mail_queue: "It holds the notice.",
  retired_tokens: "They open nothing.",
  narthex_mass_revocations: "They only end tokens.",
  two_factor: "A mailbox alone must not remove the second factor.",
  recovery_codes: "They belong to it.",
  console_passkeys: "Admin access is the server's to take.",
  console_sign_ins: "The same.",
  comments: "Content.",
  tickets: "Content.",
  subscriptions: "A choice, and no way in.",
};

/** Why rows may outlast pruning. Every other table must be empty in the end. */
const OUTLASTS_PRUNING = {
  ...named("OUTLASTS_PRUNING"),
  users: "They last until they are deleted, and so does what is theirs:",
  ...Object.fromEntries(
    [
      "two_factor",
      "recovery_codes",
      "user_passkeys",
      "identities",
      "console_passkeys",
      "comments",
      "tickets",
      "ticket_replies",
      "subscriptions",
    ].map((table) => [table, "theirs"]),
  ),
  narthex_search_names: "A name goes with the last user or token that has it.",
  narthex_search_words: "The same.",
  posts: "They last until they are deleted.",
  mail_queue: "The sender empties it.",
  event_queue: "Delivery empties it.",
  audit_log: "Those entries stay that are not delivered yet.",
  ...Object.fromEntries(
    ["event_receivers", "narthex_installation", "passkey_challenge_key", "narthex_pruning"].map((table) => [
      table,
      "It has a row or two.",
    ]),
  ),
};

async function rowsByTable({ read, dialect }) {
  const tables = (await tableNames(read, dialect)).filter((table) => !Object.values(MIGRATION_TABLES).includes(table));
  const rows = tables
    .sort()
    .map(async (table) => [table, (await sql`select * from ${sql.table(table)}`.execute(read)).rows]);
  return Object.fromEntries(await Promise.all(rows));
}

const tablesWith = (tables, isLeft) =>
  Object.keys(tables).filter((table) => tables[table].some((row) => isLeft(row, table)));

/** An installation with every feature on and a row in every table, all of them Ann's. Its server has stopped. */
async function fill() {
  const acme = await startProvider();
  const app = await startApp({
    ...ALL_ON,
    ...acme.settings,
    passkeyOrigins: "https://app.example.com",
    verifyEmailUrl: "",
    resetPasswordUrl: "",
    tokenExpiration: "30d",
    hooks: { events: ["user.registered"], onEvent: () => Promise.reject(new Error("It stays queued.")) },
  });
  const { context } = app;
  const ann = await app.verified();
  for (const feature of FEATURES) await feature.fill(app, ann);
  const key = await addPasskeyTo(app, ann);
  await app.post("/auth/passkey", await key.answer(app));
  await linkTo(app, ann, await acme.proof(app, ann.email));
  await turnOnTwoFactor(app, ann, { keep: { passkeys: [1] } });
  await Promise.all([acme.begin(app, ann.email), acme.proof(app, ann.email), app.resetSecret(ann.email)]);
  await app.patch("/me", { email: "new@example.com", current_password: PASSWORD }, ann);

  const site = { token: await app.issue(ann.id, ["admin", "comments:write", "tickets:write", "newsletter:manage"]) };
  await app.post("/admin/posts", { title: "News", body: "Text" }, site);
  await app.post("/admin/posts/1/publish", undefined, site);
  await app.post("/me/comments", { post_id: 1, body: "Mine" }, site);
  await app.post("/me/tickets", { subject: "Mine", body: "Mine" }, site);
  await app.post("/me/tickets/1/replies", { body: "More" }, site);
  await app.put("/me/newsletter", undefined, site);

  const owner = await signedIn(app, ann);
  await owner.addPasskey(softwareAuthenticator(new URL(publicUrl(app)).origin));
  await Promise.all([linkFor(app, ann), owner.post("/sign-in/challenge"), installationId(context.store)]);

  const old = await app.child(ann.token);
  const successor = (await app.post("/auth/rotate", {}, old)).data;
  await app.post("/auth/logout", undefined, old);
  expect(await app.statuses(successor.token)).toEqual([200]);

  await app.mails();
  await context.usage.flush(Infinity);
  await app.server.close();
  await app.context.store.write(async (tx) => {
    const mail = {
      kind: "test",
      address: ann.email,
      address_key: ann.email,
      subject: "",
      body: "",
      created_at: 0,
      send_at: 0,
    };
    await tx.insertInto("mail_queue").values(mail).execute();
    await massRevoke(context, tx, ann.id, { actor: SERVER, reason: "revoked" }, {});
    await tx.updateTable("narthex_mass_revocations").set({ through_id: 0 }).execute();
  });

  const tables = await rowsByTable(context.store);
  expect(
    Object.keys(tables).filter((table) => tables[table].length === 0),
    "Give these a row",
  ).toEqual([]);
  return { app, ann, tables };
}

test("recovery leaves nothing of a user's but what is meant to stay, and deleting them leaves only the record", async () => {
  const { app, ann } = await fill();
  await setPassword(app.context, SERVER, ann.id, "another horse battery");
  const isAdminAccess = (row) => row.is_admin === 1 || row.purpose === "console-link";
  const left = tablesWith(await rowsByTable(app.context.store), (row) => row.user_id === ann.id && !isAdminAccess(row));
  expect(left).toEqual(Object.keys(OUTLASTS_RECOVERY).sort());

  await deleteUser(app.context, SERVER, ann.id);
  expect(tablesWith(await rowsByTable(app.context.store), (row) => row.user_id === ann.id)).toEqual([
    "audit_log",
    "retired_tokens",
  ]);
});

test("pruning empties every table in the end, but those that are meant to last", async () => {
  const { app } = await fill();
  // Twice, since what one pruning keeps of a token is for a later one.
  for (const _ of [1, 2]) {
    app.advance(400 * DAY);
    await pruneAll(app.context, new AbortController().signal);
  }
  const tables = await rowsByTable(app.context.store);
  expect(tablesWith(tables, () => true)).toEqual(Object.keys(OUTLASTS_PRUNING).sort());
  expect(tables.audit_log.map(({ id }) => id)).toEqual(tables.event_queue.map(({ event_id }) => event_id));
});

if (dialect === "sqlite") {
  const sorted = (tables) =>
    Object.entries(tables).map(([table, rows]) => [table, rows.map((row) => JSON.stringify(row)).sort()]);

  test.for([
    ["backup", true],
    ["copy", has.postgres],
  ])("%s carries every row of every table", async ([command, available], { skip }) => {
    skip(!available);
    const { app, tables } = await fill();
    const target = command === "copy" ? await scratchPostgres() : join(app.folder, "backup.sqlite");
    const narthex = installation({ NARTHEX_DATABASE_URL: app.context.settings.databaseUrl });
    await narthex.ok(command === "copy" ? ["copy", "--to", target] : ["backup", target]);
    const store = await openStore(target);
    expect(sorted(await rowsByTable(store).finally(() => store.close()))).toEqual(sorted(tables));
  });
}
