import { snakeCase, squashed } from "../text.js";

/** Found anywhere in a name, once its separators are gone. */
const SECOND_FACTOR =
  /twofa|2fa|twostep|2step|secondfactor|multifactor|(double|twoway)auth|totp|webauthn|passkey|yubi|authenticator|securitykey|(app|email|sms)authentication|(google|g)auth(secret|key|code)|(recovery|backup|scratch)codes/;
/** These are so short that they count only as a word, or at the start of one with a telling end. */
const ABBREVIATION =
  /(^|_)(is|has|use|enable)?(mfa|h?otp|tfa|u2f|fido2?|authy|duo)(secret|enabled|key|code|device|method|type)?s?(_|$)/;
/** Says how a factor works, or how it has been used, and is filled for those without one too. */
const ABOUT_A_FACTOR =
  /(^|_)(attempts?|count|failures|tries|digits|period|window|algorithm|dismissed|reminded|prompted|reminder)(_at)?$/;
const OTHER_KIND = /e?mail|sms|phone|whatsapp|webauthn|passkey|yubi|securitykey|u2f|fido|authy|duo|hotp/;

const SECRET = /(secret|secretkey|seed)(encrypted)?$|(totp|2fa|mfa|otp|twofactor|auth|authenticator)key$/;
const CODES = /(recovery|backup|scratch)codes?$/;
/** In the order in which they are trusted. */
const CONFIRMED = [
  /(confirmed|enrolled)(at)?$/,
  /enabled?(at)?$|^(use(?!r)|enable)|^(is)?active$|activatedat$/,
  /^verified(at)?$/,
  // With none of those, a row that names its user counts as confirmed.
  /^user/,
];

export function looksLikeSecondFactor(name: string): boolean {
  const snake = snakeCase(name);
  return (SECOND_FACTOR.test(squashed(name)) || ABBREVIATION.test(snake)) && !ABOUT_A_FACTOR.test(snake);
}

/** Whether a name, or a value such as a method's, is of a factor other than an authenticator app. */
export function isOtherKind(text: string): boolean {
  return OTHER_KIND.test(squashed(text));
}

export function holdsRecoveryCodes(name: string): boolean {
  return CODES.test(squashed(name));
}

export interface TotpColumns {
  readonly secret: string | undefined;
  readonly codes: string | undefined;
  readonly confirmed: string | undefined;
}

function like(names: readonly string[], pattern: RegExp): string[] {
  return names.filter((name) => pattern.test(squashed(name)) && !isOtherKind(name));
}

/** Of several, only Fortify's is taken unasked. */
function secretAmong(names: readonly string[]): string | undefined {
  const secrets = like(names, SECRET);
  return secrets.length === 1 ? secrets[0] : secrets.find((name) => squashed(name) === "twofactorsecret");
}

function withCompanions(secret: string | undefined, names: readonly string[]): TotpColumns {
  const others = secret ? names : [];
  return { secret, codes: like(others, CODES)[0], confirmed: CONFIRMED.flatMap((form) => like(others, form))[0] };
}

/** For a table that is all about a second factor. */
export function totpColumns(names: readonly string[]): TotpColumns {
  return withCompanions(secretAmong(names), names);
}

/** For any other table, where otp_confirmed_at may have nothing to do with google2fa_secret. */
export function twoFactorColumns(names: readonly string[], chosenSecret?: string): TotpColumns {
  const telling = names.filter(looksLikeSecondFactor);
  const secret = chosenSecret ?? secretAmong(telling);
  const start = (name: string): string =>
    squashed(name)
      .replace(/^(is|has|uses?|enabled?)/, "")
      .slice(0, 3);
  // A secret under a name that says nothing goes with Fortify's columns, unless those have their own.
  const family = secret && (telling.includes(secret) || secretAmong(telling)) ? start(secret) : "two";
  return withCompanions(
    secret,
    telling.filter((name) => start(name) === family || /^(recovery|backup)/i.test(name)),
  );
}
