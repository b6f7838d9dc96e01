import { GITHUB, GOOGLE } from "../../../platform/settings/groups/providers.js";
import { isFilled, squashed } from "../text.js";
import type { Row } from "../users/convert.js";
import { brandOf } from "./names.js";
import type { Place } from "./places.js";

/** What a table of ways to log in calls a password. */
const OWN_PROVIDER = /^(credentials?|email|phone|password|local)$/i;
/** Says how a user signed up, but not at which provider. */
const NO_PROVIDER = /^(|social|socialite|oauth2?|oidc|sso|normal|regular|manual|default|web|app)$/i;
/** What OpenID Connect allows, less a value that Laravel has encrypted and a number that has lost digits. */
const SUBJECT = /^(?!eyJpdiI6|\d\.\d+e\+?\d+$)[ -~]{1,255}$/i;

/** Entra's issuers have the tenant's id in their path, in every cloud. B2C's do too, but there `sub` is the object id. */
const MICROSOFT =
  /^(?!.*\.b2clogin\.).*(microsoftonline\.|sts\.windows\.net|ciamlogin\.com|login\.live\.com|\/[\da-f-]{36}\/v2\.0)/i;
/** Of a work account, and of a personal one. An app may also have stored the name that the user logs in with. */
const OBJECT_ID = /^([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{16})$|@/i;

/** A row's word that its user has this subject at this provider. */
export interface Claim {
  /** As the source calls it. Empty if it does not say. */
  readonly provider: string;
  readonly subject: string;
}

/** One column may hold them all, as `{"github": 123}`. */
function entriesOf(cell: string): Claim[] | undefined {
  try {
    return Object.entries(JSON.parse(cell) as object).map(([provider, value]) => ({
      provider,
      subject: typeof value === "string" || value === null || Number.isSafeInteger(value) ? String(value) : "\0",
    }));
  } catch {
    return undefined;
  }
}

function providerIn({ subject, provider, wanted }: Place, row: Row): string {
  const said = row(provider)?.trim() ?? "";
  const brand = brandOf(subject);
  const only = wanted !== "configured" && wanted?.length === 1 ? wanted[0] : undefined;
  if (!brand) return provider === undefined ? (only ?? "") : said;
  const isAnother = isFilled(said) && !NO_PROVIDER.test(said) && !OWN_PROVIDER.test(said) && squashed(said) !== brand;
  return isAnother ? said : (only ?? brand);
}

export function claimsIn(place: Place, row: Row): Claim[] {
  const cell = row(place.subject)?.trim();
  if (!isFilled(cell)) return [];
  const claims = (cell.startsWith("{") && entriesOf(cell)) || [{ provider: providerIn(place, row), subject: cell }];
  return claims.filter(({ provider, subject }) => isFilled(subject) && !OWN_PROVIDER.test(provider));
}

/** An app may have stored a user name or an email, which can pass to somebody else. */
export function isSubjectAt(issuer: string, subject: string): boolean {
  return SUBJECT.test(subject) && (![GOOGLE, GITHUB].includes(issuer) || /^\d+$/.test(subject));
}

/** Microsoft's `sub` differs for each client, and cannot be worked out from the `oid` that Socialite and allauth store. */
export function isMicrosoftObjectId(provider: string, issuer: string, subject: string): boolean {
  const isNamed = /^(microsoft|azure|entra)/.test(provider) && !/b2c/i.test(provider + issuer);
  return (isNamed || MICROSOFT.test(issuer)) && OBJECT_ID.test(subject);
}

/** Whether the row names no server, or this one. Google writes its own with and without a scheme. */
export function isFrom(issuer: string, place: Place, row: Row): boolean {
  const plain = (url: string): string => url.trim().replace(/^https?:\/\/|\/+$/g, "");
  const said = row(place.issuer) ?? "";
  return !/[./]/.test(said) || plain(said) === plain(issuer);
}
