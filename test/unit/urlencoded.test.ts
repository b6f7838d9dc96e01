import fc from "fast-check";
import { expect, test } from "vitest";
import { readPair } from "../../src/web/forms.js";

test("a form's field is read as the same text in a URL's query is", () => {
  const unit = fc.constantFrom(..."%%%+=0aAfFgé😀\ufeff", "%2B", "%25", "%3d", "%c3%a9", "%E2%82", "%ff", "%EF%BB%BF");
  fc.assert(
    fc.property(fc.string({ unit, minLength: 1, maxLength: 12 }), (pair) => {
      expect([readPair(pair)]).toEqual([...new URL(`http://localhost/?${pair}`).searchParams]);
    }),
    { seed: 1, numRuns: 3000 },
  );
});
