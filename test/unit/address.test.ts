import fc from "fast-check";
import { expect, test } from "vitest";
import { canonicalAddress, networkOf, peerOf, remoteBehind, remoteOf } from "../../src/platform/limits/address.js";
import { addressRange } from "../../src/platform/settings/values.js";

const seeded = { seed: 20_260_526, numRuns: 500 };
const proxies = ["10.0.0.0/8", "fd00::/8"].map(addressRange.read);
const strangers = fc.ipV4().filter((address) => !address.startsWith("10."));
const hops = fc.array(
  fc.oneof(
    fc.ipV4().map((address) => address.replace(/^\d+/, "10")),
    fc.constant("fd00::1"),
  ),
  { maxLength: 3 },
);
const anything = fc.oneof(fc.string(), fc.ipV4(), fc.ipV6(), fc.ipV4Extended());
const through = (peer, forwardedFor, proto = undefined) =>
  remoteOf(peerOf(peer, false, proxies), forwardedFor, proto, proxies);

test("a peer that is no proxy is the client, whatever it claims", () => {
  fc.assert(
    fc.property(strangers, anything, (peer, claim) => {
      expect(through(peer, claim, "https")).toMatchObject({ address: peer, secure: false });
    }),
    seeded,
  );
});

test("a proxy's wss is as secure as its https, and its ws is not", () => {
  expect(["wss", "ws", "wss, http"].map((proto) => through("10.0.0.1", "203.0.113.1", proto).secure)).toEqual([
    true,
    false,
    false,
  ]);
});

test("behind proxies, nothing that the client wrote changes its address", () => {
  const spellings = fc.constantFrom(
    (ip) => ip,
    (ip) => `${ip}:51234`,
    (ip) => `::ffff:${ip}`,
    (ip) => `[::ffff:${ip}]:80`,
  );
  fc.assert(
    fc.property(fc.array(anything), strangers, spellings, hops, (claims, client, spell, trusted) => {
      expect(through("::ffff:10.0.0.1", [...claims, spell(client), ...trusted].join(", ")).address).toBe(client);
    }),
    seeded,
  );
});

test("nor does it behind a known number of proxies", () => {
  const peer = peerOf("10.0.0.1", false, []);
  fc.assert(
    fc.property(fc.array(anything), strangers, hops, (claims, client, proxied) => {
      const behind = (entries) => remoteBehind(peer, entries.join(", "), "https", proxied.length + 1);
      expect(behind([...claims, client, ...proxied])).toEqual({ address: client, secure: true });
      expect(behind(proxied)).toBeUndefined();
    }),
    seeded,
  );
});

test("any header gives an address that can be counted", () => {
  fc.assert(
    fc.property(fc.array(anything), (entries) => {
      expect(networkOf(through("10.0.0.1", entries.join()).address)).toMatch(/^(\d+(\.\d+){3}|([\da-f]+:){4}:\/64)$/);
    }),
    seeded,
  );
});

test("IPv6 addresses count together exactly when they share a /64", () => {
  const half = fc.array(
    fc.integer({ min: 1, max: 0xffff }).map((part) => part.toString(16)),
    { minLength: 4, maxLength: 4 },
  );
  const counted = (network, host) => networkOf(peerOf([...network, ...host].join(":"), false, []).address);
  fc.assert(
    fc.property(half, half, half, (network, host, other) => {
      expect(counted(network, host)).toBe(counted(network, other));
      expect(counted(network, host) === counted(other, host)).toBe(network.join() === other.join());
    }),
    seeded,
  );
});

test("an unreadable entry ends the walk at the last proxy", () => {
  expect(through("10.0.0.1", "203.0.113.9, unknown, 10.0.0.2").address).toBe("10.0.0.2");
});

test("what a host or a service passes on is no address if it is longer than any", () => {
  expect(canonicalAddress(" [::ffff:203.0.113.7%eth0]:443 ")).toBe("203.0.113.7");
  expect(canonicalAddress(`203.0.113.7%${"x".repeat(1000)}`)).toBe("unknown");
});
