import { setTimeout as sleep } from "node:timers/promises";
import { type Lab, RAISED_LIMITS, type Server } from "../support/lab.js";
import { type Load, runLoad, writeTokenFile } from "../support/load.js";
import { inTurns, median, printTable, whole } from "../support/report.js";
import { seed } from "../support/seed.js";

export async function start(lab: Lab): Promise<void> {
  const env = { NARTHEX_DATABASE_URL: lab.path("start.sqlite") };
  await seed(env.NARTHEX_DATABASE_URL, 10_000, 10_000);
  const measured = (begin: () => Promise<Server>) => async () => {
    const server = await begin();
    await sleep(2000);
    const result = { time: server.startUp, memory: server.memory() };
    await server.stop();
    return result;
  };
  const results = await inTurns(
    {
      "Bare Fastify": measured(() => lab.peer("bare-fastify", {}, "0,1")),
      Narthex: measured(() => lab.narthex(env, "0,1")),
    },
    9,
  );
  const time = (name: keyof typeof results): number => median(results[name].map((result) => result.time));
  printTable(
    "Start-up",
    ["Server", "To the first answer", "Against bare Fastify", "Memory at rest after it"],
    (["Bare Fastify", "Narthex"] as const).map((name) => [
      name,
      `${whole(time(name))} ms`,
      (time(name) / time("Bare Fastify")).toFixed(2),
      `${whole(median(results[name].map(({ memory }) => memory)))} MB`,
    ]),
  );
}

/** Ten minutes of valid, public and tokenless requests in equal parts, from a million forwarded addresses. */
export async function soak(lab: Lab): Promise<void> {
  const database = lab.path("soak.sqlite");
  const tokens = writeTokenFile(lab.path("tokens"), await seed(database, 10_000, 10_000));
  const server = await lab.narthex({
    ...RAISED_LIMITS,
    NARTHEX_DATABASE_URL: database,
    NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
  });
  const crowd: Load = { url: server.url, send: "crowd", statuses: [200, 401], tokens };
  const minutes: { requests: number; now: number; highest: number }[] = [];
  while (minutes.length < 10) {
    const { requests } = await runLoad(crowd, 60);
    minutes.push({ requests, now: server.memory(), highest: server.memory("VmHWM") });
  }
  printTable(
    `Memory under ${whole(minutes.reduce((sum, { requests }) => sum + requests, 0))} requests from a million addresses`,
    ["After minute", ...minutes.map((_, index) => String(index + 1))],
    [
      ["MB", ...minutes.map(({ now }) => whole(now))],
      ["Highest so far", ...minutes.map(({ highest }) => whole(highest))],
    ],
  );
}
