import fc from "fast-check";
import { expect, test } from "vitest";
import { MemoryCounters } from "../../src/platform/limits/memory.js";

const limit = { most: 3, window: 100, per: "address" };

test("a flood of keys pushes out only the oldest", () => {
  const counters = new MemoryCounters(limit, 10);
  for (let key = 0; key < 25; key++) counters.take(key, 0);
  expect([24, 10, 9].map((key) => counters.take(key, 0).remaining)).toEqual([1, 1, 2]);
});

test("counts agree with a plain map through growth, refunds and the passing of time", () => {
  const keys = Array.from({ length: 900 }, (_, n) => [n, 2 ** 40 + n, `10.0.${n >> 8}.${n & 255}`, `ann:${n}`][n % 4]);
  const step = fc.record({ index: fc.nat(keys.length), refund: fc.boolean(), pause: fc.nat(2) });
  fc.assert(
    fc.property(fc.array(step, { minLength: 3000, maxLength: 3000 }), fc.constantFrom(7, 900), (steps, callers) => {
      const counters = new MemoryCounters({ most: 2, window: 1000 });
      const model = new Map();
      let now = 1;
      for (const { index, refund, pause } of steps) {
        const key = keys[index % callers];
        now += pause;
        if (!(model.get(key)?.end > now)) model.set(key, { count: 0, end: now + 1000 });
        const window = model.get(key);
        const allowed = window.count < 2;
        if (allowed) window.count++;
        expect(counters.take(key, now)).toEqual({
          allowed,
          most: 2,
          remaining: 2 - window.count,
          wait: window.end - now,
        });
        if (!refund) continue;
        counters.giveBack(key, now, window.end);
        if (--window.count === 0) model.delete(key);
      }
    }),
    { seed: 20_260_526, numRuns: 20 },
  );
});

test("a window is still found after its neighbours have been refunded", () => {
  const counters = new MemoryCounters({ most: 1, window: 1000 }, 3000);
  const keys = Array.from({ length: 2000 }, (_, n) => n);
  for (const key of keys) counters.take(key, 1);
  for (const key of keys) if (key % 2) counters.giveBack(key, 1, 1001);
  // Refunded guesses, however many, push nothing out.
  for (let key = 5000; key < 15_000; key++) counters.take(key, 1) && counters.giveBack(key, 1, 1001);
  expect(keys.filter((key) => counters.take(key, 1).allowed)).toEqual(keys.filter((key) => key % 2));
});
