import type { Finding } from "../../../core/finding.js";
import { codeOf } from "../../../platform/errors.js";
import type { Settings } from "../../../platform/settings/schema.js";
import { SECOND } from "../../../platform/time.js";

const TIME_LIMIT = 5 * SECOND;

/** Matched against the error's code, a space and its message. */
const REMEDIES: [pattern: RegExp, remedy: string][] = [
  [
    /WRONGPASS|NOAUTH|invalid password/,
    "Check the password: redis://:password@host, or redis://user:password@host. Write @ : / ? # % in it as %40 %3A %2F %3F %23 %25",
  ],
  [
    /NOPERM|ACL|can't (run|access)/,
    "Allow the user: ~narthex:limit:* +eval +incr +decr +pttl +pexpire +del +info +select",
  ],
  [/\b(READONLY|MASTERDOWN)\b/, "This is a replica. Put the primary's host in the URL"],
  [/\bOOM\b/, "Raise maxmemory, or set maxmemory-policy to volatile-ttl"],
  [/CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/, "Redis Cluster is not supported. Use a Redis with cluster mode off"],
  [/DB index|not an integer/, "Mend the number at the end of the URL, or leave it out"],
  [/^ERR_TLS_CERT_ALTNAME_INVALID/, "Use a host name that the certificate lists"],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/, "Renew the server's certificate, or set this machine's clock"],
  [
    /^(UNABLE_TO_|\w*SELF_SIGNED)/,
    "Get the CA certificate of Redis, and set NODE_EXTRA_CA_CERTS=/path/to/ca.pem in the environment, not in .env",
  ],
  [/^(ENOTFOUND|EAI_AGAIN)/, "Check the host name in the URL"],
  [/^ECONNREFUSED/, "Check that Redis runs at the host and port in the URL"],
];

async function tryRedis(url: string): Promise<void> {
  const { createRedis } = await import("../../../platform/limits/redis-client.js");
  const { tryCounting } = await import("../../../platform/limits/redis.js");
  const redis = createRedis(url, { retryStrategy: () => null });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      timer = setTimeout(reject, TIME_LIMIT, new Error("it did not answer in time"));
      redis.on("error", reject).on("end", () => reject(new Error("it closed the connection")));
      redis.on("ready", () => tryCounting(redis).then(resolve, reject));
    });
  } finally {
    clearTimeout(timer);
    redis.disconnect();
  }
}

/** Tries the service within a bounded time. Never throws, and prints no secret. */
export async function redisFindings({ redisUrl }: Settings): Promise<Finding[]> {
  if (!redisUrl) return [];
  const { causeOf } = await import("../../../platform/limits/redis-client.js");
  try {
    await tryRedis(redisUrl);
    return [];
  } catch (error) {
    const { protocol, host } = new URL(redisUrl);
    const cause = causeOf(error);
    const scheme = protocol === "rediss:" ? "has no TLS, write redis://" : "needs TLS, write rediss://";
    const remedy =
      REMEDIES.find(([pattern]) => pattern.test(`${codeOf(error)} ${cause}`))?.[1] ??
      `Check the host and the port, and that this machine may reach them. If the server ${scheme}`;
    const message = `Redis at ${host} of NARTHEX_REDIS_URL cannot be used, so each process counts rate limits for itself: ${cause}.`;
    return [{ kind: "failing_service", message, command: `# ${remedy}`, fix: null }];
  }
}
