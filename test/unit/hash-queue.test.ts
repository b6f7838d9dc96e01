import { expect, test } from "vitest";
import { noteFailure, queueHash } from "../../src/platform/passwords/hash-queue.js";
import { times } from "../support/http.js";

/** Queues a hash for each address, behind some that fill every thread, and gives the order in which they ran. */
async function orderOf(addresses) {
  const order = [];
  const ahead = times(3, (n) => queueHash(async () => undefined, `192.0.2.${100 + n}`));
  await Promise.all([ahead, ...addresses.map((address) => queueHash(async () => order.push(address), address))]);
  return order;
}

test("an address with fewer failures goes first, and one that sends many at once waits behind one that does not", async () => {
  const [oldest, twice, once, never] = ["192.0.2.9", "192.0.2.1", "192.0.2.2", "192.0.2.3"];
  for (const address of [oldest, oldest, oldest, twice, twice, once]) noteFailure(address);
  // One of these turns may be the one that goes to whoever has waited longest.
  const order = await orderOf([oldest, twice, once, never]);
  expect(order.filter((address) => address !== oldest)).toEqual([never, once, twice]);
  expect((await orderOf([...Array(30).fill("192.0.2.4"), "192.0.2.5"])).indexOf("192.0.2.5")).toBeLessThan(3);
});

test("an address that has failed is served in the end, however many others keep coming", async () => {
  noteFailure("192.0.2.6");
  const others = Array.from({ length: 40 }, (_, n) => `198.51.100.${n}`);
  expect((await orderOf(["192.0.2.6", ...others])).indexOf("192.0.2.6")).toBeLessThan(10);
});
