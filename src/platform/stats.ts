/** How often each outcome has occurred since the process started. */
export class Tally {
  readonly counts = new Map<string, number>();

  add(outcome: string): void {
    this.counts.set(outcome, (this.counts.get(outcome) ?? 0) + 1);
  }
}

/** Plain counters that the metrics read when they are scraped, so that counting needs no metrics library. */
export class Stats {
  /** `OK`, or an error code. */
  readonly tokenChecks = new Tally();
  /** `OK`, or an error code. */
  readonly logins = new Tally();
  /** By the name of the limit. */
  readonly refusals = new Tally();
  /** `sent`, `retried` or `abandoned`. */
  readonly mail = new Tally();
  /** `delivered`, `retried` or `set_aside`. */
  readonly events = new Tally();
}
