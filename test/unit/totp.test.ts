import { Secret } from "otpauth";
import { expect, test } from "vitest";
import { stepOfCode } from "../../src/core/logins/second-factor/totp.js";

// RFC 6238, appendix B, for SHA-1. A code of six digits is the end of the code of eight.
test.each([
  [59, 0x1, "94287082"],
  [1111111109, 0x23523ec, "07081804"],
  [1111111111, 0x23523ed, "14050471"],
  [1234567890, 0x273ef07, "89005924"],
  [2000000000, 0x3f940aa, "69279037"],
  [20000000000, 0x27bc86aa, "65353130"],
])("the code at %i seconds belongs to step %i", (seconds, step, code) => {
  const secret = Secret.fromLatin1("12345678901234567890").base32;
  expect(stepOfCode(secret, code.slice(2), seconds * 1000)).toBe(step);
  expect(stepOfCode(secret, code.slice(2), (seconds + 60) * 1000)).toBeUndefined();
});
