import { isIP } from "node:net";
import { Redis, type RedisOptions } from "ioredis";
import { messageOf } from "../errors.js";
import { SECOND } from "../time.js";

type Options = Pick<RedisOptions, "commandTimeout" | "retryStrategy" | "reconnectOnError">;

/** A client that queues and repeats nothing, so that a failure shows at once. */
export function createRedis(url: string, options: Options): Redis {
  const target = new URL(url);
  const { protocol, hostname, searchParams } = target;
  // The driver's own parameter would override all that is set here, and an empty one would turn TLS off.
  const profile = searchParams.getAll("tls").at(-1);
  searchParams.delete("tls");
  const tls = { profile, ...(!isIP(hostname.replace(/^\[|\]$/g, "")) && { servername: hostname }) };
  return new Redis(target.href, {
    // Left to itself, the driver sends no name for a provider to route by.
    ...((protocol === "rediss:" || profile) && { tls: tls as RedisOptions["tls"] }),
    connectTimeout: 2 * SECOND,
    socketTimeout: 5 * SECOND,
    disconnectTimeout: 0,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    ...options,
  });
}

/** Redis ends some errors with a script's hash, and one with the command's arguments, which may be the password. */
export function causeOf(error: unknown): string {
  return messageOf(error)
    .replace(/( script: |, with args).*/s, "")
    .replace(/[.:\s]+$/, "");
}
