import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres, startRedis } from "../../scripts/services.js";
import { barChart } from "../support/chart.js";
import { type Lab, RAISED_LIMITS, type Server } from "../support/lab.js";
import { type Load, runLoad, writeTokenFile } from "../support/load.js";
import { inTurns, median, medianRatio, printTable, whole } from "../support/report.js";
import { seed } from "../support/seed.js";

const USERS = 10_000;

type Contestant = () => Promise<{ rate: number; busy: number }>;

/** The warm-up also leaves uses to be written during the measurement, as the measurement leaves some for after it. */
function contestant(server: Server, path: string, load: Omit<Load, "url">): Contestant {
  const aimed = { ...load, url: server.url + path };
  return async () => {
    await runLoad(aimed, 3);
    const before = server.busy();
    const { rate } = await runLoad(aimed, 9);
    const busy = (server.busy() - before) / 9;
    await sleep(4000);
    return { rate, busy };
  };
}

async function narthex(lab: Lab, name: string, users: number, count: number, env: Record<string, string> = {}) {
  const database = { NARTHEX_DATABASE_URL: lab.path(`${name}.sqlite`), ...env };
  const lines = await seed(database.NARTHEX_DATABASE_URL, users, count);
  const tokens = writeTokenFile(lab.path(`${name}.tokens`), lines);
  const server = await lab.narthex({ ...RAISED_LIMITS, ...database });
  return {
    database,
    tokens,
    server,
    lines,
    run: contestant(server, "/api/v1/me", { send: "token", statuses: [200], tokens }),
  };
}

async function betterAuth(lab: Lab, name: string, database: string): Promise<Contestant> {
  const file = lab.path(`${name}.tokens`);
  const server = await lab.peer("better-auth", { DATABASE: database, USERS: String(USERS), TOKENS: file });
  const tokens = writeTokenFile(file, readFileSync(file, "utf8").split("\n"));
  return contestant(server, "/api/auth/get-session", { send: "token", statuses: [200], tokens });
}

type Installation = Awaited<ReturnType<typeof narthex>>;

async function inProduction(lab: Lab, { database, tokens }: Installation): Promise<Contestant> {
  const server = await lab.narthex({
    ...RAISED_LIMITS,
    ...database,
    NODE_ENV: "production",
    NARTHEX_PUBLIC_URL: "https://localhost",
    NARTHEX_MAIL_DIR: lab.path("mail"),
    NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
  });
  return contestant(server, "/api/v1/me", { send: "proxied", statuses: [200], tokens });
}

async function refusals(lab: Lab, { database, tokens, lines }: Installation) {
  const server = await lab.narthex({ ...database, NARTHEX_RATE_ME: "1", NARTHEX_TRUSTED_PROXIES: "127.0.0.1" });
  const overLimit = contestant(server, "/api/v1/me", { send: "refused", statuses: [429], tokens });
  return {
    badToken: contestant(server, "/api/v1/me", { send: "bad_token", statuses: [401], tokens }),
    async overLimit() {
      // Uses up each user's one request. The turn is over before the next minute starts.
      const left = [...lines];
      async function work(): Promise<void> {
        for (let line = left.pop(); line; line = left.pop()) await getProfile(server, line);
      }
      await Promise.all(Array.from({ length: 16 }, work));
      return overLimit();
    },
  };
}

async function getProfile({ url }: Server, line: string): Promise<string> {
  return (await fetch(`${url}/api/v1/me`, { headers: { authorization: `Bearer ${line.split(" ")[1]}` } })).text();
}

/** `GET /api/v1/me` beside its peers. Each server has core 0, and wrk has core 1. */
export async function check(lab: Lab, chartPath: string | undefined): Promise<void> {
  const [ours, theirs, redis] = await Promise.all([
    startPostgres({ durable: true }),
    startPostgres({ durable: true }),
    startRedis(),
  ]);
  for (const service of [ours, theirs, redis]) lab.onClose(service.remove);

  const small = await narthex(lab, "small", USERS, USERS);
  const large = await narthex(lab, "large", 100_000, 1_000_000);
  const shared = await narthex(lab, "shared", USERS, USERS, {
    NARTHEX_DATABASE_URL: ours.url,
    NARTHEX_REDIS_URL: redis.url,
  });
  const bare = await lab.peer("bare", { BODY: await getProfile(small.server, small.lines[0] ?? "") });
  const refused = await refusals(lab, small);

  const results = await inTurns(
    {
      "Bare node:http": contestant(bare, "/api/v1/me", { send: "constant", statuses: [200], tokens: small.tokens }),
      "Narthex, SQLite, 10,000 tokens": small.run,
      "Narthex, SQLite, 1,000,000 tokens": large.run,
      "Narthex, SQLite, in production": await inProduction(lab, small),
      "Narthex refusing a bad token": refused.badToken,
      "Narthex refusing over the limit": refused.overLimit,
      "Better Auth, SQLite": await betterAuth(lab, "peer", lab.path("peer.sqlite")),
      "Narthex, PostgreSQL and Redis": shared.run,
      "Better Auth, PostgreSQL": await betterAuth(lab, "peer-shared", theirs.url),
    },
    5,
  );

  type Name = keyof typeof results;
  const rates = (name: Name): number[] => results[name].map(({ rate }) => rate);
  const names = Object.keys(results) as Name[];
  printTable(
    "The token check",
    ["Server", "Answers a second", "Slowest to fastest round", "Use of its core"],
    names.map((name) => [
      name,
      whole(median(rates(name))),
      `${whole(Math.min(...rates(name)))} to ${whole(Math.max(...rates(name)))}`,
      `${whole(100 * median(results[name].map(({ busy }) => busy)))}%`,
    ]),
  );
  const ratios: [Name, Name][] = [
    ["Narthex, SQLite, 10,000 tokens", "Bare node:http"],
    ["Narthex, SQLite, in production", "Bare node:http"],
    ["Narthex, SQLite, 10,000 tokens", "Better Auth, SQLite"],
    ["Narthex, SQLite, 1,000,000 tokens", "Narthex, SQLite, 10,000 tokens"],
    ["Narthex, PostgreSQL and Redis", "Better Auth, PostgreSQL"],
    ["Narthex refusing a bad token", "Narthex, SQLite, 10,000 tokens"],
    ["Narthex refusing over the limit", "Narthex, SQLite, 10,000 tokens"],
  ];
  printTable(
    "Ratios",
    ["This", "Against", "Ratio"],
    ratios.map(([a, b]) => [a, b, medianRatio(rates(a), rates(b)).toFixed(2)]),
  );

  const bars = names
    .filter((name) => !name.includes("refusing"))
    .map((label) => ({ label, value: median(rates(label)) }));
  if (chartPath) writeFileSync(chartPath, barChart("Authenticated requests a second, on one core", bars));
}
