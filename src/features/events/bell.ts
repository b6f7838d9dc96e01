/** Lets tasks sleep until it rings, or their time is up. A sleeper that has left leaves nothing behind. */
export class Bell {
  private readonly sleepers = new Set<() => void>();

  /** Whether a sleeper keeps the process from ending. */
  constructor(private readonly keepsAlive: boolean) {}

  ring(): void {
    for (const wake of this.sleepers) wake();
  }

  sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, milliseconds);
      if (!this.keepsAlive) timer.unref();
      this.sleepers.add(wake);
    });
  }
}

/** Waits for a promise, but no longer than this. */
export async function atMost(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  const bell = new Bell(true);
  await Promise.race([bell.sleep(milliseconds), promise]).finally(() => bell.ring());
}
