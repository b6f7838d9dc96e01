import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { listInvitations, sendInvitation, withdrawInvitation } from "../../core/invitations/send.js";
import type { InvitationRow } from "../../core/invitations/stored.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { confirmActor } from "../../core/tokens/caller.js";
import { requireAmong } from "../../core/users/grants.js";
import { offeredLanguage } from "../../core/users/language.js";
import { findAccountByEmail } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Page, PageRequest } from "../../platform/storage/page.js";
import { formatTime } from "../../platform/time.js";

// What the owner does with their own invitations, at every door.

export const invitationShape = shape.named(
  "Invitation",
  shape.object({
    id: shape.integer,
    email: shape.string,
    abilities: shape.array(shape.string),
    created_at: shape.time,
    expires_at: shape.time,
  }),
);

export type Invitation = shape.TypeOf<typeof invitationShape>;

function present({ id, email, abilities, created_at, expires_at }: InvitationRow): Invitation {
  return {
    id,
    email,
    abilities: parseAbilities(abilities),
    created_at: formatTime(created_at),
    expires_at: formatTime(expires_at),
  };
}

const someGrants = field.optional(field.list(field.name));

/** An empty list means none, as leaving it out does. */
const grants: typeof someGrants = {
  ...someGrants,
  schema: { ...someGrants.schema, minItems: 0 },
  read: (value, source) => (Array.isArray(value) && value.length === 0 ? undefined : someGrants.read(value, source)),
};

export function inviteFields({ settings }: Pick<Context, "settings">) {
  return {
    email: newEmail,
    abilities: grants,
    language: field.optional(offeredLanguage(settings)),
  };
}

export function emailHasAccount(advice: string): NarthexError {
  return new NarthexError("CONFLICT", `An account has this email already. ${advice}`);
}

/** Mails a link that makes an account with these grants. Inviting an email again replaces its invitation. */
export async function inviteUser(
  context: Context,
  actor: Actor,
  { email, abilities = [], language }: Partial<field.Values<ReturnType<typeof inviteFields>>> & { email: string },
): Promise<Invitation> {
  requireAmong(context.settings.grantableAbilities, abilities);
  return context.store.write(async (tx) => {
    await confirmActor(context, tx, actor);
    if (await findAccountByEmail(tx, email)) throw emailHasAccount("It needs no invitation.");
    return present(await sendInvitation(context, tx, actor, { email, abilities: [...new Set(abilities)], language }));
  });
}

export function listOwnersInvitations(context: Context, page: PageRequest): Promise<Page<Invitation>> {
  return listInvitations(context, null, page, present);
}

export function withdrawOwnersInvitation(context: Context, actor: Actor, id: number): Promise<void> {
  return context.store.write(async (tx) => {
    await confirmActor(context, tx, actor);
    await withdrawInvitation(context, tx, actor, null, id);
  });
}
