import { readFileSync } from "node:fs";
import { startPostgres, startRedis } from "../../../scripts/services.js";
import { lazy } from "../../../src/platform/lazy.js";
import { checkQuery } from "../../../src/platform/storage/check-row.js";
import { install, LARGE, SMALL } from "../../support/installation.js";
import { type Lab, need, RAISED_LIMITS, type Server } from "../../support/lab.js";
import { readTokenFile, writeTokenFile } from "../../support/load.js";
import { sized } from "../../support/options.js";
import { releaseCommand } from "../../support/release.js";
import { seed } from "../../support/seed.js";
import { slowDisk, syncRate } from "../../support/slow-disk.js";
import { byCookie } from "./cookie.js";
import { withFeatures } from "./features.js";
import { byApp, byKey, inOrganisation, withPages } from "./kinds.js";
import { type Contestant, contestant } from "./turns.js";

interface Running {
  readonly server: Server;
  readonly tokens: string;
}

const NEW_TOKEN = { path: "/api/v1/me/tokens", send: "write", statuses: [201] } as const;

function checks({ server, tokens }: Running): Contestant {
  return contestant(server, { send: "token", statuses: [200], tokens });
}

function checksBesideWrites({ server, tokens }: Running): Contestant {
  const beside = { ...NEW_TOKEN, tokens, perSecond: 100 };
  return contestant(server, { send: "token", statuses: [200], tokens }, { beside });
}

function writes({ server, tokens }: Running): Contestant {
  return contestant(server, { ...NEW_TOKEN, tokens }, { path: NEW_TOKEN.path });
}

async function getProfile({ url }: Server, token: string | undefined): Promise<string> {
  return (await fetch(`${url}/api/v1/me`, { headers: { authorization: `Bearer ${token}` } })).text();
}

async function narthex(lab: Lab, env: Record<string, string> = {}, size = SMALL): Promise<Running> {
  const installation = await install(lab, size);
  return { server: await lab.narthex({ ...RAISED_LIMITS, ...installation.env, ...env }), tokens: installation.tokens };
}

async function release(lab: Lab, env: Record<string, string> = {}): Promise<Running> {
  const installation = await install(lab, SMALL, "release");
  const server = await lab.narthex({ ...RAISED_LIMITS, ...installation.env, ...env }, "0", releaseCommand(lab));
  return { server, tokens: installation.tokens };
}

async function postgres(lab: Lab): Promise<string> {
  need("postgres");
  const service = await startPostgres({ durable: true });
  lab.onClose(service.remove);
  return service.url;
}

async function onPostgres(lab: Lab): Promise<Contestant> {
  need("redis-server");
  const redis = await startRedis();
  lab.onClose(redis.remove);
  const url = await postgres(lab);
  const tokens = writeTokenFile(lab.path("shared.tokens"), await seed(url, sized(SMALL.users), sized(SMALL.tokens)));
  const server = await lab.narthex({ ...RAISED_LIMITS, NARTHEX_DATABASE_URL: url, NARTHEX_REDIS_URL: redis.url });
  return checks({ server, tokens });
}

async function betterAuth(lab: Lab, name: string, database: string): Promise<Contestant> {
  const file = lab.path(`${name}.tokens`);
  const server = await lab.peer("better-auth", { DATABASE: database, USERS: String(sized(SMALL.users)), TOKENS: file });
  const tokens = writeTokenFile(file, readFileSync(file, "utf8").split("\n"));
  return contestant(server, { send: "token", statuses: [200], tokens }, { path: "/api/auth/get-session" });
}

async function inProduction(lab: Lab): Promise<Contestant> {
  const { server, tokens } = await narthex(lab, {
    NODE_ENV: "production",
    NARTHEX_PUBLIC_URL: "https://localhost",
    NARTHEX_MAIL_DIR: lab.path("mail"),
    NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
  });
  return contestant(server, { send: "proxied", statuses: [200], tokens });
}

async function inExpress(lab: Lab): Promise<Contestant> {
  const { env, tokens } = await install(lab);
  // In production it would refuse plain HTTP.
  const server = await lab.peer("express", { DATABASE: env.NARTHEX_DATABASE_URL, NODE_ENV: "development" });
  return checks({ server, tokens });
}

/** The most that this design can do. Its answers must be those of the Narthex that it is compared with. */
async function plainServer(lab: Lab, { server, tokens }: Running): Promise<Contestant> {
  const [token] = readTokenFile(tokens);
  const model = await fetch(`${server.url}/api/v1/me`, { headers: { authorization: `Bearer ${token}` } });
  const { columns, tables } = checkQuery("sqlite");
  const byNode = ["date", "connection", "keep-alive", "content-length"];
  const peer = await lab.peer("plain", {
    DATABASE: (await install(lab)).env.NARTHEX_DATABASE_URL,
    LOOK_UP: `select ${columns} from ${tables} where t.id = ? and t.hash = ?`,
    HEADERS: JSON.stringify([...model.headers].filter(([name]) => !byNode.includes(name)).flat()),
  });
  const [expected, given] = [await model.text(), await getProfile(peer, token)];
  if (given !== expected) throw new Error(`The plain server answers ${given}, and Narthex ${expected}.`);
  return contestant(peer, { send: "token", statuses: [200], tokens }, { rests: false });
}

/** A service asks about each user's token, so every request checks two. */
async function introspection(lab: Lab): Promise<Contestant> {
  const { env, tokens } = await install(lab);
  await lab.command(["service", "create", "bench"], env);
  const caller = (await lab.command(["token", "create", "--service", "bench", "--name", "bench"], env)).stdout.trim();
  const server = await lab.narthex({ ...RAISED_LIMITS, ...env });
  return contestant(server, { send: "introspect", statuses: [200], tokens, caller }, { path: "/oauth/introspect" });
}

function overLimit({ server, tokens }: Running): Contestant {
  const refused = contestant(server, { send: "refused", statuses: [429], tokens });
  return async () => {
    // Uses up each user's one request. The turn is over before the next minute starts.
    const left = readTokenFile(tokens);
    async function work(): Promise<void> {
      for (let token = left.pop(); token; token = left.pop()) await getProfile(server, token);
    }
    await Promise.all(Array.from({ length: 16 }, work));
    return refused();
  };
}

/** How to start each contestant, in the order of their turns: those that are compared stand close together. */
export function contestants(lab: Lab) {
  const small = lazy(() => narthex(lab));
  const slow = lazy(() => narthex(lab, slowDisk(lab)));
  const slowRelease = lazy(() => release(lab, slowDisk(lab)));
  const refusing = lazy(async (): Promise<Running> => {
    const { env, tokens } = await install(lab);
    return {
      tokens,
      server: await lab.narthex({ ...env, NARTHEX_RATE_ME: "1", NARTHEX_TRUSTED_PROXIES: "127.0.0.1" }),
    };
  });

  /** A peer that gives every caller the answer that Narthex gives the first user. */
  async function constant(name: "bare" | "express", env: Record<string, string> = {}): Promise<Contestant> {
    const { server, tokens } = await small();
    const first = readTokenFile(tokens).find((token) => token.startsWith("1|"));
    const peer = await lab.peer(name, { BODY: await getProfile(server, first), ...env });
    return contestant(peer, { send: "constant", statuses: [200], tokens }, { rests: false });
  }

  return {
    "Bare node:http, one by one": () => constant("bare", { ONE_BY_ONE: "1" }),
    "Narthex, SQLite, in production": () => inProduction(lab),
    "Narthex, SQLite, with all features on": () => withFeatures(lab),
    "Bare node:http": () => constant("bare"),
    "Plain node:http, with the same hash, look-up and headers": async () => plainServer(lab, await small()),
    "Narthex, SQLite, with pages": () => withPages(lab),
    "Narthex, SQLite, by key": () => byKey(lab),
    "Narthex, SQLite, 10,000 tokens": async () => checks(await small()),
    "Narthex, SQLite, by an app's token": () => byApp(lab),
    async "Narthex, SQLite, forward auth"() {
      const { server, tokens } = await small();
      return contestant(server, { send: "token", statuses: [200], tokens }, { path: "/forward-auth/user" });
    },
    "Narthex, SQLite, forward auth in one of 100,000 organisations": () => inOrganisation(lab),
    "Narthex, SQLite, introspection": () => introspection(lab),
    "Narthex, SQLite, by cookie": () => byCookie(lab),
    "The release, SQLite, 10,000 tokens": async () => checks(await release(lab)),
    "Narthex, SQLite, 1,000,000 tokens": async () => checks(await narthex(lab, {}, LARGE)),
    "Narthex, SQLite, 1,000,000 keys": () => byKey(lab, LARGE),
    async "Narthex refusing a bad token"() {
      const { server, tokens } = await refusing();
      return contestant(server, { send: "bad_token", statuses: [401], tokens });
    },
    "Narthex refusing over the limit": async () => overLimit(await refusing()),
    "Bare Express": () => constant("express"),
    "Narthex in Express": () => inExpress(lab),
    "Narthex, slow disk": async () => checks(await slow()),
    "Narthex, slow disk, beside writes": async () => checksBesideWrites(await slow()),
    "The release, slow disk": async () => checks(await slowRelease()),
    "The release, slow disk, beside writes": async () => checksBesideWrites(await slowRelease()),
    "Narthex, slow disk, writes": async () => writes(await narthex(lab, slowDisk(lab))),
    "The slow disk's syncs": async () => async () => ({ rate: await syncRate(lab) }),
    "The release, slow disk, writes": async () => writes(await release(lab, slowDisk(lab))),
    "Better Auth, SQLite": () => betterAuth(lab, "peer", lab.path("peer.sqlite")),
    "Narthex, PostgreSQL and Redis": () => onPostgres(lab),
    "Better Auth, PostgreSQL": async () => betterAuth(lab, "peer-shared", await postgres(lab)),
  } satisfies Record<string, () => Promise<Contestant>>;
}

export type Name = keyof ReturnType<typeof contestants>;
