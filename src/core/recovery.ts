import type { MailedWay } from "../platform/mail/templates.js";
import { CLOCK_TOLERANCE } from "../platform/storage/postponed.js";
import type { TokenRow, UserRow } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";
import type { Actor } from "./audit.js";
import { audit } from "./audit.js";
import type { Context } from "./context.js";
import { mailedDelegate } from "./keep.js";
import type { Keep } from "./logins/ways-in.js";
import { removeUnkept, wayKinds } from "./logins/ways-in.js";
import { delegateKinds } from "./tokens/delegation.js";
import { endDelegate } from "./tokens/revoke.js";
import { endUserTokens } from "./tokens/revoke-all.js";
import { cancelPending } from "./unfinished.js";
import { queueNotice } from "./users/notices.js";
import { familiarForm, updateUser } from "./users/user.js";

interface Recovery {
  readonly actor: Actor;
  readonly event: "password.changed" | "password.reset" | "password.removed";
  /** Of the new password. Null removes the old one. */
  readonly hash: string | null;
  /** The caller's token. */
  readonly spared?: TokenRow;
  readonly keep?: Keep | undefined;
}

/** Gives a locked user's account a new password, and ends every other way in that they have not asked to keep. Gives those that ended, besides tokens. */
export async function recover(
  context: Context,
  tx: Db,
  user: UserRow,
  { actor, event, hash, spared, keep }: Recovery,
): Promise<MailedWay[]> {
  // The last login may have been a hijacker's, whose place must not stay exempt from the limit on guesses.
  const last_address = actor.type === "user" || actor.type === "token" ? familiarForm(actor.address) : null;
  await updateUser(context, tx, user.id, {
    password_hash: hash,
    password_version: user.password_version + 1,
    last_address,
    recovered_at: context.clock(),
  });
  await cancelPending(context, tx, user);
  await audit(context, tx, actor, { event, userId: user.id });
  await endUserTokens(context, tx, user.id, { actor, reason: event }, { spared });
  const gone = await removeUnkept(context, tx, user, wayKinds(context), { actor, reason: event, keep });
  const revocation = { actor, reason: event };
  for (const kind of delegateKinds(context)) {
    for (const delegate of await kind.list(context, tx, user.id)) {
      if (keep?.[kind.name]?.includes(delegate.id)) {
        await kind.kept?.(context, tx, delegate.id, revocation);
      } else {
        await endDelegate(context, tx, kind, delegate.id, revocation);
        gone.push(mailedDelegate(kind, delegate));
      }
    }
  }
  const all = [...gone];
  for (const feature of context.features) {
    const ended = await feature.recovered?.(context, tx, user, actor);
    if (ended) all.push(ended);
  }
  // Without the pages, the owner's texts may be from a release that had no notice of a first password.
  const isFirst = context.settings.pages && user.password_hash === null;
  if (hash !== null) await queueNotice(context, tx, user, isFirst ? "password-set" : "password-changed", all);
  else if (gone.length > 0) await queueNotice(context, tx, user, "way-removed", gone);
  // That notice lists what opened the account, which an invitation never did.
  if (hash === null && all.length > gone.length) await queueNotice(context, tx, user, "invitations-ended");
  return all;
}

/** For a login that began before anybody knew whose it is. A recovery in the future was dated by a wrong clock. */
export function recoveredSince({ clock }: Context, { recovered_at }: UserRow, time: number): boolean {
  return recovered_at !== null && recovered_at > time && recovered_at <= clock() + CLOCK_TOLERANCE;
}
