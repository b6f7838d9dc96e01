// Who has logged in. Only the subject is needed, so no failure to learn the rest stops a login.
import { APPLE, GOOGLE, type ListedProvider } from "../../platform/settings/groups/providers.js";
import { emailKey, newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { audiencesOf, idOf, isIssuer, type Peer, signedClaims } from "./id-token.js";
import {
  failureOf,
  invalidAnswer,
  isObject,
  isTrue,
  type Json,
  objectIn,
  ProviderFailure,
  parseJson,
} from "./network.js";

export interface Person {
  readonly subject: string;
  readonly name: string | null;
  /** Null unless the provider says that it is verified: anybody can type any other. */
  readonly email: string | null;
  /** What it gives without saying so. */
  readonly unverifiedEmail: string | null;
  /** Whether the provider runs the mailbox of `email`. */
  readonly hostsEmail: boolean;
  /** Why the request for their email failed, if it did. */
  readonly lookUpFailure?: ProviderFailure | undefined;
}

/** Azure AD B2C can be set to give this as every user's `sub`. */
const NO_SUBJECT = /^Not supported/i;

/** The first value that passes the same checks as a user's own words. */
function firstValid(of: field.Field<string>, ...values: unknown[]): string | null {
  const read = values.map((value) => of.read(value, { textual: false, input: {} }));
  return read.find((value) => typeof value === "string") ?? null;
}

function subjectOf(value: unknown): string {
  const subject = firstValid(field.text({ max: 255, trim: false }), idOf(value));
  if (subject === null) throw new ProviderFailure("named no valid subject");
  if (NO_SUBJECT.test(subject))
    throw new ProviderFailure("names the same subject for all users. Have it send their id");
  return subject;
}

function bearer(accessToken: unknown): { authorization: string } {
  // Checked here, because fetch would quote the token in its own error.
  const isValid = typeof accessToken === "string" && /^[ -~]+$/.test(accessToken);
  if (!isValid) throw new ProviderFailure("gave no valid access token");
  return { authorization: `Bearer ${accessToken}` };
}

/** It need not name an issuer or an audience, but it must not name another. */
async function signedUserinfo(peer: Peer, jwt: string): Promise<Json> {
  const claims = await signedClaims(peer, jwt, "userinfo");
  if (claims.iss && !isIssuer(peer, claims.iss)) throw new ProviderFailure("gave userinfo with a wrong iss");
  if (claims.aud && !audiencesOf(claims).includes(peer.provider.clientId)) {
    throw new ProviderFailure("gave userinfo with a wrong aud");
  }
  return claims;
}

async function userinfo(peer: Peer, url: string, accessToken: unknown, subject: string): Promise<Json> {
  const answer = await peer.ask(url, { ...bearer(accessToken), accept: "application/json, application/jwt" });
  const text = answer.text.trim();
  const isJwt = answer.ok && /^[\w-]+\./.test(text);
  const claims = isJwt ? await signedUserinfo(peer, text) : objectIn(answer, "userinfo");
  if (idOf(claims.sub) !== subject) throw new ProviderFailure("gave userinfo for another sub");
  return claims;
}

/** The domains whose mailboxes a provider runs. Anybody can have an account there with an address that they held once. */
const OWN_DOMAINS = new Map([
  [GOOGLE, ["gmail.com", "googlemail.com"]],
  [APPLE, ["privaterelay.appleid.com", "private.icloud.com", "icloud.com", "me.com", "mac.com"]],
]);

function hostsMailbox(issuer: string, email: string, { hd }: Json): boolean {
  const domain = emailKey(email).split("@")[1] ?? "";
  if (OWN_DOMAINS.get(issuer)?.includes(domain)) return true;
  return issuer === GOOGLE && typeof hd === "string" && hd.toLowerCase() === domain;
}

/** From the claims of an ID token. `claims` are those of userinfo, if that was asked. */
export function personIn({ issuer }: ListedProvider, signed: Json, claims: Json = signed): Person {
  // An email and the word that it is verified come from the same one of the two.
  const email = isTrue(claims.email_verified) ? firstValid(newEmail, claims.email) : null;
  return {
    subject: subjectOf(signed.sub),
    name: firstValid(field.name, claims.name, signed.name, claims.preferred_username, signed.preferred_username),
    email,
    // Azure AD B2C has a list.
    unverifiedEmail:
      email === null ? firstValid(newEmail, claims.email, signed.email, [signed.emails].flat()[0]) : null,
    hostsEmail: email !== null && hostsMailbox(issuer, email, claims),
  };
}

/** From the claims of an ID token, and from userinfo where those do not settle the email. */
export async function openIdPerson(peer: Peer, signed: Json, accessToken: unknown): Promise<Person> {
  const subject = subjectOf(signed.sub);
  const { userinfoUrl } = peer.metadata;
  const isWhole = signed.email !== undefined && signed.email_verified !== undefined;
  const found =
    isWhole || !userinfoUrl ? signed : await userinfo(peer, userinfoUrl, accessToken, subject).catch(failureOf);
  const [claims, lookUpFailure] = found instanceof ProviderFailure ? [signed, found] : [found];
  return { ...personIn(peer.provider, signed, claims), lookUpFailure };
}

/** GitHub has no ID token. Its REST API says who has logged in. */
export async function gitHubPerson({ ask }: Peer, accessToken: unknown): Promise<Person> {
  const headers = { ...bearer(accessToken), accept: "application/vnd.github+json" };

  // The profile's own email is the public one, which need not be verified.
  async function primaryEmail(): Promise<Json> {
    const answer = await ask("https://api.github.com/user/emails?per_page=100", headers);
    const emails = answer.ok && parseJson(answer.text);
    if (!Array.isArray(emails)) throw invalidAnswer("list of emails", answer);
    return emails.filter(isObject).find((entry) => entry.primary === true) ?? {};
  }

  const [answer, found] = await Promise.all([
    ask("https://api.github.com/user", headers),
    primaryEmail().catch(failureOf),
  ]);
  const user = objectIn(answer, "user");
  const [primary, lookUpFailure] = found instanceof ProviderFailure ? [undefined, found] : [found];
  const email = firstValid(newEmail, primary?.email);
  return {
    // A login can be renamed, and taken by somebody else. The id cannot.
    subject: subjectOf(user.id),
    name: firstValid(field.name, user.name, user.login),
    ...(primary?.verified === true ? { email, unverifiedEmail: null } : { email: null, unverifiedEmail: email }),
    hostsEmail: false,
    lookUpFailure,
  };
}
