import { expect, test } from "vitest";
import { readSettings } from "../../src/platform/settings/read.js";

const read = (passkeyDomain, passkeyOrigins) => readSettings({ passkeyDomain, passkeyOrigins }, false, String);
const APP = "https://app.example.com";
const ANDROID = "android:apk-key-hash:";
const HASH = `${"_".repeat(42)}8`;

test.each([
  ["Example.COM", "HTTPS://App.Example.com:443/", "example.com", APP],
  ["bücher.example", "https://bücher.example", "xn--bcher-kva.example", "https://xn--bcher-kva.example"],
  ["localhost", "http://localhost:5173", "localhost", "http://localhost:5173"],
  ["shop.localhost", "http://shop.localhost", "shop.localhost", "http://shop.localhost"],
  ["example.com", ANDROID + HASH, "example.com", ANDROID + HASH],
  ["example.com", `${ANDROID}${"/".repeat(42)}8=`, "example.com", ANDROID + HASH],
  ["example.com", ANDROID + Array(32).fill("FF").join(":"), "example.com", ANDROID + HASH],
])("%s with %s is read as an authenticator spells it", (domain, origins, passkeyDomain, origin) => {
  expect(read(domain, origins)).toMatchObject({ passkeyDomain, passkeyOrigins: [origin] });
});

test.each([
  "https://example.com",
  "example.com:443",
  "example.com/",
  ".example.com",
  "*.example.com",
  "com",
  "127.0.0.1",
])("%s is no domain for passkeys", (domain) =>
  expect(() => read(domain, APP)).toThrow(/^passkeyDomain must be a domain/),
);

test.each([
  "*",
  "app.example.com",
  `${APP}/login`,
  "https://*.example.com",
  "http://app.example.com",
  "http://localhost.example.com",
  "https://example.com:port",
  "capacitor://localhost",
  `${ANDROID}short`,
  ANDROID + Array(20).fill("FF").join(":"),
])("%s is no origin for passkeys", (origin) => {
  expect(() => read("example.com", `${APP},${origin}`)).toThrow(/^passkeyOrigins must be/);
});

test.each([
  ["example.com", undefined, /must be set together/],
  [undefined, APP, /must be set together/],
  ["example.com", ",", /at least one origin/],
  ["example.com", "https://notexample.com", /has https:\/\/notexample.com, which is neither/],
  ["app.example.com", "https://example.com", /has https:\/\/example.com, which is neither/],
])("%s with %s stops start-up", (domain, origins, message) => {
  expect(() => read(domain, origins)).toThrow(message);
});
