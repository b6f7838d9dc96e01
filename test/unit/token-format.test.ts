import fc from "fast-check";
import { expect, test } from "vitest";
import { newRotationSeed, newSecret, parseAuthorization, successorSecret } from "../../src/core/tokens/format.js";
import { sha256 } from "../../src/platform/secrets.js";

const seeded = { seed: 20_260_526, numRuns: 1000 };
const secrets = fc.stringMatching(/^[!-~]{1,100}$/);

test("any id and secret are read back, however the scheme is written", () => {
  const scheme = fc.tuple(fc.mixedCase(fc.constant("bearer")), fc.stringMatching(/^[ \t]{1,3}$/));
  fc.assert(
    fc.property(scheme, fc.integer({ min: 1, max: Number.MAX_SAFE_INTEGER }), secrets, ([word, gap], id, secret) => {
      expect(parseAuthorization(`${word}${gap}${id}|${secret}`)).toEqual({ id, secret, hash: sha256(secret) });
    }),
    seeded,
  );
});

test("whatever is read is exactly what was sent, with an id that both databases can hold", () => {
  const hostile = fc.string({ unit: fc.constantFrom(..."0199||ex.-+, \0é"), maxLength: 24 });
  fc.assert(
    fc.property(fc.oneof(hostile, fc.string({ unit: "binary" })), (value) => {
      const token = parseAuthorization(`Bearer ${value}`);
      if (token?.id !== undefined) expect(Number.isSafeInteger(token.id) && token.id > 0).toBe(true);
      if (token) expect(token.id === undefined ? token.secret : `${token.id}|${token.secret}`).toBe(value.trim());
    }),
    seeded,
  );
});

test("new secrets use the whole alphabet in every position", () => {
  const made = Array.from({ length: 3000 }, () => newSecret(""));
  for (let position = 0; position < 40; position++)
    expect(new Set(made.map((secret) => secret[position])).size).toBe(62);
});

test("a successor follows from the old secret and the seed together", () => {
  const seed = newRotationSeed("p_");
  expect(successorSecret("old", seed)).toBe(successorSecret("old", seed));
  expect(
    new Set([
      successorSecret("old", seed),
      successorSecret("other", seed),
      successorSecret("old", newRotationSeed("p_")),
    ]).size,
  ).toBe(3);
});
