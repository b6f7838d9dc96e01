import { TOTP } from "otpauth";
import { expect } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { PASSWORD } from "./http.js";

/** For a verified user. `code` gives the current one, which has not been used. */
export async function turnOnTwoFactor(app, { token }, extra = {}) {
  const { secret } = (await app.post("/me/two-factor", { current_password: PASSWORD }, { token })).data;
  const code = () => new TOTP({ secret }).generate({ timestamp: app.now() });
  const confirmed = await app.post("/me/two-factor/confirm", { otp: code(), ...extra }, { token });
  expect(confirmed.status, confirmed.text).toBe(200);
  app.advance(MINUTE);
  return { code };
}
