import { expect, test, vi } from "vitest";
import { pruneAll, pruningJob, trustTime } from "../../src/core/pruning.js";
import { createUser } from "../../src/core/users/manage.js";
import { countRows } from "../../src/platform/storage/page.js";
import { DAY, HOUR } from "../../src/platform/time.js";
import { SERVER, START, startApp } from "../support/app.js";
import { installation } from "../support/command.js";

const running = new AbortController().signal;
const warnings = ({ logs }) => logs.filter((line) => line.includes("narthex confirm-clock"));

test("a start with the clock 400 days ahead deletes nothing, and says why", async () => {
  const app = await startApp({ tokenExpiration: "30d" });
  const ann = await app.register();
  const { secret } = await app.mail(/Verify/);
  const before = await countRows(app.db.selectFrom("audit_log"));

  // An entry that a command wrote with the wrong time must not vouch for it.
  await createUser({ ...app.context, clock: () => START + 400 * DAY }, SERVER, { name: "Bo", email: "bo@example.com" });

  for (const _ of ["the first start", "a restart"]) {
    const ahead = await startApp({ databaseUrl: app.context.settings.databaseUrl }, START + 400 * DAY);
    await expect.poll(() => warnings(ahead)).toEqual([expect.stringContaining("400 days")]);
    await pruningJob(ahead.context, pruneAll)(running);

    await ahead.close();
  }

  expect(await countRows(app.db.selectFrom("audit_log").where("created_at", "=", START))).toBe(before);
  expect(await app.statuses(ann.token)).toEqual([200]);
  expect((await app.post("/auth/verify-email", { token: secret })).status).toBe(200);
  await pruningJob(app.context, pruneAll)(running);
  expect(warnings(app)).toEqual([]);
});

test("after a jump, pruning catches up at twice the speed of real time", async () => {
  const app = await startApp();
  await app.register();
  const times = [];
  const job = pruningJob(app.context, async ({ clock }) => void times.push((clock() - START) / DAY));
  const uptime = vi.spyOn(performance, "now");
  for (const [day, hours] of [
    [2, 0],
    [9, 12],
    [9, 24],
    [9, 36],
    [9, 37],
    [12, 38],
  ]) {
    app.advance(START + day * DAY - app.now());
    uptime.mockReturnValue(hours * HOUR);
    await job(running);
  }
  // A gap of up to four days needs no explaining.
  expect(times).toEqual([2, 3, 4, 5, 9, 12]);
  expect(warnings(app)).toHaveLength(1);
});

test("a start with the clock far behind does not hold pruning back afterwards", async () => {
  const app = await startApp();
  await pruningJob({ ...app.context, clock: () => 0 }, pruneAll)(running);
  const times = [];
  await pruningJob(app.context, async ({ clock }) => void times.push(clock()))(running);
  expect([times, warnings(app)]).toEqual([[START], []]);
});

test("narthex confirm-clock lets pruning go on at once", async () => {
  const then = Date.now() - 400 * DAY;
  const app = await startApp({}, then);
  await trustTime(app.context, then);
  await app.register();
  app.advance(400 * DAY);
  const prune = () => pruningJob(app.context, pruneAll)(running).then(() => countRows(app.db.selectFrom("audit_log")));
  expect(await prune()).toBeGreaterThan(0);
  await installation({ NARTHEX_DATABASE_URL: app.context.settings.databaseUrl }).ok(["confirm-clock"]);
  expect(await prune()).toBe(0);
});

test.each([
  ["true", 1],
  ["false", 2],
])("with PRUNE_IDLE_TOKENS=%s, %i of a used and an idle token stay", async (pruneIdleTokens, left) => {
  const app = await startApp({ tokenIdleExpiration: "2d", pruneIdleTokens });
  const { token, email } = await app.register();
  await app.login(email);
  for (let day = 0; day < 4; day++) {
    app.advance(DAY);
    expect(await app.statuses(token)).toEqual([200]);
    await app.context.usage.flush(Infinity);
    await pruneAll(app.context, running);
  }
  expect([await countRows(app.db.selectFrom("tokens")), await app.statuses(token)]).toEqual([left, [200]]);
});
