import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const otpauth = () => require("otpauth") as typeof import("otpauth");

const PARAMETERS = { algorithm: "SHA1", digits: 6, period: 30 };

export function newTotp(issuer: string, account: string): { secret: string; otpauth_url: string } {
  const { Secret, TOTP } = otpauth();
  const totp = new TOTP({ ...PARAMETERS, issuer, label: account, secret: new Secret({ size: 20 }) });
  return { secret: totp.secret.base32, otpauth_url: totp.toString() };
}

/** An imported authenticator may count in another way. That follows its secret, as in an otpauth URL. */
export function withParameters(secret: string, parameters: Partial<typeof PARAMETERS>): string {
  const { algorithm, digits, period } = { ...PARAMETERS, ...parameters };
  const isUsual = algorithm === PARAMETERS.algorithm && digits === PARAMETERS.digits && period === PARAMETERS.period;
  return isUsual ? secret : `${secret}?algorithm=${algorithm}&digits=${digits}&period=${period}`;
}

/** The time step that a code belongs to, if that is the present one or next to it. */
export function stepOfCode(stored: string, code: string, now: number): number | undefined {
  const [secret = "", query] = stored.split("?");
  const own = new URLSearchParams(query);
  const period = Number(own.get("period") ?? PARAMETERS.period);
  const { Secret, TOTP } = otpauth();
  const drift = TOTP.validate({
    algorithm: own.get("algorithm") ?? PARAMETERS.algorithm,
    digits: Number(own.get("digits") ?? PARAMETERS.digits),
    period,
    secret: Secret.fromBase32(secret),
    token: code,
    timestamp: now,
    window: 1,
  });
  return drift === null ? undefined : TOTP.counter({ period, timestamp: now }) + drift;
}
