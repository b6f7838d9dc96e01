import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { createNarthex } from "../../src/index.js";
import { drained, eventually, gate, startReceiver, stateOf } from "../events/support.js";
import { startApp } from "../support/app.js";
import { times } from "../support/http.js";
import { scratchDatabase, scratchFolder } from "../support/scratch.js";

async function open(options) {
  const folder = scratchFolder();
  const databaseUrl = options.databaseUrl ?? (await scratchDatabase(folder));
  const narthex = await createNarthex({ mailDir: join(folder, "mail"), logLevel: "silent", ...options, databaseUrl });
  onTestFinished(() => narthex.close());
  const create = (name) => narthex.users.create({ name, email: `${name}@example.com` });
  return { narthex, databaseUrl, create };
}

test("the profile exists when register answers", async () => {
  const profiles = [];
  const app = await startApp({ hooks: { onEvent: ({ user }) => sleep(50).then(() => profiles.push(user.email)) } });
  await app.register("ann@example.com");
  expect(profiles).toEqual(["ann@example.com"]);
});

test("and when a library call returns, without accountRoutes, filtered by events", async () => {
  const seen = [];
  const onEvent = ({ event }) => sleep(50).then(() => seen.push(event));
  const { narthex, create } = await open({ onEvent, events: ["token.*"] });
  const ann = await create("ann");
  await narthex.tokens.create({ userId: ann.id, name: "ci", abilities: ["user"] });
  expect(seen).toEqual(["token.created"]);
});

test("a request does not wait for ever for an onEvent that hangs, and close does not either", async () => {
  const never = gate();
  const app = await startApp({ hooks: { onEvent: () => never } });
  await app.register();
  expect(await stateOf(app, "onEvent")).toMatchObject({ waiting: 1, failing: 0 });
  await app.close();
});

test.each([
  ["rejects", () => Promise.reject(new Error("no\0such\ntable")), "no such table"],
  ["throws", () => JSON.parse("{"), expect.stringContaining("JSON")],
  ["rejects with no error", () => Promise.reject(Object.create(null)), "It failed, and gave no reason."],
])("an onEvent that %s fails no request, and is called again", async (_, fail, error) => {
  const ids = [];
  const app = await startApp({ hooks: { onEvent: ({ id }) => (ids.push(id) === 1 ? fail() : undefined) } });
  await app.register();
  await eventually(() => stateOf(app, "onEvent")).toMatchObject({ failures: [{ error }] });
  app.advance(1000);
  await drained(app, "onEvent");
  expect(ids).toEqual([1, 1]);
});

test("onEvent can call the library, and that call does not wait for its own event", async () => {
  const seen = [];
  const { narthex, create } = await open({
    events: ["user.*", "token.*"],
    async onEvent({ event, user }) {
      if (event === "user.created")
        await narthex.tokens.create({ userId: user.id, name: "first", abilities: ["user"] });
      seen.push(`${user.name} ${event}`);
    },
  });
  // Had the inner call waited its two seconds, the outer one would have given up before it.
  await create("ann");
  expect(seen[0]).toBe("ann user.created");
  await times(20, (index) => create(`user${index}`));
  await eventually(() => seen).toHaveLength(42);
});

test("a call that is not onEvent's waits even while onEvent runs for another user", async () => {
  const held = gate();
  const seen = [];
  const { create } = await open({
    onEvent: ({ user }) =>
      user.name === "ann" ? seen.push("ann") && held : sleep(50).then(() => seen.push(user.name)),
  });
  const ann = create("ann");
  await eventually(() => seen).toEqual(["ann"]);
  await create("bob");
  expect(seen).toEqual(["ann", "bob"]);
  held.open();
  await ann;
});

test("all processes with onEvent are one receiver, and a call waits for the one that delivers", async () => {
  const held = gate();
  const seen = [];
  const onEventOf =
    (instance) =>
    async ({ user }) => {
      seen.push(`${instance} ${user.name}`);
      if (user.name === "ann") await held;
    };
  const first = await open({ onEvent: onEventOf("first") });
  const ann = first.create("ann");
  await eventually(() => seen).toHaveLength(1);
  const second = await open({ onEvent: onEventOf("second"), databaseUrl: first.databaseUrl });
  await second.create("bob");
  expect(seen).toEqual(["first ann", "first bob"]);

  held.open();
  await ann;
  await first.narthex.close();
  await second.create("cat");
  expect(seen).toEqual(["first ann", "first bob", "second cat"]);
});

test("the webhook and onEvent have a subscription each, and get the events of a process with neither", async () => {
  const receiver = await startReceiver(() => 500);
  const seen = [];
  const { databaseUrl } = await open({ ...receiver.settings, onEvent: (event) => seen.push(event) });
  await (await open({ databaseUrl })).create("ann");
  await eventually(() => [seen.length, receiver.attempts.length > 0]).toEqual([1, true]);
  receiver.answer = () => 200;
  await eventually(() => receiver.accepted).toEqual(seen);
});

test("a process that starts with a shorter list does not narrow that of one which runs", async () => {
  const app = await startApp({ hooks: { onEvent() {}, events: ["user.*"] } });
  await (await app.sibling({ hooks: { onEvent() {}, events: ["token.*"] } })).close();
  await eventually(async () => (await stateOf(app, "onEvent")).events).toContain("user.*");
});

test("in a rolling deploy, a process with the earlier list loses no event of the longer one", async () => {
  const got = [];
  const onEvent = ({ event }) => void got.push(event);
  const old = await startApp({ hooks: { onEvent, events: ["user.*"] } });
  await (await old.sibling({ hooks: { onEvent, events: ["user.*", "token.*"] } })).close();
  await old.register();
  await drained(old, "onEvent");
  expect(got).toEqual(["user.registered", "token.created"]);
});

test.each([[[]], ["user.*"], [["users.*"]], [["user.signed_up"]], [[1]], [null]])(
  "events: %j is refused",
  async (events) => {
    await expect(open({ onEvent() {}, events })).rejects.toThrow(/^events must be an array/);
  },
);
