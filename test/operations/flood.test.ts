import { expect, test } from "vitest";
import { PASSWORD, tally, times } from "../support/http.js";
import { eventually, highestMemory, installOn, keepBusy } from "./support.js";

async function start() {
  const narthex = await installOn("sqlite", {
    NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
    // One hash at a time, so that the queue is the same on every machine: it has 64 places.
    UV_THREADPOOL_SIZE: "2",
  });
  const server = await narthex.serve();
  let sent = 0;
  const guess = (from) => server.login(`user${++sent}@example.com`, {}, { from });
  return { server, guess, ann: await server.register() };
}

test("a flood of logins from many addresses is shed, while token checks go on and memory stays bounded", async () => {
  const { server, guess, ann } = await start();
  const quiet = highestMemory(server);
  for (const wave of [1, 2]) {
    let checks = 0;
    const rest = keepBusy(1, async () => {
      expect(await server.statuses(ann.token)).toEqual([200]);
      checks++;
    });
    const answers = await times(400, (n) => guess(`2001:db8:${wave}:${n}::1`));
    await rest();
    expect(Object.keys(tally(answers))).toEqual(["401", "503"]);
    expect(answers.find(({ status }) => status === 503).headers.get("retry-after")).toBe("2");
    expect(checks).toBeGreaterThan(5);
  }
  // In MB, against the same server before the flood. Each hash that ran unqueued would take 20.
  expect(highestMemory(server) - quiet).toBeLessThan(120);
  expect((await server.login(ann.email)).status).toBe(200);
});

test("addresses that have just failed wait behind those that have not, wherever a password is hashed", async () => {
  const { server, guess, ann } = await start();
  const failed = new Set();
  let [guesses, shed] = [0, 0];
  // Each changes its address within its /64, which does not help it.
  const rest = keepBusy(150, async (n) => {
    const { status } = await guess(`2001:db8:1:${n % 30}::${(guesses % 9000) + 1}`);
    if (status === 503) shed++;
    else guesses++;
    if (status === 401) failed.add(n % 30);
  });
  await eventually(() => failed.size === 30 && shed > 0).toBe(true);

  const from = "203.0.113.1";
  const change = { current_password: PASSWORD, password: "another long password" };
  const before = guesses;
  expect((await server.login(ann.email, {}, { from })).status).toBe(200);
  await server.register("bob@example.com", {}, { from });
  expect((await server.put("/me/password", change, { ...ann, from })).status).toBe(200);
  // One slip does not put an address behind those that fail all the time.
  await eventually(() => guesses).toBeGreaterThan(before + 60);
  expect((await server.login(ann.email, {}, { from })).status).toBe(401);
  expect((await server.login("bob@example.com", {}, { from })).status).toBe(200);
  await rest();
});
