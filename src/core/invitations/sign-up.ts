import { errorOf, NarthexError } from "../../platform/errors.js";
import type { Registration } from "../../platform/hooks.js";
import { askHost } from "../../platform/hooks.js";
import { networkOf } from "../../platform/limits/address.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { queueMail } from "../../platform/mail/queue.js";
import type { Settings } from "../../platform/settings/schema.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { type Device, finishLogin, type LoginAnswer, type LoginRequest, type Proof } from "../logins/finish.js";
import type { JoinPass } from "../orgs/join.js";
import { retryingJoin } from "../orgs/join.js";
import { parseAbilities } from "../tokens/abilities.js";
import { insertUser } from "../users/manage.js";
import { updateUser } from "../users/user.js";
import { findByEmail, findByToken, type Invited } from "./stored.js";
import { askToJoin, deadInvitation, useInvitation } from "./use.js";

// Every way of signing up takes these three steps, so that one rule decides about closed registration, the host's
// hooks and invitations: `admitEmail`, `askBeforeRegister` and `openAccount`.

export const REGISTRATION_CLOSED = { code: "REGISTRATION_DISABLED", message: "Registration is closed." } as const;

/** An email that may have an account. */
export interface Admitted {
  readonly email: string;
  /** Whether the newcomer has shown that the mailbox is theirs, by the method or with an invitation's link. */
  readonly verified: boolean;
  /** Those that the sign-up uses: the owner's, an organisation's, or both. Each has its token, if that was shown. */
  readonly invitations: readonly (Invited & { readonly token?: string | undefined })[];
}

interface Claim {
  readonly email: string;
  /** Whether the method has proved the email. */
  readonly verified: boolean;
  /** Of an invitation that must work. One that the pages have only carried along counts if it is for this email. */
  readonly token?: string | undefined;
}

export function opensRegistration({ orgInvitationsSignUp }: Settings, { org }: Invited): boolean {
  return org === null || orgInvitationsSignUp;
}

/** Finds the invitations that count for an email. Throws if registration is closed, and none of them opens it. */
export async function admitEmail(context: Context, claim: Claim, device: Device): Promise<Admitted> {
  const { settings, store } = context;
  const token = claim.token ?? device.invitation;
  const found = token === undefined ? undefined : await findByToken(context, store.read, token);
  const linked = found?.row.email_key === emailKey(claim.email) ? found : undefined;
  if (claim.token !== undefined && !linked) throw deadInvitation();
  const verified = claim.verified || linked !== undefined;
  // Anybody can type an invited email, so the owner's invitation counts only for one that has been proved.
  const owners = verified && linked?.org !== null ? await findByEmail(context, store.read, claim.email) : undefined;
  const invitations = [...(owners ? [{ row: owners, org: null }] : []), ...(linked ? [{ ...linked, token }] : [])];
  if (settings.registration === "closed" && !invitations.some((invited) => opensRegistration(settings, invited))) {
    throw errorOf(REGISTRATION_CLOSED);
  }
  // A mail server may tell apart what we count as one address, so the spelling that the link reached is kept.
  return { email: linked?.row.email ?? claim.email, verified, invitations };
}

export function askBeforeRegister(
  context: Context,
  { email, verified: email_verified }: Admitted,
  newcomer: Pick<Registration, "name" | "method" | "provider">,
  device: Device,
): Promise<void> {
  return askHost(context.hooks.beforeRegister, { ...newcomer, email, email_verified }, device);
}

/** The name of somebody who gave none. */
export function nameFromEmail(email: string): string {
  return email.slice(0, email.indexOf("@"));
}

interface Newcomer {
  readonly admitted: Admitted;
  readonly account: Pick<UserRow, "name" | "password_hash" | "language">;
  readonly how: Pick<Proof, "method" | "details" | "remembered">;
  readonly request: LoginRequest;
}

async function createAccount(
  context: Context,
  tx: Db,
  newcomer: Newcomer,
  pass: JoinPass | undefined,
): Promise<LoginAnswer> {
  const { admitted, account, how, request } = newcomer;
  const { email, verified, invitations } = admitted;
  let user = await insertUser(context, tx, { ...account, email, email_verified_at: verified ? context.clock() : null });
  const userId = user.id;
  // The settings may have changed since the owner chose them.
  const abilities = invitations
    .flatMap(({ row }) => parseAbilities(row.abilities))
    .filter((ability) => context.settings.grantableAbilities.includes(ability));
  if (abilities.length > 0)
    user = await updateUser(context, tx, userId, { granted_abilities: JSON.stringify(abilities) });

  const answer = await finishLogin(context, tx, { ...how, userId, holds: () => true, registering: true }, request);
  if (typeof answer === "string") throw new Error(`A new account could not log in: ${answer}.`);
  const actor: Actor = { type: "user", userId, address: request.address };
  if (verified) await audit(context, tx, actor, { event: "email.verified", userId, details: how.details ?? {} });
  else await queueMail(context, tx, { kind: "verify-email", to: email, userId });
  for (const invited of invitations) await useInvitation(context, tx, actor, user, invited, pass);
  if (abilities.length > 0) await audit(context, tx, actor, { event: "user.granted", userId, details: { abilities } });
  return answer;
}

/**
 * Makes the account with the grants of its invitation, logs it in, and uses its invitations up. `work` is the
 * transaction, in which a method also uses up its own proof. It runs again if `beforeJoin` must be asked again.
 */
export function openAccount<T>(
  context: Context,
  newcomer: Newcomer,
  work: (tx: Db, create: () => Promise<LoginAnswer>) => Promise<T>,
): Promise<T> {
  const { email, verified, invitations } = newcomer.admitted;
  const toOrg = invitations.find(({ org }) => org);
  // The account has no id yet. Asking first means that a refusal leaves no account behind.
  const user = { id: 0, name: newcomer.account.name, email, email_verified: verified };
  return retryingJoin(async () => {
    const pass = toOrg && (await askToJoin(context, toOrg, user, newcomer.request));
    return context.store.write((tx) => work(tx, () => createAccount(context, tx, newcomer, pass)));
  });
}

/** For a method whose route counts as a login, and which turns out to make an account. */
export async function countRegistration({ limiter }: Context, { address }: Device): Promise<void> {
  const verdict = await limiter.take("register", networkOf(address));
  if (!verdict.allowed) throw rateLimitError(verdict.wait);
}

/** Whether `openAccount` failed because the email has an account. */
export function isEmailTaken(error: unknown): boolean {
  return error instanceof NarthexError && error.reasons?.email?.[0]?.code === "taken";
}
