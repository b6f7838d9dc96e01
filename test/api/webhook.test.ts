import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { audit, pruneAudit } from "../../src/core/audit.js";
import { trustTime } from "../../src/core/pruning.js";
import { createUser } from "../../src/core/users/manage.js";
import { eventFindings } from "../../src/features/events/findings.js";
import { discardEvents, retryEvents } from "../../src/features/events/retry.js";
import { dropSubscription, dropUnattended } from "../../src/features/events/subscription.js";
import { DAY, HOUR, MINUTE } from "../../src/platform/time.js";
import { drained, eventually, gate, startReceiver, stateOf } from "../events/support.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";

const WITHOUT = { webhookUrl: "", webhookSecret: "" };

async function start(answer = undefined, settings = {}) {
  const receiver = await startReceiver(answer);
  return { receiver, app: await startApp({ ...receiver.settings, ...settings }) };
}

const create = (app, name) => createUser(app.context, SERVER, { name, email: `${name}@example.com` });
const record = (app, events) => app.context.store.write((tx) => audit(app.context, tx, SERVER, events));
const renamed = (userId, details = {}) => ({ event: "user.renamed", userId, details });
const attemptsMade = (app, count) => eventually(async () => (await stateOf(app)).failures[0]?.attempts).toBe(count);
const logged = async (app) =>
  (await app.db.selectFrom("audit_log").select("event").orderBy("id").execute()).map((row) => row.event);
const findings = async (app) =>
  (await eventFindings(app.context)).map(({ command, message }) => `${command}: ${message}`);

describe("a delivery", () => {
  test("is the audit entry with its user, signed by Standard Webhooks", async () => {
    const { app, receiver } = await start();
    const { token: _, ...ann } = await app.register("ann@example.com", { name: "Änn 🦊" });
    await drained(app);

    const [{ body, headers }] = receiver.attempts;
    const timestamp = "2030-01-01T00:00:00+00:00";
    expect(JSON.parse(body)).toEqual({
      type: "user.registered",
      timestamp,
      data: {
        id: 1,
        event: "user.registered",
        user_id: ann.id,
        user: ann,
        actor: { type: "user", user_id: ann.id, token_id: null },
        address: "127.0.0.1",
        created_at: timestamp,
        details: { method: "password" },
      },
    });
    expect(headers["content-type"]).toBe("application/json");
    expect(() => new Webhook(`whsec_${"A".repeat(32)}`).verify(body, headers)).toThrow(/signature/);
  });

  test("has the account as it is at that attempt, or null, under the same id", async () => {
    const { app, receiver } = await start(() => 500);
    const { token } = await app.register();
    await attemptsMade(app, 1);
    await app.patch("/me", { name: "Anna", current_password: PASSWORD }, { token });
    app.advance(MINUTE);
    await attemptsMade(app, 2);
    await app.delete("/me", { current_password: PASSWORD }, { token });
    receiver.answer = () => 200;
    app.advance(MINUTE);
    await drained(app);

    expect(receiver.attempts.map(({ type, data }) => [type, data.user?.name ?? null])).toEqual([
      ["user.registered", "Ann"],
      ["user.registered", "Anna"],
      ["user.registered", null],
      ["user.renamed", null],
      ["user.deleted", null],
    ]);
    const ids = receiver.attempts.map(({ headers }) => headers["webhook-id"]);
    expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 0, 3, 4]);
  });

  test.each([
    ["", ["user.registered", "email.verified"]],
    ["token.created, login.*", ["token.created", "login.failed"]],
    ["*", ["user.registered", "token.created", "email.verified", "login.failed"]],
  ])("with the events %j", async (webhookEvents, expected) => {
    const { app, receiver } = await start(undefined, { webhookEvents });
    const ann = await app.verified();
    await app.login(ann.email, { password: "not the password" });
    await drained(app);
    expect(receiver.of(ann)).toEqual(expected);
  });

  test.each([301, 307, 400, 410, 503])("fails with %i, and follows no redirect", async (status) => {
    const { app, receiver } = await start((_, response) => {
      response.setHeader("location", "/elsewhere");
      return status;
    });
    await create(app, "ann");
    await attemptsMade(app, 1);
    expect((await stateOf(app)).failures[0].error).toContain(`answered ${status}`);
    expect(receiver.attempts.map(({ url }) => url)).toEqual(["/hook"]);
  });

  test("counts with a 2xx whose body never ends", async () => {
    const { app } = await start((_, response) => void response.writeHead(200).write("more follows"));
    await create(app, "ann");
    await drained(app);
  });

  test("sends the URL's credentials, and shows no secret when it fails", async () => {
    const receiver = await startReceiver(() => 500);
    const { webhookSecret } = receiver.settings;
    const webhookUrl = `${receiver.settings.webhookUrl.replace("//", "//narthex:hunter2@")}?key=hunter3`;
    const app = await startApp({ webhookUrl, webhookSecret });
    await create(app, "ann");
    await attemptsMade(app, 1);
    receiver.down();
    app.advance(MINUTE);
    await attemptsMade(app, 2);

    expect(receiver.attempts[0].headers.authorization).toBe(`Basic ${btoa("narthex:hunter2")}`);
    const shown = app.logs.join() + (await app.dump());
    expect(shown).toContain("will be tried again");
    for (const secret of ["hunter2", "hunter3", webhookSecret.slice(6)]) expect(shown).not.toContain(secret);
  });

  test("does not hold up the request, and a change that is rolled back has none", async () => {
    const held = gate();
    const { app, receiver } = await start(() => held.then(() => 200));
    await app.register();
    const undone = app.context.store.write(async (tx) => {
      await audit(app.context, tx, SERVER, renamed(1));
      throw new Error("undone");
    });
    await expect(undone).rejects.toThrow("undone");
    held.open();
    await drained(app);
    expect(receiver.accepted.map(({ event }) => event)).toEqual(["user.registered"]);
  });
});

describe("a failure", () => {
  test("holds up its user's events and no others, however many they are", async () => {
    const { app, receiver } = await start(({ user_id }) => (user_id === 1 ? 500 : 200));
    const numbers = Array.from({ length: 150 }, (_, n) => n);
    await record(app, [...numbers.map((n) => renamed(1, { n })), renamed(2), renamed(null)]);
    await eventually(() => stateOf(app)).toMatchObject({ waiting: 150, failing: 1 });
    expect(receiver.attempts).toHaveLength(3);

    receiver.answer = () => 200;
    app.advance(MINUTE);
    await drained(app);
    expect(receiver.accepted.slice(2).map(({ details }) => details.n)).toEqual(numbers);
  });

  test("that hangs holds up no other user, nor do many retries that hang", async () => {
    const held = gate();
    const { app, receiver } = await start(() => 500);
    await record(
      app,
      Array.from({ length: 40 }, (_, index) => renamed(100 + index)),
    );
    await eventually(() => stateOf(app)).toMatchObject({ failing: 40 });
    receiver.answer = ({ user_id }) => (user_id >= 100 ? held.then(() => 200) : 200);
    app.advance(MINUTE);
    await eventually(() => receiver.attempts.length).toBeGreaterThan(40);

    await create(app, "ann");
    await eventually(() => receiver.accepted).toHaveLength(1);
    expect((await stateOf(app)).failures.map(({ attempts }) => attempts)).not.toContain(2);
    held.open();
    await drained(app);
  });

  test("is retried for three days, then set aside, reported and kept until it is retried", async () => {
    const { app, receiver } = await start(({ event }) => (event === "user.created" ? 500 : 200), {
      auditRetention: "1d",
    });
    const ann = await create(app, "ann");
    await record(app, [renamed(ann.id), { event: "token.pruned", userId: null }]);
    await attemptsMade(app, 1);
    expect(await findings(app)).toEqual([]);

    app.advance(3 * DAY - 1);
    await attemptsMade(app, 2);
    await pruneAudit(app.context, new AbortController().signal);
    expect(await logged(app)).toEqual(["user.created", "user.renamed"]);
    expect(await findings(app)).toEqual([
      expect.stringMatching(/^narthex events retry webhook: .*failing.*answered 500/),
    ]);
    expect(receiver.accepted).toEqual([]);

    app.advance(HOUR);
    await drained(app);
    await pruneAudit(app.context, new AbortController().signal);
    expect(receiver.of(ann)).toEqual(["user.renamed"]);
    expect(await logged(app)).toEqual(["user.created"]);
    expect(await findings(app)).toEqual([expect.stringMatching(/^narthex events retry webhook: 1 event .* set aside/)]);

    // It is out of order now, so when it fails again it holds nothing up.
    expect(await retryEvents(app.context, SERVER, "webhook")).toEqual({ set_aside: 1, failing: 0 });
    await attemptsMade(app, 1);
    await record(app, renamed(ann.id));
    await eventually(() => receiver.of(ann)).toHaveLength(2);

    receiver.answer = () => 200;
    expect(await retryEvents(app.context, SERVER, "webhook")).toEqual({ set_aside: 0, failing: 1 });
    await drained(app);
    expect(receiver.of(ann)).toEqual(["user.renamed", "user.renamed", "user.created"]);
    expect(await findings(app)).toEqual([]);
  });

  test("is retried in its time, however many that were set aside are queued again", async () => {
    const held = gate();
    const { app, receiver } = await start(() => 500);
    const [ann, bob] = [await create(app, "ann"), await create(app, "bob")];
    await record(
      app,
      Array.from({ length: 100 }, () => renamed(ann.id)),
    );
    await eventually(() => stateOf(app)).toMatchObject({ failing: 2 });
    receiver.answer = ({ user_id }) => (user_id === ann.id ? held.then(() => 200) : 200);
    const again = { ordering_key: null, due_at: app.now(), attempts: 0 };
    await app.context.store.write((tx) =>
      tx.updateTable("event_queue").set(again).where("ordering_key", "=", ann.id).execute(),
    );
    app.advance(2000);
    await expect.poll(() => receiver.of(bob), { timeout: 8000 }).toEqual(["user.created"]);
  });

  test("shows in the state, which follows a retry and names the user and the receiver", async () => {
    const held = gate();
    const { app, receiver } = await start(() => 500);
    const { origin } = new URL(receiver.settings.webhookUrl);
    expect(await stateOf(app)).toMatchObject({ health: "delivering", origin });
    const ann = await create(app, "ann");
    await eventually(() => stateOf(app)).toMatchObject({ health: "failing", failing: 1, retrying: 0 });
    expect((await stateOf(app)).failures).toMatchObject([{ user_id: ann.id, user: { name: "ann", email: ann.email } }]);
    app.advance(3 * DAY);
    await eventually(() => stateOf(app)).toMatchObject({ health: "set_aside", failing: 0 });

    await retryEvents(app.context, SERVER, "webhook");
    await eventually(() => stateOf(app)).toMatchObject({ health: "failing", set_aside: 0 });
    receiver.answer = () => held.then(() => 200);
    await retryEvents(app.context, SERVER, "webhook");
    expect(await stateOf(app)).toMatchObject({ health: "retrying", retrying: 1 });
    held.open();
    await eventually(() => stateOf(app)).toMatchObject({ health: "delivering", waiting: 0 });
  });

  test("can be discarded once it is set aside, and not before", async () => {
    const { app } = await start(() => 500);
    const ann = await create(app, "ann");
    await record(app, [renamed(ann.id), renamed(ann.id)]);
    await attemptsMade(app, 1);
    app.advance(3 * DAY);
    await eventually(() => stateOf(app)).toMatchObject({ set_aside: 1, failing: 1 });
    expect(await discardEvents(app.context, SERVER, "webhook")).toBe(1);
    expect(await stateOf(app)).toMatchObject({ set_aside: 0, waiting: 2 });
    expect(await logged(app)).toContain("events.discarded");
  });
});

describe("the subscription", () => {
  test("starts at the first start with the setting, and no process without it moves it", async () => {
    const receiver = await startReceiver();
    const plain = await startApp();
    await create(plain, "before");
    expect(await plain.db.selectFrom("event_queue").selectAll().execute()).toEqual([]);
    await (await plain.sibling(receiver.settings)).close();

    await create(plain, "between");
    plain.advance(29 * DAY);
    await dropUnattended(plain.context);
    expect(await stateOf(plain)).toMatchObject({ status: "unattended", waiting: 1 });
    expect(await findings(plain)).toEqual([expect.stringMatching(/^narthex events drop webhook: .*1 event waiting/)]);

    await drained(await plain.sibling(receiver.settings));
    expect(receiver.accepted.map(({ user }) => user.name)).toEqual(["between"]);
  });

  test("is dropped after 30 days without a process, which is audited and reported", async () => {
    const { app, receiver } = await start(() => 500);
    await create(app, "ann");
    await trustTime(app.context, app.now() + 30 * DAY);
    await app.close();
    app.advance(30 * DAY);
    const plain = await app.sibling(WITHOUT);
    await eventually(() => stateOf(plain)).toMatchObject({ status: "dropped", waiting: 0 });
    await create(plain, "bob");
    expect(await plain.db.selectFrom("event_queue").selectAll().execute()).toEqual([]);
    const entry = await plain.db
      .selectFrom("audit_log")
      .select("details")
      .where("event", "=", "events.dropped")
      .execute();
    expect(entry.map(({ details }) => JSON.parse(details))).toEqual([
      { receiver: "webhook", reason: "unattended", undelivered: 1 },
    ]);

    receiver.answer = () => 200;
    const again = await plain.sibling(receiver.settings);
    await create(again, "cat");
    await drained(again);
    expect(receiver.accepted.map(({ user }) => user.name)).toEqual(["cat"]);
    expect(await findings(plain)).toEqual([
      expect.stringMatching(/^narthex events discard webhook: .*dropped on 2030-01-31/),
    ]);
    await discardEvents(plain.context, SERVER, "webhook");
    expect(await findings(plain)).toEqual([]);
  });

  test("is kept alive by a process that runs with nothing to deliver", async () => {
    const { app } = await start();
    app.advance(40 * DAY);
    await eventually(() => stateOf(app)).toMatchObject({ status: "attended" });
    const plain = await app.sibling(WITHOUT);
    await dropUnattended(plain.context);
    expect(await stateOf(plain)).toMatchObject({ status: "attended", dropped_at: null });
  });

  test("leaves no report when the owner drops it", async () => {
    const { app } = await start();
    const plain = await app.sibling(WITHOUT);
    await app.close();
    await create(plain, "ann");
    expect(await dropSubscription(plain.context, SERVER, "webhook")).toBe(1);
    expect(await stateOf(plain)).toBeUndefined();
    expect(await plain.db.selectFrom("event_queue").selectAll().execute()).toEqual([]);
  });

  test("passes over what a narrower list no longer wants, and over an entry that was deleted by hand", async () => {
    const { app, receiver } = await start(undefined, { webhookEvents: "*" });
    const plain = await app.sibling(WITHOUT);
    await app.close();
    const ann = await plain.register();
    await record(plain, [renamed(ann.id), { event: "user.banned", userId: ann.id }]);
    await plain.context.store.write((tx) => tx.deleteFrom("audit_log").where("event", "=", "user.renamed").execute());
    await drained(await app.sibling({ webhookEvents: "user.*" }));
    expect(receiver.of(ann)).toEqual(["user.registered", "user.banned"]);
  });

  test("is left alone by an instance that has lost its lease, which ends its attempt", async () => {
    const held = gate();
    let cutOff = false;
    const { app, receiver } = await start((_, response) => {
      response.on("close", () => {
        cutOff = true;
      });
      return held.then(() => 500);
    });
    const ann = await create(app, "ann");
    await eventually(() => receiver.attempts).toHaveLength(1);
    await app.context.store.write((tx) => tx.updateTable("event_receivers").set({ leased_to: "another" }).execute());
    await create(app, "bob");
    await eventually(() => cutOff).toBe(true);
    expect(receiver.attempts).toHaveLength(1);

    receiver.answer = () => 200;
    app.advance(MINUTE);
    await drained(app);
    expect(receiver.of(ann)).toEqual(["user.created"]);
  });

  test("keeps an event whose attempt a shutdown cut off, for the next process at once", async () => {
    const held = gate();
    const { app, receiver } = await start(() => held.then(() => 500));
    const ann = await create(app, "ann");
    await eventually(() => receiver.attempts).toHaveLength(1);
    await app.close();
    receiver.answer = () => 200;
    // The clock stands still, so neither a lease nor a pause could run out.
    await drained(await app.sibling());
    expect(receiver.of(ann)).toEqual(["user.created"]);
  });
});
