import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { insertMember } from "../../core/orgs/join.js";
import { firstRole } from "../../core/orgs/roles.js";
import { type Caller, confirmActor, holdCaller } from "../../core/tokens/caller.js";
import { holdPerson } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import { changeOrg, readCaller, requireRoles, type Who } from "./access.js";
import { getOwnOrg, nameKey, type OwnOrg } from "./list.js";

// Founding an organisation, and naming it.

/** Strangers read it in mail. So it is one line, and cannot turn the text around it from right to left. */
export const orgName: field.Field<string> = field.refine(field.text({ max: 100 }), (name) => {
  if (/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/u.test(name)) {
    return new field.Fault("must have no line break or other control character", { code: "invalid_characters" });
  }
  return /[^\s\p{Cf}]/u.test(name) ? name : new field.Fault("is required", { code: "required" });
});

/** For whoever founds or invites, since both lead to mail that holds a name of their choice. */
export function requireVerified(isVerified: boolean): void {
  if (isVerified) return;
  const message = "Verify your email before you found an organisation or invite somebody.";
  throw new NarthexError("FORBIDDEN", message, { needs: "verified_email" });
}

async function insertOrg(context: Context, tx: Db, actor: Actor, userId: number, name: string): Promise<OwnOrg> {
  const { id } = await tx
    .insertInto("narthex_orgs")
    .values({ name, name_key: nameKey(name), created_at: context.clock() })
    .returning("id")
    .executeTakeFirstOrThrow();
  await audit(context, tx, actor, { event: "org.created", userId, details: { org_id: id, name } });
  await insertMember(context, tx, actor, { orgId: id, userId, role: firstRole(context.settings) as string });
  return getOwnOrg(tx, id, userId);
}

/** A user founds an organisation, and gets its first role. */
export async function foundOrg(context: Context, caller: Caller, name: string): Promise<OwnOrg> {
  const { user } = await readCaller(context, caller);
  if (context.settings.orgCreation === "closed") {
    throw new NarthexError("FORBIDDEN", "Users cannot found organisations here.");
  }
  requireVerified(user.email_verified_at !== null);
  const { allowed, wait } = await context.limiter.take("new_org", caller.userId);
  if (!allowed) throw rateLimitError(wait);
  return context.store.write(async (tx) => {
    requireRoles(await holdCaller(context, tx, caller));
    return insertOrg(context, tx, caller, caller.userId, name);
  });
}

/** The owner founds one for a user, who gets its first role. Gives its id. */
export function createOrg(context: Context, actor: Actor, userId: number, name: string): Promise<number> {
  return context.store.write(async (tx) => {
    await holdPerson(tx, userId);
    await confirmActor(context, tx, actor);
    return (await insertOrg(context, tx, actor, userId, name)).id;
  });
}

export function renameOrg(context: Context, who: Who, orgId: number, name: string): Promise<void> {
  return changeOrg(context, who, orgId, { needs: "org:manage" }, async (tx, { actor, org }) => {
    if (name === org.name) return;
    await tx
      .updateTable("narthex_orgs")
      .set({ name, name_key: nameKey(name) })
      .where("id", "=", orgId)
      .execute();
    const details = { org_id: orgId, name, previous_name: org.name };
    await audit(context, tx, actor, { event: "org.renamed", userId: null, details });
  });
}
