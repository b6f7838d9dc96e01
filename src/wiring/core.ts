import type { Context } from "../core/context.js";
import { declaredAbilities } from "../core/tokens/abilities.js";
import type { Delivering } from "../features/events/start.js";
import { ownReceivers } from "../features/events/subscription.js";
import type { Hooks } from "../platform/hooks.js";
import { Limiter, type SharedCounters } from "../platform/limits/limiter.js";
import { createLog, type Log } from "../platform/log.js";
import type { Settings } from "../platform/settings/schema.js";
import { Stats } from "../platform/stats.js";
import { needsExtra } from "../platform/storage/check-row.js";
import { installationId } from "../platform/storage/installation.js";
import { databaseError, openStore } from "../platform/storage/open.js";
import type { Store, StoreOptions } from "../platform/storage/store.js";
import { Usage } from "../platform/storage/usage.js";
import { FEATURES } from "./features.js";

export interface Core extends Context {
  /** Writes the uses that are still in memory, and ends every timer and connection. */
  close(): Promise<void>;
}

export interface CoreOptions extends StoreOptions {
  readonly log?: Log;
  readonly hooks?: Hooks;
}

async function shareCounters({ redisUrl }: Settings, store: Store, log: Log): Promise<SharedCounters | undefined> {
  if (!redisUrl) return undefined;
  const installation = await installationId(store).catch((error: unknown) => {
    throw databaseError("find the installation's id in the database", error);
  });
  return (await import("../platform/limits/redis.js")).connectRedis(redisUrl, installation, log);
}

/** The one place that wires the parts together, for the server, the commands and the library alike. */
export async function openCore(settings: Settings, options: CoreOptions = {}): Promise<Core> {
  const { hooks = {}, clock = Date.now, log = createLog(settings.logLevel) } = options;
  const storeOptions = { ...options, schema: settings.databaseSchema, checksExtra: needsExtra(settings) };
  const store = await openStore(settings.databaseUrl, storeOptions, log);
  const shared = await shareCounters(settings, store, log).catch(async (error: unknown) => {
    await store.close();
    throw error;
  });
  const stats = new Stats();
  const limiter = new Limiter(settings, clock, stats.refusals, shared);
  const usage = new Usage({ settings, clock, log, store }, declaredAbilities(settings));
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    await usage.close();
    shared?.close();
    await store.close();
  }

  return {
    settings,
    clock,
    log,
    store,
    limiter,
    usage,
    stats,
    hooks,
    features: FEATURES,
    serves: { site: !options.hosted },
    close: () => (closing ??= close()),
  };
}

/** For a server or a library instance. A command neither delivers events nor keeps a subscription alive. */
export async function startEvents(context: Context): Promise<Delivering> {
  if (ownReceivers(context).length === 0) return { store: context.store, stop: async () => undefined };
  return (await import("../features/events/start.js")).startDelivering(context);
}

/** A core that delivers events until it is closed. */
export async function withEvents(core: Core): Promise<Core> {
  try {
    const { store, stop } = await startEvents(core);
    let closing: Promise<void> | undefined;
    return { ...core, store, close: () => (closing ??= stop().then(() => core.close())) };
  } catch (error) {
    await core.close();
    throw error;
  }
}
