interface Waiting<K, V> {
  readonly key: K;
  resolve(value: V | undefined): void;
  reject(error: unknown): void;
}

/**
 * Lets look-ups that arrive together share one trip to the database. A trip starts after all of its
 * look-ups arrived, so none can be answered from before a revocation. This is no cache.
 */
export function batched<K, V>(
  lookUp: (keys: K[]) => (V | undefined)[] | Promise<(V | undefined)[]>,
  mostTrips: number,
): (key: K) => Promise<V | undefined> {
  let waiting: Waiting<K, V>[] = [];
  let trips = 0;

  async function depart(): Promise<void> {
    if (waiting.length === 0 || trips >= mostTrips) return;
    const batch = waiting;
    waiting = [];
    trips++;
    try {
      const values = await lookUp(batch.map((entry) => entry.key));
      for (const [index, entry] of batch.entries()) entry.resolve(values[index]);
    } catch (error) {
      // Those who queued behind a failed trip would otherwise wait out a second time limit.
      for (const entry of batch.concat(waiting.splice(0))) entry.reject(error);
    }
    trips--;
    if (waiting.length > 0) setImmediate(depart);
  }

  return (key) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ key, resolve, reject }) === 1) setImmediate(depart);
    });
}
