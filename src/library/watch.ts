import type { Claim, Watcher } from "../core/gate/watcher.js";
import { SetupError } from "../platform/errors.js";
import { checkOptions } from "./mistakes.js";
import type { Auth, NarthexInstance } from "./types.js";

/** Copies what it needs, so that a later change to `auth` cannot weaken the watch. */
function claimOf(auth: Auth): Claim {
  const [tokenId, userId, abilities] = [auth?.token?.id, auth?.user?.id, auth?.token?.abilities];
  const named = Array.isArray(abilities) && abilities.every((ability) => typeof ability === "string");
  if (named && Number.isSafeInteger(tokenId) && Number.isSafeInteger(userId)) {
    return { tokenId, userId, abilities: [...abilities], session: auth.token.session === true };
  }
  throw new SetupError("watch takes the auth that a guard gave, or a result of authenticate whose ok is true.");
}

export function watchOf(watcher: Watcher): NarthexInstance["watch"] {
  return (auth, options = {}) => {
    checkOptions("watch", options, ["signal"]);
    const { signal } = options;
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw new SetupError("The signal of watch must be an AbortSignal.");
    }
    return watcher.watch(claimOf(auth), signal);
  };
}
