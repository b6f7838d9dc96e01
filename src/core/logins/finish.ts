import type { IncomingHttpHeaders } from "node:http";
import { NarthexError } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { loginAbilities } from "../tokens/abilities.js";
import { insertToken } from "../tokens/issue.js";
import { familiarForm, lockUser, presentUser, userShape } from "../users/user.js";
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
  readonly method: "password" | "provider" | "passkey";
  /** For the audit log, such as the provider's name. */
  readonly details?: Record<string, string | number>;
  readonly userId: number;
  /** Whether it still holds for the account as it is under its lock. A reset may have come since. */
  holds(user: UserRow): boolean | Promise<boolean>;
  /** Set when the account was made in this transaction. */
  readonly registering?: boolean;
}

/** Where a login comes from. A route's call is one. */
export interface Device {
  readonly address: string;
  readonly headers: IncomingHttpHeaders;
}

export interface LoginRequest extends Device {
  readonly device_name?: string | undefined;
  readonly otp?: string | undefined;
}

export type LoginFailure = "stale_proof" | "banned" | "wrong_code";

/**
 * Every login ends here, whatever proved the identity. A failure is returned rather than thrown: the caller must
 * commit it, or a wrong code would not be counted.
 */
export async function finishLogin(
  context: Context,
  tx: Db,
  proof: Proof,
  { address, headers, device_name, otp }: LoginRequest,
): Promise<LoginAnswer | LoginFailure> {
  const { settings, clock } = context;
  const user = await lockUser(tx, proof.userId);
  if (!user || user.is_service || !(await proof.holds(user))) return "stale_proof";
  if (user.banned_at !== null) return "banned";
  // A passkey is something that the user has, and its authenticator has verified them.
  const twoFactor = proof.method === "passkey" ? undefined : await findTwoFactor(tx, user.id);
  if (twoFactor?.confirmed_at) {
    if (!otp) throw new NarthexError("OTP_REQUIRED", "Send a two-factor code or a recovery code as otp.");
    if (!(await spendCode(context, tx, twoFactor, otp))) return "wrong_code";
  }

  await tx
    .updateTable("users")
    .set({ last_address: familiarForm(address) })
    .where("id", "=", user.id)
    .execute();
  const actor = { type: "user", userId: user.id, address } as const;
  const event = proof.registering ? "user.registered" : "login.succeeded";
  await audit(context, tx, actor, { event, userId: user.id, details: { method: proof.method, ...proof.details } });
  const { token, token_type } = await insertToken(context, tx, actor, {
    userId: user.id,
    name: device_name || "login",
    abilities: loginAbilities(settings, user),
    heritage: {
      origin: "login",
      logged_in_at: clock(),
      address,
      user_agent: headers["user-agent"]?.slice(0, 255) ?? null,
    },
  });
  return { token, token_type, user: presentUser(user) };
}
