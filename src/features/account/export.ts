import { audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { freshLogin } from "../../core/logins/fresh.js";
import type { Caller } from "../../core/tokens/caller.js";
import { holdCaller } from "../../core/tokens/caller.js";
import type { Refusal } from "../../platform/errors.js";
import { errorOf } from "../../platform/errors.js";
import { rateLimitError } from "../../platform/limits/limiter.js";

const NOT_FRESH: Refusal = {
  code: "FORBIDDEN",
  message: "The export takes a login of the last five minutes. Log in again.",
  needs: "fresh_login",
};

/** A stolen token must not yield all that is known of its user, so this takes a fresh login. It records the export. */
export async function allowOwnExport(context: Context, caller: Caller): Promise<void> {
  if ((await freshLogin(context, caller.tokenId)) === undefined) throw errorOf(NOT_FRESH);
  const { allowed, wait } = await context.limiter.take("export", caller.userId);
  if (!allowed) throw rateLimitError(wait);
  await context.store.write(async (tx) => {
    await holdCaller(context, tx, caller);
    await audit(context, tx, caller, { event: "data.exported", userId: caller.userId });
  });
}
