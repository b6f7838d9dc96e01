import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { createUser } from "../../src/core/users/manage.js";
import { sha256 } from "../../src/platform/secrets.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";

test("register, read the profile, log in and log out", async () => {
  const app = await startApp();
  const { token } = await app.register("ann@example.com");
  const user = { id: 1, name: "Ann", email: "ann@example.com", email_verified: false };
  expect((await app.get("/me", { token })).json).toEqual({ success: true, message: expect.any(String), data: user });

  const login = await app.login("ann@example.com");
  expect(login.json).toEqual({
    success: true,
    message: "Logged in successfully",
    data: { token: expect.stringMatching(/^2\|/), token_type: "Bearer", user },
  });

  const logout = await app.post("/auth/logout", undefined, { token, headers: { "content-type": "application/json" } });
  expect([logout.status, logout.data]).toEqual([200, null]);
  expect(await app.statuses(token, login.data.token)).toEqual([401, 200]);
});

test("a token has Sanctum's shape, and only its hash is stored", async () => {
  const app = await startApp({ tokenPrefix: "acme_" });
  const { token } = await app.register();
  const [, secret, random, checksum] = /^1\|(acme_([A-Za-z0-9]{40})([0-9a-f]{8}))$/.exec(token);
  expect(Number.parseInt(checksum, 16)).toBe(crc32(random));
  const stored = await app.dump();
  expect(stored).toContain(sha256(secret));
  expect(stored).toContain("$argon2id$v=19$m=19456,t=2,p=1$");
  expect(stored).not.toContain(random);
  expect(stored).not.toContain(PASSWORD);
});

test("a password gives the ability user alone, whatever the body says", async () => {
  const app = await startApp();
  const extra = { abilities: ["admin"], user_id: 7, id: 7, email_verified: true, email_verified_at: 1 };
  const ann = await app.register("ann@example.com", extra);
  expect(ann).toMatchObject({ id: 1, email_verified: false });
  await app.issue(ann.id, ["admin"]);
  const { token } = (await app.login(ann.email, extra)).data;
  expect((await app.get("/me/tokens", { token })).data.map((entry) => entry.abilities)).toEqual([["user"], ["user"]]);
  expect((await app.get("/admin/users", { token })).status).toBe(403);
});

test("an unknown email, a wrong password and an account without one get the same answer", async () => {
  const app = await startApp();
  await app.register("ann@example.com");
  await createUser(app.context, SERVER, { name: "Bo", email: "bo@example.com" });
  const answers = [
    await app.login("nobody@example.com"),
    await app.login("ann@example.com", { password: "x" }),
    await app.login("bo@example.com"),
  ];
  expect(answers.map((answer) => [answer.status, answer.code])).toEqual(Array(3).fill([401, "INVALID_CREDENTIALS"]));
  expect(new Set(answers.map((answer) => answer.text)).size).toBe(1);
});

test.each([
  ["Ann@Example.com", " ann@example.COM"],
  ["ann@bücher.example", "ann@xn--bcher-kva.example"],
  ["Änn@XN--BCHER-KVA.example", "a\u0308nn@BÜCHER.example"],
])("%s and %s are one account, kept as typed", async (registered, typed) => {
  const app = await startApp();
  await app.register(` ${registered} `);
  expect((await app.login(typed)).data.user.email).toBe(registered);
  const again = await app.post("/auth/register", { name: "Twin", email: typed, password: PASSWORD });
  expect([again.status, Object.keys(again.fields)]).toEqual([422, ["email"]]);
});

test("of ten registrations of one email at once, one succeeds", async () => {
  const app = await startApp();
  const answers = await times(10, () =>
    app.post("/auth/register", { name: "Ann", email: "ann@example.com", password: PASSWORD }),
  );
  expect(tally(answers)).toEqual({ 201: 1, 422: 9 });
});

test("a password is compared whole, untrimmed, and in NFC", async () => {
  const app = await startApp();
  const start = "x".repeat(72);
  await app.register("ann@example.com", { password: `${start}caf\u00e9 ` });
  const status = async (password) => (await app.login("ann@example.com", { password })).status;
  expect(await status(`${start}cafe\u0301 `)).toBe(200);
  expect(await status(`${start}caf\u00e9`)).toBe(401);
  expect(await status(`${start}other`)).toBe(401);
});

test("registration names every faulty field, and changes nothing", async () => {
  const app = await startApp();
  const good = { name: "Ann", email: "ann@example.com", password: PASSWORD };
  const faulty = [
    ["name", ["", "   ", 7, "x".repeat(256), "a\0b", "\ud800", null, ["Ann"]]],
    [
      "email",
      [
        "ann",
        "ann@example",
        "a@b@example.com",
        "a,b@example.com",
        "a b@example.com",
        "<a@example.com>",
        "a\0@example.com",
        "a@example.com/x",
        "a@example.com\r\nBcc: b@example.com",
        true,
      ],
    ],
    ["password", ["1234567", "😀".repeat(7), "x".repeat(257), 12345678, "1234567\0", undefined]],
    ["password_confirmation", ["different", ""]],
    ["device_name", ["x".repeat(400), "a\0b", 1]],
  ];
  for (const [field, values] of faulty) {
    for (const value of values) {
      const answer = await app.post("/auth/register", { ...good, [field]: value });
      expect([answer.status, Object.keys(answer.fields ?? {})], `${field}: ${value}`).toEqual([422, [field]]);
    }
  }
  const all = await app.post("/auth/register", Object.fromEntries(faulty.map(([field, values]) => [field, values[0]])));
  expect(Object.keys(all.fields)).toEqual(faulty.map(([field]) => field));
  expect(await app.db.selectFrom("users").selectAll().execute()).toEqual([]);
  await app.register(good.email, { name: "😀".repeat(255), password: "😀".repeat(256) });
});

test("closed registration refuses everybody, and login goes on", async () => {
  const app = await startApp({ registration: "closed" });
  await createUser(app.context, SERVER, { name: "Bo", email: "bo@example.com", password: PASSWORD });
  for (const body of [{}, { name: "Ann", email: "ann@example.com", password: PASSWORD }]) {
    expect(await app.post("/auth/register", body)).toMatchObject({ status: 403, code: "REGISTRATION_DISABLED" });
  }
  expect((await app.login("bo@example.com")).status).toBe(200);
});
