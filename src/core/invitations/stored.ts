import type { Generated, Selectable } from "kysely";
import { sha256 } from "../../platform/secrets.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Actor } from "../audit.js";
import type { Context } from "../context.js";
import { parseAbilities } from "../tokens/abilities.js";

// One table holds both kinds of invitation: the owner's, to make an account, and an organisation's, to join it.

interface Invitations {
  id: Generated<number>;
  email: string;
  email_key: string;
  /** Of the link's secret, which is made when the mail is sent. Null until then. */
  hash: string | null;
  /** The grants that the owner's invitation brings. Null if there are none. */
  abilities: string | null;
  /** These three are set for an organisation's invitation, and null for the owner's. */
  org_id: number | null;
  role: string | null;
  sender_id: number | null;
  /** Of the mail, unless the email has an account that has chosen one. */
  language: string | null;
  created_at: number;
  expires_at: number;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    narthex_invitations: Invitations;
  }
}

export type InvitationRow = Selectable<Invitations>;
export type OrgInvitationRow = InvitationRow & { org_id: number; role: string; sender_id: number };

export interface InvitingOrg {
  readonly id: number;
  readonly name: string;
}

/** What the core asks of the feature that keeps organisations. */
export interface OrgInvitations {
  /** Gives the organisation if the invitation still holds: its sender could give that role now. It takes no lock. */
  holds(context: Context, db: Db, invitation: OrgInvitationRow): Promise<InvitingOrg | undefined>;
  /** Locks the organisation against changes to its members. The one who joins is locked already. */
  lock(tx: Db, orgId: number): Promise<unknown>;
  /** Makes the user a member, and audits that. It throws to refuse, and the invitation then stays. */
  join(context: Context, tx: Db, actor: Actor, user: UserRow, invitation: OrgInvitationRow): Promise<unknown>;
}

export function orgInvitationsOf({ features }: Pick<Context, "features">): OrgInvitations | undefined {
  return features.find((feature) => feature.orgInvitations)?.orgInvitations;
}

export function isOfOrg(row: InvitationRow): row is OrgInvitationRow {
  return row.org_id !== null;
}

/** An invitation that works now. */
export type Invited =
  { readonly row: InvitationRow; readonly org: null } | { readonly row: OrgInvitationRow; readonly org: InvitingOrg };

export function unexpired({ clock }: Pick<Context, "clock">, db: Db) {
  return db.selectFrom("narthex_invitations").where("narthex_invitations.expires_at", ">", clock());
}

/** Mailing, checking and using an invitation all ask this. */
export async function ifItHolds(context: Context, db: Db, row?: InvitationRow): Promise<Invited | undefined> {
  if (!row) return undefined;
  if (!isOfOrg(row)) return { row, org: null };
  const org = await orgInvitationsOf(context)?.holds(context, db, row);
  return org && { row, org: { id: org.id, name: org.name } };
}

/** Looks at the invitation of a link without using it up. */
export async function findByToken(context: Context, db: Db, token: string): Promise<Invited | undefined> {
  const row = await unexpired(context, db).selectAll().where("hash", "=", sha256(token)).executeTakeFirst();
  return ifItHolds(context, db, row);
}

/** The owner's invitation to an email. An organisation's is never found this way: it works only with its token. */
export function findByEmail(
  context: Pick<Context, "clock">,
  db: Db,
  email: string,
): Promise<InvitationRow | undefined> {
  return unexpired(context, db)
    .selectAll()
    .where("email_key", "=", emailKey(email))
    .where("org_id", "is", null)
    .executeTakeFirst();
}

/** What an audit entry says of an invitation. */
export function detailsOf({ id, email, abilities, org_id, role }: InvitationRow): Record<string, unknown> {
  return {
    invitation_id: id,
    email,
    ...(org_id === null ? { abilities: parseAbilities(abilities) } : { org_id, role }),
  };
}
