import { once } from "node:events";
import type { Redis } from "ioredis";
import { codeOf } from "../errors.js";
import type { Log } from "../log.js";
import { repeat } from "../repeat.js";
import { batched } from "../storage/batch.js";
import { SECOND } from "../time.js";
import type { SharedCounters } from "./limiter.js";
import type { Verdict } from "./memory.js";
import { causeOf, createRedis } from "./redis-client.js";
import type { Limit } from "./table.js";

const COMMAND_LIMIT = 500;

const IS_REPLICA = /\b(READONLY|MASTERDOWN)\b/;

// Scripts are atomic, so a process that dies cannot leave a counter without its expiry.
// An expiry that is further off than a whole window was set before the clock of Redis stepped back.
const TAKE = `local answers = {}
for i, key in ipairs(KEYS) do
  local count = redis.call('incr', key)
  local wait = redis.call('pttl', key)
  if wait < 0 or wait > tonumber(ARGV[2 * i]) then
    wait = tonumber(ARGV[2 * i])
    redis.call('pexpire', key, wait)
  end
  if count > tonumber(ARGV[2 * i - 1]) then redis.call('decr', key) end
  answers[2 * i - 1] = count
  answers[2 * i] = wait
end
return answers`;

const GIVE_BACK = "if redis.call('decr', KEYS[1]) <= 0 then redis.call('del', KEYS[1]) end";

interface Take {
  readonly key: string;
  readonly limit: Limit;
}

/** Installations that share a Redis each have a user 1. */
function prefixOf(installation: string): string {
  return `narthex:limit:${installation}:`;
}

async function takeAll(redis: Redis, prefix: string, requests: Take[]): Promise<Verdict[]> {
  const keys = requests.map(({ key }) => prefix + key);
  const limits = requests.flatMap(({ limit }) => [limit.most, limit.window]);
  const answers = (await redis.call("eval", [TAKE, keys.length, ...keys, ...limits])) as number[];
  return requests.map(({ limit: { most } }, index) => {
    const [count = 0, wait = 0] = answers.slice(2 * index, 2 * index + 2);
    return { allowed: count <= most, most, remaining: Math.max(0, most - count), wait };
  });
}

/** Writes, because a Redis that is full or read-only still answers PING, and to two keys, which a cluster refuses. */
export async function tryCounting(redis: Redis): Promise<true> {
  const limit: Limit = { most: 1, window: 1, per: "user" };
  await takeAll(
    redis,
    prefixOf("probe"),
    ["a", "b"].map((key) => ({ key, limit })),
  );
  return true;
}

/** Counters in Redis. After one failure they stand down until a probe gets through, so only one request waits. */
export async function connectRedis(url: string, installation: string, log: Log): Promise<SharedCounters> {
  const prefix = prefixOf(installation);
  const redis = createRedis(url, {
    commandTimeout: COMMAND_LIMIT,
    retryStrategy: () => SECOND / 2,
    // A primary that has become a replica keeps its clients, and only a new connection finds the new primary.
    reconnectOnError: ({ message }) => IS_REPLICA.test(message),
  });
  let working = true;

  function standDown(failure: unknown): undefined {
    const error = Object.assign(new Error(causeOf(failure)), { code: codeOf(failure), stack: undefined });
    if (working) log.warn({ error }, "Redis does not answer, so rate limits are counted in this process");
    working = false;
  }

  redis.on("error", standDown);
  await once(redis, "ready", { signal: AbortSignal.timeout(2 * SECOND) }).catch(standDown);

  const probe = repeat(log, "Probing Redis", SECOND, async () => {
    if (working) return;
    working = (await tryCounting(redis).catch(standDown)) ?? false;
    if (working) log.info({}, "Redis answers again, so rate limits are shared");
  });
  const take = batched((requests: Take[]) => takeAll(redis, prefix, requests), Infinity);

  return {
    get working() {
      return working;
    },
    take: (key, limit) => take({ key, limit }).catch(standDown),
    async giveBack(key) {
      // Sent even to a Redis that hangs, which may yet wake up, but then nobody waits for it.
      const given = redis.eval(GIVE_BACK, 1, prefix + key).catch(standDown);
      if (working) await given;
    },
    close() {
      working = false;
      void probe.stop();
      redis.disconnect();
    },
  };
}
