import type { Hooks } from "../platform/hooks.js";
import type { Limiter } from "../platform/limits/limiter.js";
import type { Log } from "../platform/log.js";
import type { Settings } from "../platform/settings/schema.js";
import type { Stats } from "../platform/stats.js";
import type { Store } from "../platform/storage/store.js";
import type { Usage } from "../platform/storage/usage.js";
import type { Clock } from "../platform/time.js";

/** What the rules work with. It holds parts, not behaviour: each action is a function that takes it. */
export interface Context {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Log;
  readonly store: Store;
  readonly limiter: Limiter;
  readonly usage: Usage;
  readonly stats: Stats;
  readonly hooks: Hooks;
}
