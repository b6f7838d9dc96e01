import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { isEventPattern } from "../../src/platform/event-names.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { variableName } from "../../src/platform/settings/schema.js";

const key = (bytes) => `whsec_${Buffer.alloc(bytes, 251).toString("base64")}`;
const good = { webhookUrl: "https://app.example.com/hook", webhookSecret: key(32) };
const read = (changes, production = true) => readSettings({ ...good, ...changes }, production, variableName);

test.each([
  [{ webhookUrl: "" }, /URL and NARTHEX_WEBHOOK_SECRET must be set together/],
  [{ webhookSecret: "" }, /URL and NARTHEX_WEBHOOK_SECRET must be set together/],
  [{ webhookUrl: "app.example.com/hook" }, /^NARTHEX_WEBHOOK_URL must be/],
  [{ webhookUrl: "http://app.example.com/hook" }, /NARTHEX_WEBHOOK_URL must start with https/],
  [{ webhookUrl: "http://127.0.0.1.example.com/hook" }, /NARTHEX_WEBHOOK_URL must start with https/],
  [{ webhookUrl: "http://localhost@example.com/hook" }, /NARTHEX_WEBHOOK_URL must start with https/],
  [{ webhookSecret: key(23) }, /^NARTHEX_WEBHOOK_SECRET must be/],
  [{ webhookSecret: key(32).slice(6) }, /^NARTHEX_WEBHOOK_SECRET must be/],
  [{ webhookSecret: key(32).replaceAll("+", "-") }, /^NARTHEX_WEBHOOK_SECRET must be/],
  [{ webhookEvents: "," }, /^NARTHEX_WEBHOOK_EVENTS must name/],
  ...["users.*", "user", "user.signed_up", "*.deleted", "user.*.*", "user.* email.*"].map((webhookEvents) => [
    { webhookEvents },
    /^NARTHEX_WEBHOOK_EVENTS must be/,
  ]),
])("%j stops start-up", (changes, message) => {
  expect(() => read(changes)).toThrow(message);
});

test("plain HTTP is for loopback and for development", () => {
  for (const host of ["localhost:8080", "127.0.0.2", "[::1]"])
    expect(read({ webhookUrl: `http://${host}/` })).toBeTruthy();
  expect(read({ webhookUrl: "http://app/hook" }, false)).toBeTruthy();
});

test("a key may have any length from 24 bytes", () => {
  for (const bytes of [24, 25, 26, 64]) expect(read({ webhookSecret: key(bytes) })).toBeTruthy();
});

test("every event that the code records can be selected, and is in the manual", () => {
  const source = readdirSync("src", { recursive: true })
    .filter((file) => /(?<!generated)\.ts$/.test(file))
    .flatMap((file) => readFileSync(`src/${file}`, "utf8").match(/\bevent(?::| =) [^,;]*/g) ?? []);
  const events = [...source.join().matchAll(/"([a-z_]+\.[a-z_]+)"/g)].map(([, event]) => event);
  const manual = readFileSync("docs/events.md", "utf8");
  expect(events).toContain("user.unbanned");
  expect(
    events.filter((event) => !isEventPattern(event)),
    "missing in src/platform/event-names.ts",
  ).toEqual([]);
  expect(
    events.filter((event) => !manual.includes(`\`${event}\``)),
    "missing in docs/events.md",
  ).toEqual([]);
});
