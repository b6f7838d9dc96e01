import type { Context } from "../../core/context.js";
import { freshLogin } from "../../core/logins/fresh.js";
import type { Caller } from "../../core/tokens/caller.js";
import { holdCaller } from "../../core/tokens/caller.js";
import { type Export, openExport } from "../../core/users/export.js";
import type { Refusal } from "../../platform/errors.js";
import { errorOf } from "../../platform/errors.js";

const NOT_FRESH: Refusal = {
  code: "FORBIDDEN",
  message: "The export takes a login of the last five minutes. Log in again.",
  needs: "fresh_login",
};

/** A stolen token must not yield all that is known of its user, so this takes a fresh login. */
export async function exportOwnData(context: Context, caller: Caller): Promise<Export> {
  if ((await freshLogin(context, caller.tokenId)) === undefined) throw errorOf(NOT_FRESH);
  return openExport(context, caller, caller.userId, async (tx) => void (await holdCaller(context, tx, caller)));
}
