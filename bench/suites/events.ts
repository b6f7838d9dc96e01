import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../../scripts/services.js";
import { audit } from "../../src/core/audit.js";
import { attend } from "../../src/features/events/subscription.js";
import type { NarthexEvent } from "../../src/platform/hooks.js";
import { openStore } from "../../src/platform/storage/open.js";
import { type Lab, need } from "../support/lab.js";
import { printTable, whole } from "../support/report.js";
import { inBatches, seed } from "../support/seed.js";

const STALLED_AFTER = 60_000;

/** Queues events that go round the users in turn. */
async function queue(databaseUrl: string, count: number, users: number): Promise<void> {
  const context = { store: await openStore(databaseUrl, { noTimeLimits: true }), clock: Date.now };
  const renamed = (n: number) => ({ event: "user.renamed", userId: (n % users) + 1 }) as const;
  await attend(context, { name: "webhook", patterns: ["user.*"] });
  await context.store.write((tx) =>
    inBatches(count, (numbers) => audit(context, tx, { type: "cli" }, numbers.map(renamed))),
  );
  await context.store.close();
}

/** Starts the server on a backlog, and fails unless each event comes once, and each user's in order. */
async function drain(lab: Lab, databaseUrl: string, count: number, users: number): Promise<string[]> {
  await queue(databaseUrl, count, users);
  const latest = new Map<number | null, number>();
  const seen = { count: 0, disordered: 0, first: 0, last: performance.now() };
  const receiver = createServer(async (request, response) => {
    const { id, user_id } = ((await json(request)) as { data: NarthexEvent }).data;
    if (id <= (latest.get(user_id) ?? 0)) seen.disordered++;
    latest.set(user_id, id);
    seen.last = performance.now();
    if (seen.count++ === 0) seen.first = seen.last;
    response.writeHead(204).end();
  });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  lab.onClose(() => receiver.close());

  const server = await lab.narthex({
    NARTHEX_DATABASE_URL: databaseUrl,
    NARTHEX_WEBHOOK_URL: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`,
    NARTHEX_WEBHOOK_SECRET: `whsec_${randomBytes(32).toString("base64")}`,
  });
  while (seen.count < count && performance.now() - seen.last < STALLED_AFTER) await sleep(20);
  const memory = server.memory("VmHWM");
  await server.stop();
  if (seen.count !== count || seen.disordered > 0) {
    throw new Error(`${seen.count} of ${count} events came, ${seen.disordered} of them twice or out of order.`);
  }
  const seconds = (seen.last - seen.first) / 1000;
  return [whole(count), whole(users), seconds.toFixed(1), whole(count / seconds), `${whole(memory)} MB`];
}

/** The smaller backlog shows whether memory grows with it, and the single user how fast events go one after another. */
export async function events(lab: Lab, backlog: number): Promise<void> {
  need("postgres");
  const postgres = await startPostgres({ durable: true });
  lab.onClose(() => postgres.remove());
  const users = backlog / 10;
  const rows: string[][] = [];
  for (const [name, databaseUrl] of Object.entries({ SQLite: lab.path("events.sqlite"), PostgreSQL: postgres.url })) {
    await seed(databaseUrl, users, 0);
    rows.push([name, ...(await drain(lab, databaseUrl, backlog / 10, users))]);
    rows.push([name, ...(await drain(lab, databaseUrl, backlog, users))]);
    rows.push([name, ...(await drain(lab, databaseUrl, backlog / 10, 1))]);
  }
  const header = ["Database", "Events", "Users", "Seconds", "Events a second", "Highest memory"];
  printTable("Draining a backlog of events to a webhook", header, rows);
}
