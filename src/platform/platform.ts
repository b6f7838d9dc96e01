import type { Hooks } from "./hooks.js";
import type { Limiter } from "./limits/limiter.js";
import type { Log } from "./log.js";
import type { Settings } from "./settings/schema.js";
import type { Stats } from "./stats.js";
import type { Store } from "./storage/store.js";
import type { Usage } from "./storage/usage.js";
import type { Clock } from "./time.js";

/** What the process has opened. It holds parts, not behaviour. */
export interface Platform {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Log;
  readonly store: Store;
  readonly limiter: Limiter;
  readonly usage: Usage;
  readonly stats: Stats;
  readonly hooks: Hooks;
}
