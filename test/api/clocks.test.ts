import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { audit } from "../../src/core/audit.js";
import { createLog } from "../../src/platform/log.js";
import { queueMail } from "../../src/platform/mail/queue.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/platform/time.js";
import { openCore } from "../../src/wiring/core.js";
import { startServer } from "../../src/wiring/server/start.js";
import { drained, eventually, startReceiver, stateOf } from "../events/support.js";
import { SERVER, START, startApp } from "../support/app.js";
import { httpClient } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { has } from "../support/needs.js";

const change = (app, table, values) => app.context.store.write((tx) => tx.updateTable(table).set(values).execute());
const rename = (app, userId) =>
  app.context.store.write((tx) => audit(app.context, tx, SERVER, { event: "user.renamed", userId }));

describe("a rate limit's window lasts its length", () => {
  test("when the clock that a host gave steps back", async () => {
    const app = await startApp({ ratePublic: "1" });
    await app.get("/health");
    app.advance(-HOUR);
    expect((await app.get("/health")).headers.get("retry-after")).toBe("60");
    app.advance(MINUTE);
    expect((await app.get("/health")).status).toBe(200);
  });

  test("when the system's clock steps either way", async () => {
    const { settings } = (await startApp({ ratePublic: "1" })).context;
    const time = vi.spyOn(Date, "now").mockReturnValue(START);
    const core = await openCore(settings, { log: createLog("silent") });
    const server = await startServer(core);
    onTestFinished(() => server.close().then(() => core.close()));
    const client = httpClient(server.url);
    await client.get("/health");
    for (const step of [-HOUR, HOUR]) {
      time.mockReturnValue(START + step);
      const { status, headers } = await client.get("/health");
      expect(status).toBe(429);
      expect(Number(headers.get("retry-after"))).toBeLessThanOrEqual(60);
    }
  });

  test.runIf(has.redis)("when the clock of Redis has stepped back", async () => {
    const redisUrl = process.env.TEST_REDIS_URL;
    const app = await startApp({ ratePublic: "1", redisUrl });
    const redis = new Redis(redisUrl);
    onTestFinished(() => redis.disconnect());
    const from = "203.0.113.77";
    await app.get("/health", { from });
    for (const key of await redis.keys(`narthex:limit:*:public:${from}`)) await redis.pexpire(key, HOUR);
    expect((await app.get("/health", { from })).headers.get("retry-after")).toBe("60");
  });
});

describe("after a clock that was ahead is put right", () => {
  test("a lease on events is void, while that of an instance a few seconds ahead holds", async () => {
    const receiver = await startReceiver();
    const app = await startApp(receiver.settings);
    await change(app, "event_receivers", { leased_to: "killed", leased_until: START + HOUR });
    await rename(app, 1);
    await drained(app);
    expect(app.logs.join()).toContain("lease from the future");

    await change(app, "event_receivers", { leased_to: "alive", leased_until: START + MINUTE + 15 * SECOND });
    app.advance(MINUTE);
    await rename(app, 2);
    await eventually(async () => (await stateOf(app)).attended_at).toBe("2030-01-01T00:01:00+00:00");
    expect(await app.db.selectFrom("event_receivers").select("leased_to").execute()).toEqual([{ leased_to: "alive" }]);
    expect(receiver.accepted).toHaveLength(1);
  });

  test("an event that failed is tried again at once, and is set aside three days from then", async () => {
    const receiver = await startReceiver(() => 500);
    const app = await startApp(receiver.settings, START + HOUR);
    await rename(app, 1);
    const attempts = async () => (await stateOf(app)).failures[0]?.attempts;
    await eventually(attempts).toBe(1);
    app.advance(-HOUR + 2 * SECOND);
    await eventually(attempts).toBe(2);
    expect(await stateOf(app)).toMatchObject({ status: "attended", attended_at: "2030-01-01T00:00:02+00:00" });
    app.advance(3 * DAY);
    await eventually(() => stateOf(app)).toMatchObject({ set_aside: 1 });
  });

  test("a process that last ran then does not seem to run still", async () => {
    const app = await startApp((await startReceiver()).settings, START + HOUR);
    const plain = await app.sibling({ webhookUrl: "", webhookSecret: "" });
    await app.close();
    plain.advance(-HOUR);
    expect((await stateOf(plain)).status).toBe("unattended");
  });

  test("mail that was queued or sent then holds up no mail now, and a real pause is kept", async () => {
    const app = await startApp({}, START + HOUR);
    const queued = app.db.selectFrom("mail_queue").select(["subject", "send_at"]);
    const queue = (tx, subject) =>
      queueMail(app.context, tx, { kind: "note", to: "ann@example.com", userId: null, subject, body: "Hello" });
    await app.context.store.write((tx) => queue(tx, "First"));
    await app.mail(/First/);
    await app.context.store.write((tx) => queue(tx, "Second"));
    await eventually(() => queued.execute()).toEqual([{ subject: "Second", send_at: START + HOUR + MINUTE }]);
    await app.context.store.write(async (tx) => {
      await queue(tx, "Failing");
      await tx.updateTable("mail_queue").set({ attempts: 12 }).where("subject", "=", "Failing").execute();
      app.advance(-HOUR);
    });

    await eventually(() => queued.execute()).toEqual([{ subject: "Failing", send_at: START + HOUR }]);
    const mails = await mailsIn(app.context.settings.mailDir);
    expect(mails.map(({ subject }) => subject).sort()).toEqual(["First", "Second"]);
  });
});
