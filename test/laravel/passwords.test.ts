import fc from "fast-check";
import { expect, test } from "vitest";
import { readImportedHash } from "../../src/platform/passwords/imported.js";
import { IMPORTED_HASH, verifyPassword } from "../../src/platform/passwords/passwords.js";
import { hashFault } from "../../src/tools/import/users/passwords.js";
import { HASH, laravelApp, moved, PASSWORD, readFixture } from "./support.js";

const CASES = readFixture("passwords.json");
const ARGON2 = CASES.find(({ hash }) => hash.startsWith("$argon2id")).hash;

test("each password gets the answer that PHP's password_verify gave", async () => {
  // A user for each try, because a login replaces the hash.
  const tries = CASES.flatMap((entry) => entry.tries.map((attempt) => ({ ...entry, ...attempt })));
  const { app } = await moved(await laravelApp("sqlite", { users: tries.map(({ hash }) => ({ password: hash })) }));
  for (const [index, { case: what, password, php }] of tries.entries()) {
    expect(await app.logIn(`u${index + 1}@example.com`, password), what).toBe(php ? 200 : 401);
  }
  const imported = (await app.column("users", "password_hash")).map((hash) => hash.startsWith(IMPORTED_HASH));
  expect(imported).toEqual(tries.map(({ php }) => !php));
});

const WORDPRESS = readFixture("../import/wordpress-hashes.json");

test("WordPress's hashes match their own password, and no other", async () => {
  const { app } = await moved(await laravelApp("sqlite", { users: WORDPRESS.map(({ hash }) => ({ password: hash })) }));
  for (const [index, { password, hash }] of WORDPRESS.entries()) {
    expect(await verifyPassword(IMPORTED_HASH + hash, `${password}x`), hash).toBe(false);
    expect(await app.logIn(`u${index + 1}@example.com`, password), hash).toBe(200);
  }
});

test("the vector of phpass's own test matches, under phpBB's prefix too", async () => {
  for (const prefix of ["$P$", "$H$"]) {
    expect(await verifyPassword(`${IMPORTED_HASH}${prefix}9IQRaTwmfeRo7ud9Fh4E2PdI0S3r.L0`, "test12345")).toBe(true);
  }
});

test("other work goes on while a phpass hash is checked", async () => {
  let turns = 0;
  let next = setImmediate(function count() {
    turns++;
    next = setImmediate(count);
  });
  await readImportedHash(WORDPRESS[0].hash).verify("x".repeat(4096));
  clearImmediate(next);
  // Two tries of 8,192 rounds, with at most 64 rounds in a turn.
  expect(turns).toBeGreaterThanOrEqual(255);
});

test("Argon2's parameters may come in any order, but each only once", async () => {
  const { hash, tries } = CASES.find((entry) => entry.hash === ARGON2);
  const { password } = tries.find(({ php }) => php);
  const written = (parameters) => hash.replace("m=1024,t=2,p=1", parameters);
  for (const parameters of ["m=1024,p=1,t=2", "t=2,m=1024,p=1", "p=1,t=2,m=1024"]) {
    expect(await verifyPassword(IMPORTED_HASH + written(parameters), password), parameters).toBe(true);
  }
  expect(["m=1024,p=1,t=99999", "m=1024,t=2,t=1", "m=1024,t=2,p=1,m=4194304"].map(written).map(hashFault)).toEqual([
    "costly_hash",
    "unknown_hash",
    "unknown_hash",
  ]);
});

test("after the first login, all of a long password counts", async () => {
  const { hash, tries } = CASES.find((entry) => entry.case === "bcrypt 2a of 300 bytes");
  const { password } = tries[0];
  const { app } = await moved(await laravelApp("sqlite", { users: [{ password: hash }] }));
  expect(await app.logIn("u1@example.com", password)).toBe(200);
  expect(await app.logIn("u1@example.com", password.slice(0, 72))).toBe(401);
  expect(await app.logIn("u1@example.com", password)).toBe(200);
});

test("a missing, unknown or absurd hash is reported and dropped, and a reset gives a password", async () => {
  const hashes = {
    no_password: [null, ""],
    unknown_hash: [
      PASSWORD,
      "5f4dcc3b5aa765d61d8327deb882cf99",
      HASH.replace("$2y$", "$2x$"),
      HASH.replace("$04$", "$03$"),
      HASH.slice(0, -1),
      `${HASH}\n`,
      ARGON2.replace("argon2id", "argon2d"),
      ARGON2.replace("p=1", "p=200"),
      WORDPRESS[0].hash.replace("$P$B", "$P$1"),
      WORDPRESS[0].hash.slice(0, -1),
    ],
    costly_hash: [
      HASH.replace("$04$", "$31$"),
      ARGON2.replace("m=1024", "m=4194304"),
      ARGON2.replace("t=2", "t=99999"),
      WORDPRESS[0].hash.replace("$P$B", "$P$G"),
      WORDPRESS.at(-1).hash.replace("$04$", "$16$"),
    ],
  };
  const users = Object.values(hashes).flatMap((list) => list.map((password) => ({ password })));
  const { report, app } = await moved(await laravelApp("sqlite", { users }));
  for (const [code, list] of Object.entries(hashes)) expect(report.rows[code], code).toHaveLength(list.length);
  expect(await app.column("users", "password_hash")).toEqual(users.map(() => null));
  expect(JSON.stringify(report)).not.toContain(PASSWORD);

  expect(await app.logIn("u3@example.com")).toBe(401);
  await app.post("/auth/reset-password", { token: await app.resetSecret("u3@example.com"), password: PASSWORD });
  expect(await app.logIn("u3@example.com")).toBe(200);
});

test("login can check whatever damaged hash the import lets in", async () => {
  const damaged = fc
    .tuple(fc.constantFrom(HASH, ARGON2), fc.nat(96), fc.nat(3), fc.constantFrom("", ..."019AQgz./+$=,é"))
    .map(([hash, at, cut, added]) => hash.slice(0, at) + added + hash.slice(at + cut))
    // A higher bcrypt cost has the same form, and only takes longer.
    .filter((hash) => !hashFault(hash) && !hash.startsWith("$2y$1"));
  const answers = await Promise.all(
    fc.sample(damaged, 60).map((hash) => verifyPassword(IMPORTED_HASH + hash, "wrong")),
  );
  expect(answers).toEqual(Array(60).fill(false));
});

test("an unknown email is refused no sooner than a slow imported hash allows", async () => {
  const { app } = await moved(await laravelApp("sqlite", { users: [{ password: HASH.replace("$04$", "$14$") }] }));
  expect(await app.logIn("u1@example.com")).toBe(401);
  const started = performance.now();
  expect(await app.logIn("nobody@example.com")).toBe(401);
  // No processor runs bcrypt at cost 14 this fast, and a busy one only adds to the time.
  expect(performance.now() - started).toBeGreaterThan(250);
});
