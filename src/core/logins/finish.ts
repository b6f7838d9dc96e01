import type { IncomingHttpHeaders } from "node:http";
import { errorOf, NarthexError } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Actor } from "../audit.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { BANNED } from "../gate/check.js";
import { abilityColumns, loginAbilities } from "../tokens/abilities.js";
import { insertToken, madeFrom } from "../tokens/issue.js";
import { familiarForm, lockUser, presentUser, userShape } from "../users/user.js";
import { PASSWORD, REMEMBERED } from "./fresh.js";
import { findTwoFactor, spendCode } from "./second-factor/codes.js";

/** Counts a login's outcome for the metrics, whatever its method. */
export async function counted<T>({ stats }: Pick<Context, "stats">, login: () => Promise<T>): Promise<T> {
  try {
    const answer = await login();
    stats.logins.add("OK");
    return answer;
  } catch (error) {
    stats.logins.add(error instanceof NarthexError ? error.code : "INTERNAL_ERROR");
    throw error;
  }
}

export const deviceName = field.optional(field.text({ min: 0, max: 255 }));

export const loginAnswerShape = shape.named(
  "Session",
  shape.object({ token: shape.string, token_type: shape.oneOf("Bearer"), user: userShape }),
);
export type LoginAnswer = shape.TypeOf<typeof loginAnswerShape>;

/** All that a login method gives: whose identity it has proved, and how. */
export interface Proof {
  /** For the audit log, and the login's first factor. */
  readonly method: string;
  /** For the audit log, such as the provider's name. */
  readonly details?: Record<string, string | number>;
  readonly userId: number;
  /** Whether it still holds for the account as it is under its lock. A reset may have come since. */
  holds(user: UserRow): boolean | Promise<boolean>;
  /** Set if the method is two factors in itself, so that no code is asked for. */
  readonly isTwoFactors?: boolean | undefined;
  /** Set if the user proved nothing just now, because a provider still knew them. Such a login is never fresh. */
  readonly remembered?: boolean | undefined;
  /** Set when the account was made in this transaction. */
  readonly registering?: boolean;
  /** A better hash of the password that was shown. It is stored if the login succeeds. */
  readonly rehash?: string | undefined;
}

/** Where a login comes from. A route's call is one. */
export interface Device {
  readonly address: string;
  readonly headers: IncomingHttpHeaders;
  /** The token of an invitation that the pages have carried to this sign-up. Nothing has checked it yet. */
  readonly invitation?: string | undefined;
}

export interface LoginRequest extends Device {
  readonly device_name?: string | undefined;
  readonly otp?: string | undefined;
}

export type LoginFailure = "stale_proof" | "banned" | "wrong_code";

/** A login that has passed every check. */
interface Login {
  readonly user: UserRow;
  /** What it has proved. */
  readonly factors: readonly string[];
  readonly withTwoFactor: boolean;
}

/** A login that lacks only its second factor. */
export interface HalfLogin extends Pick<Proof, "method" | "details" | "userId" | "remembered" | "rehash"> {
  readonly passwordVersion: number;
  readonly emailKey: string;
}

/** Kept beside the error and not on it, since a host may log or send all that an error has. */
const halfLogins = new WeakMap<object, HalfLogin>();

function codeNeeded(user: UserRow, { method, details, userId, remembered, rehash }: Proof): Error {
  const error = new NarthexError("OTP_REQUIRED", "Send a two-factor code or a recovery code as otp.");
  const account = { passwordVersion: user.password_version, emailKey: user.email_key };
  halfLogins.set(error, { method, ...(details && { details }), userId, remembered, rehash, ...account });
  return error;
}

/** What had been proved when a login failed with `OTP_REQUIRED`. */
export function halfLoginOf(error: unknown): HalfLogin | undefined {
  return error instanceof Error ? halfLogins.get(error) : undefined;
}

async function checkLogin(
  context: Context,
  tx: Db,
  proof: Proof,
  otp: string | undefined,
): Promise<Login | LoginFailure> {
  const user = await lockUser(tx, proof.userId);
  if (!user || user.is_service || !(await proof.holds(user))) return "stale_proof";
  if (user.banned_at !== null) return "banned";
  const factors = [proof.method, ...(proof.remembered ? [REMEMBERED] : [])];
  const twoFactor = await findTwoFactor(tx, user.id);
  if (!twoFactor?.confirmed_at) return { user, factors, withTwoFactor: false };
  if (proof.isTwoFactors) return { user, factors, withTwoFactor: true };
  if (!otp) throw codeNeeded(user, proof);
  return (await spendCode(context, tx, twoFactor, otp))
    ? { user, factors: [...factors, "otp"], withTwoFactor: true }
    : "wrong_code";
}

async function issueToken(
  context: Context,
  tx: Db,
  actor: Actor,
  { user, factors, withTwoFactor }: Login,
  request: LoginRequest,
): Promise<LoginAnswer> {
  const { token, token_type } = await insertToken(context, tx, actor, {
    user_id: user.id,
    kind: "login",
    name: request.device_name || "login",
    ...abilityColumns(loginAbilities(context.settings, user)),
    ...madeFrom(actor, request.headers["user-agent"]),
    logged_in_at: context.clock(),
    factors: factors.join(),
    two_factor_round: withTwoFactor ? user.two_factor_round : null,
  });
  return { token, token_type, user: presentUser(user) };
}

/**
 * Every login ends here, whatever proved the identity: it is checked, recorded, and only then given its token.
 * A failure is returned rather than thrown. The caller must commit it, or a wrong code would not be counted.
 */
export async function finishLogin(
  context: Context,
  tx: Db,
  proof: Proof,
  request: LoginRequest,
): Promise<LoginAnswer | LoginFailure> {
  const login = await checkLogin(context, tx, proof, request.otp);
  if (typeof login === "string") return login;
  const { userId } = proof;
  // Failed logins never block this address, so only somebody who knows the password may choose it.
  if (login.factors.includes(PASSWORD)) {
    const last_address = familiarForm(request.address);
    await tx.updateTable("users").set({ last_address, password_hash: proof.rehash }).where("id", "=", userId).execute();
  }
  const actor = { type: "user", userId, address: request.address } as const;
  const event = proof.registering ? "user.registered" : "login.succeeded";
  await audit(context, tx, actor, { event, userId, details: { method: proof.method, ...proof.details } });
  return issueToken(context, tx, actor, login, request);
}

export function auditFailedLogin(
  context: Context,
  tx: Db,
  { address }: Device,
  userId: number | null,
  details: Record<string, unknown>,
): Promise<void> {
  return audit(context, tx, { type: "anonymous", address }, { event: "login.failed", userId, details });
}

const WRONG_CODE = "The two-factor code is not correct.";

export function isWrongCode(error: unknown): boolean {
  return error instanceof NarthexError && error.message === WRONG_CODE;
}

/** What to tell the caller. `stale` is the method's own word for a proof that does not hold. */
export function loginError(failure: LoginFailure, stale: Error): Error {
  if (failure === "banned") return errorOf(BANNED);
  // This tells that the proof was right, as OTP_REQUIRED has already.
  return failure === "wrong_code" ? new NarthexError("INVALID_CREDENTIALS", WRONG_CODE) : stale;
}
