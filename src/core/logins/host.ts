// A login that the host has proved by a method of its own, such as SMS or LDAP.
import { NarthexError } from "../../platform/errors.js";
import { networkOf, UNKNOWN_ADDRESS } from "../../platform/limits/address.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import type { Context } from "../context.js";
import type { Caller } from "../tokens/caller.js";
import { findTokenRow } from "../tokens/find.js";
import { auditFailedLogin, counted, finishLogin, type LoginAnswer, loginError, type Proof } from "./finish.js";
import { hasFactor } from "./fresh.js";
import { hasOtherWays } from "./ways-in.js";

/** The first factor of every such login. The host's label is never a factor, so none can pass for a password. */
const HOST = "host";

export interface HostProof {
  readonly userId: number;
  /** For the audit log alone. */
  readonly method: string;
  readonly otp?: string | undefined;
  readonly deviceName?: string | undefined;
  /** In its canonical spelling. */
  readonly address?: string | undefined;
  readonly userAgent?: string | undefined;
}

/** Guesses at `otp` are counted with the user's two-factor, so they are bounded with or without an address. */
export async function finishHostLogin(context: Context, given: HostProof): Promise<LoginAnswer> {
  const { userId, method, otp, deviceName, address, userAgent } = given;
  // Logins without an address share no count, or one user could keep all others out.
  const verdict = address === undefined ? undefined : await context.limiter.take("login", networkOf(address));
  if (verdict && !verdict.allowed) throw rateLimitError(verdict.wait);

  const headers = { "user-agent": userAgent };
  const request = { address: address ?? UNKNOWN_ADDRESS, headers, device_name: deviceName, otp };
  const details = { method, proved_by: HOST };
  const proof: Proof = { method: HOST, details, userId, holds: () => true };
  return counted(context, async () => {
    const outcome = await context.store.write(async (tx) => {
      const result = await finishLogin(context, tx, proof, request);
      if (typeof result !== "string") return result;
      const isUnknown = result === "stale_proof";
      const reason = isUnknown ? "unknown_user" : result;
      await auditFailedLogin(context, tx, request, isUnknown ? null : userId, { reason, ...details });
      return result;
    });
    if (typeof outcome !== "string") return outcome;
    const message = "This user id cannot log in: no account has it, or it is a service's.";
    throw loginError(outcome, new NarthexError("INVALID_CREDENTIALS", message));
  });
}

/**
 * Whether the caller could have logged in without a password. No setting shows that a host has a method of its own,
 * so there the caller's token must show it.
 */
export async function canDoWithoutPassword(context: Context, { tokenId }: Caller): Promise<boolean> {
  if (hasOtherWays(context)) return true;
  const token = await findTokenRow(context.store.read, tokenId);
  return token !== undefined && hasFactor(token, HOST);
}
