import type { Context } from "../../core/context.js";
import {
  auditFailedLogin,
  counted,
  type Device,
  deviceName,
  finishLogin,
  type LoginAnswer,
  loginError,
  type Proof,
} from "../../core/logins/finish.js";
import { PASSWORD } from "../../core/logins/fresh.js";
import { familiarForm, findUserByEmail } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { Count } from "../../platform/limits/limiter.js";
import { hashPassword, IMPORTED_HASH, knownPassword, verifyPassword } from "../../platform/passwords/passwords.js";
import { sha256 } from "../../platform/secrets.js";
import { emailKey, knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";

export const loginFields = {
  email: knownEmail,
  password: knownPassword,
  device_name: deviceName,
  otp: field.optional(field.text({ min: 0, max: 255 })),
};

type Login = field.Values<typeof loginFields>;

function proofOf(read: UserRow, rehash: string | undefined): Proof {
  return {
    method: PASSWORD,
    userId: read.id,
    rehash,
    holds: (user) => user.password_version === read.password_version && user.email_key === read.email_key,
  };
}

async function attempt(
  context: Context,
  device: Device,
  user: UserRow | undefined,
  input: Login,
  wrong: () => void,
): Promise<LoginAnswer> {
  const matches = await verifyPassword(user?.password_hash, input.password, device.address);
  if (!matches) wrong();
  const rehash =
    matches && user?.password_hash?.startsWith(IMPORTED_HASH)
      ? await hashPassword(input.password, device.address)
      : undefined;

  const outcome = await context.store.write(async (tx) => {
    const result =
      user && matches ? await finishLogin(context, tx, proofOf(user, rehash), { ...input, ...device }) : "stale_proof";
    if (typeof result !== "string") return result;
    const reason = !user ? "unknown_email" : result === "stale_proof" ? "wrong_password" : result;
    await auditFailedLogin(context, tx, device, user?.id ?? null, { reason });
    return result;
  });
  if (typeof outcome !== "string") return outcome;
  if (outcome !== "banned") wrong();
  throw loginError(outcome, new NarthexError("INVALID_CREDENTIALS", "The credentials are not correct."));
}

export function login(context: Context, device: Device, input: Login): Promise<LoginAnswer> {
  const { settings, store, limiter } = context;
  return counted(context, async () => {
    const user = await findUserByEmail(store.read, input.email);
    // With the password's version in the key, a reset clears the count in every process at once.
    const key = `${sha256(emailKey(input.email)).slice(0, 32)}:${user?.password_version ?? 0}`;
    // Strangers who guess must not lock the owner out of their usual place.
    const familiar = Boolean(user?.last_address) && user?.last_address === familiarForm(device.address);
    const counts: Count[] = [{ name: "failed_login", key, exempt: familiar }];
    // Where only hops are counted, whoever reaches the host directly can claim that place.
    if (familiar && settings.proxyHops !== null) counts.unshift({ name: "failed_familiar_login", key });
    return limiter.guess(counts, (wrong) => attempt(context, device, user, input, wrong));
  });
}
