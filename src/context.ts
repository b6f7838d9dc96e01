import type { Limiter } from "./limits/limiter.js";
import type { Log } from "./log.js";
import type { Settings } from "./settings/schema.js";
import type { Stats } from "./stats.js";
import type { Store } from "./storage/store.js";
import type { Clock } from "./time.js";
import type { Usage } from "./tokens/usage.js";

/** What the rules work with. It holds parts, not behaviour: each action is a function that takes it. */
export interface Context {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Log;
  readonly store: Store;
  readonly limiter: Limiter;
  readonly usage: Usage;
  readonly stats: Stats;
}
