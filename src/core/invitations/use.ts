import { invalidField, NarthexError, notFound } from "../../platform/errors.js";
import type { Requester, User } from "../../platform/hooks.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { OneTimeSecrets } from "../one-time.js";
import type { JoinPass } from "../orgs/join.js";
import { askBeforeJoin, requirePass, retryingJoin } from "../orgs/join.js";
import type { Caller } from "../tokens/caller.js";
import { holdCaller } from "../tokens/caller.js";
import { requireLogin } from "../tokens/hand-on.js";
import { presentUser, updateUser } from "../users/user.js";
import type { InvitingOrg } from "./stored.js";
import { detailsOf, findByToken, type Invited, ifItHolds, orgInvitationsOf } from "./stored.js";

export function deadInvitation(): Error {
  const message = "This invitation has expired, has been used or has been withdrawn. Ask for a new one.";
  return invalidField("token", message, { code: "expired" });
}

/** Looks at the invitation of a link without using it up. */
export async function checkInvitation(context: Context, token: string): Promise<Invited> {
  const invited = await findByToken(context, context.store.read, token);
  if (!invited) throw deadInvitation();
  return invited;
}

/** Asks the host's `beforeJoin`. A write must not wait for it, so this comes before the transaction, in `retryingJoin`. */
export async function askToJoin(
  context: Context,
  { row, org }: Invited,
  user: User,
  from: Requester,
): Promise<JoinPass | undefined> {
  return org ? askBeforeJoin(context, { org, user, role: row.role }, from) : undefined;
}

/** So that a page can answer a double tap or a reload, and lead on to the organisation. */
export const JUST_ACCEPTED = new OneTimeSecrets<{ orgId: number | null }>("accepted-invitation", 10 * MINUTE);

/** Uses an invitation up for a locked user, and makes them a member if it is an organisation's. Of two at once, one throws. */
export async function useInvitation(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  invited: Invited & { readonly token?: string | undefined },
  pass: JoinPass | undefined,
): Promise<void> {
  const orgs = orgInvitationsOf(context);
  // The organisation comes before its invitation, as it does for whoever withdraws one.
  if (invited.org) await orgs?.lock(tx, invited.org.id);
  const row = await tx
    .deleteFrom("narthex_invitations")
    .where("id", "=", invited.row.id)
    .where("email_key", "=", user.email_key)
    .where("expires_at", ">", context.clock())
    .returningAll()
    .executeTakeFirst();
  const used = await ifItHolds(context, tx, row);
  if (!used) throw deadInvitation();
  await audit(context, tx, actor, { event: "invitation.accepted", userId: user.id, details: detailsOf(used.row) });
  if (used.org && pass) await requirePass(tx, pass);
  if (used.org) await orgs?.join(context, tx, actor, user, used.row);
  if (invited.token) await JUST_ACCEPTED.save(context, tx, invited.token, user.id, { orgId: used.row.org_id });
}

function requireInvited(user: UserRow, { row }: Invited): void {
  if (user.email_key === row.email_key) return;
  throw new NarthexError("FORBIDDEN", "This invitation is for another email. Log in to the account that has it.");
}

/** Lets a logged-in user who has the invited email join an organisation. The link reached that email, so it verifies it. */
export async function joinByInvitation(
  context: Context,
  caller: Caller,
  token: string,
  from: Requester,
): Promise<{ org: InvitingOrg; role: string }> {
  const { store } = context;
  const invited = await checkInvitation(context, token);
  if (!invited.org) throw invalidField("token", "This invitation is to make an account, not to join an organisation.");
  const known = await store.read.selectFrom("users").selectAll().where("id", "=", caller.userId).executeTakeFirst();
  if (!known) throw notFound("User");
  requireInvited(known, invited);

  const join = async (tx: Db, pass: JoinPass | undefined): Promise<void> => {
    const held = await holdCaller(context, tx, caller);
    requireLogin(held);
    let { user } = held;
    requireInvited(user, invited);
    if (user.email_verified_at === null) {
      // A mail server may tell apart what we count as one address, so the spelling that the link reached is kept.
      user = await updateUser(context, tx, user.id, { email: invited.row.email, email_verified_at: context.clock() });
      await audit(context, tx, caller, { event: "email.verified", userId: user.id });
    }
    await useInvitation(context, tx, caller, user, { ...invited, token }, pass);
  };
  await retryingJoin(async () => {
    const pass = await askToJoin(context, invited, { ...presentUser(known), email_verified: true }, from);
    await store.write((tx) => join(tx, pass));
  });
  return { org: invited.org, role: invited.row.role };
}
