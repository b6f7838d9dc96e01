import { expect, test, vi } from "vitest";
import { typedCode } from "../../src/features/oauth/device.js";

test("a device's code is read as people type it, and text far too long for one is not normalised", () => {
  expect(typedCode(" ｂｃｄｆ - ghjk ")).toBe("BCDFGHJK");
  const normalize = vi.spyOn(String.prototype, "normalize");
  expect(typedCode(`BCDFGHJK${"\u0301\u0316".repeat(1000)}`)).toBe("");
  expect(normalize).not.toHaveBeenCalled();
});
