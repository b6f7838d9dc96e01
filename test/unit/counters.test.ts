import fc from "fast-check";
import { expect, test } from "vitest";
import { MemoryCounters } from "../../src/limits/memory.js";

const limit = { most: 3, window: 100, per: "address" };

test("the generations count just as one window for each key would", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(5), fc.nat(40)), { maxLength: 200, size: "max" }), (requests) => {
      const counters = new MemoryCounters(limit);
      const model = new Map();
      let now = 0;
      for (const [key, pause] of requests) {
        now += pause;
        if (!(model.get(key)?.end > now)) model.set(key, { end: now + limit.window, count: 0 });
        const window = model.get(key);
        expect(counters.take(key, now)).toMatchObject({
          allowed: ++window.count <= limit.most,
          wait: window.end - now,
        });
      }
    }),
    { seed: 20_260_526, numRuns: 100 },
  );
});

test("a flood of keys pushes out only the oldest", () => {
  const counters = new MemoryCounters(limit, 10);
  for (let key = 0; key < 25; key++) counters.take(key, 0);
  expect([24, 10, 9].map((key) => counters.take(key, 0).remaining)).toEqual([1, 1, 2]);
});
