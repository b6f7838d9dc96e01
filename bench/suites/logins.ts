import { setTimeout as sleep } from "node:timers/promises";
import { verify } from "@node-rs/argon2";
import { hashPassword } from "../../src/platform/passwords/passwords.js";
import { install } from "../support/installation.js";
import { type Lab, RAISED_LIMITS } from "../support/lab.js";
import { type Load, runLoad } from "../support/load.js";
import { options } from "../support/options.js";
import { inTurns, median, medianRatio, printTable, whole } from "../support/report.js";

const SECONDS = options.seconds ?? 8;
const cores = "0,1";

/** One hash at a time on each of the two cores, and nothing else. */
async function argon2Alone(): Promise<number> {
  const hash = await hashPassword("a benchmark password");
  const started = performance.now();
  let count = 0;
  async function work(): Promise<void> {
    for (; performance.now() - started < SECONDS * 1000; count++) await verify(hash, "a benchmark password");
  }
  await Promise.all([work(), work()]);
  return (1000 * count) / (performance.now() - started);
}

/** The server and wrk share two cores. */
export async function logins(lab: Lab): Promise<void> {
  const { env, tokens } = await install(lab);
  const server = await lab.narthex({ ...RAISED_LIMITS, ...env, NARTHEX_TRUSTED_PROXIES: "127.0.0.1" }, cores);
  const common = { url: `${server.url}/api/v1/me`, tokens, cores };
  const good: Load = { ...common, send: "login", statuses: [200], connections: 8 };
  const flood: Load = { ...common, send: "guess", statuses: [401, 503], connections: 256 };
  const checks: Load = { ...common, send: "token", statuses: [200] };

  await runLoad(good, 2);
  await runLoad(checks, 2);
  const rates = await inTurns({ alone: argon2Alone, logins: async () => (await runLoad(good, SECONDS)).rate });
  const { floods } = await inTurns({
    async floods() {
      const [guesses, checked] = await Promise.all([
        runLoad(flood, SECONDS + 2),
        sleep(1000).then(() => runLoad(checks, SECONDS)),
      ]);
      return { guesses, checked };
    },
  });

  printTable(
    "Logins",
    ["Measure", "Result"],
    [
      ["Argon2id alone, a second", whole(median(rates.alone))],
      [
        "Logins a second",
        `${whole(median(rates.logins))} (${medianRatio(rates.logins, rates.alone).toFixed(2)} of that)`,
      ],
      ["Flood: guesses a second", whole(median(floods.map(({ guesses }) => guesses.rate)))],
      [
        "Flood: guesses answered with 503",
        `${whole(median(floods.map(({ guesses }) => 100 - (100 * guesses.passed) / guesses.requests)))}%`,
      ],
      ["Flood: token checks a second", whole(median(floods.map(({ checked }) => checked.rate)))],
      ["Flood: their 99th percentile", `${median(floods.map(({ checked }) => checked.p99)).toFixed(1)} ms`],
      ["Flood: highest memory", `${whole(server.memory("VmHWM"))} MB`],
    ],
  );
}
