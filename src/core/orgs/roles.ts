import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";
import { abilitiesOfRole } from "../gate/reach.js";
import { membershipRows } from "./members.js";

/** The founder's. Undefined while organisations are off. */
export function firstRole({ roles }: Settings): string | undefined {
  return roles.keys().next().value;
}

export function roleField({ roles }: Settings): field.Field<string> {
  return field.choice(...roles.keys());
}

export function roleHas(settings: Settings, role: string | null, ability: string): boolean {
  return abilitiesOfRole(settings, role).includes(ability);
}

/** Whether somebody with the role `own` may give the role `other`, or take it away. */
export function mayManage(settings: Settings, own: string, other: string): boolean {
  const first = firstRole(settings);
  if (other === first) return own === first;
  return ["org:members", ...abilitiesOfRole(settings, other)].every((ability) => roleHas(settings, own, ability));
}

/** The roles that somebody with this one may give, in the order of the setting. */
export function givableRoles(settings: Settings, own: string): string[] {
  return [...settings.roles.keys()].filter((role) => mayManage(settings, own, role));
}

/** Whether the sender of an invitation could send it today. */
export async function canStillGive(
  { settings }: Pick<Context, "settings">,
  db: Db,
  orgId: number,
  senderId: number,
  role: string,
): Promise<boolean> {
  const sender = await membershipRows(db, senderId)
    .innerJoin("users", "users.id", "narthex_org_members.user_id")
    .select("narthex_org_members.role")
    .where("narthex_org_members.org_id", "=", orgId)
    .where("users.banned_at", "is", null)
    .executeTakeFirst();
  return sender !== undefined && givableRoles(settings, sender.role).includes(role);
}
