import { type Expression, type SqlBool, sql } from "kysely";
import { invalidField, NarthexError } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { abilityColumns, parseAbilities } from "../tokens/abilities.js";
import { confirmActor } from "../tokens/caller.js";
import { liveAt } from "../tokens/expiry.js";
import { getUser, type UserDetails } from "./list.js";
import { holdUser, updateUser } from "./user.js";

/** A user after a grant. */
export interface Granted extends UserDetails {
  /** Set where the user has live tokens, but none from a login that could take the ability. */
  must_log_in_again: boolean;
}

/** Rewrites tokens by their lists of abilities, of which even a user with many tokens has few. */
async function rewrite(
  tx: Db,
  which: Expression<SqlBool>,
  change: (abilities: readonly string[]) => string[],
): Promise<void> {
  for (const { abilities } of await tx.selectFrom("tokens").select("abilities").distinct().where(which).execute()) {
    const changed = abilityColumns(change(parseAbilities(abilities)));
    if (changed.abilities === abilities) continue;
    await tx.updateTable("tokens").set(changed).where(which).where("abilities", "=", abilities).execute();
  }
}

export function readAbilities(abilities: unknown): string[] {
  return field.readFields({ abilities: field.list(field.name) }, { abilities }).abilities;
}

function requireAmong(allowed: readonly string[], asked: readonly string[]): void {
  const value = asked.find((ability) => !allowed.includes(ability));
  if (value === undefined) return;
  const choice = allowed.length > 0 ? `Choose from ${allowed.join(", ")}` : "Declare it in NARTHEX_GRANTABLE_ABILITIES";
  throw invalidField("abilities", `The ability ${value} is not grantable. ${choice}.`, {
    code: "not_allowed",
    value,
    allowed,
  });
}

async function keepGrants(context: Context, tx: Db, userId: number, granted: readonly string[]): Promise<void> {
  await updateUser(context, tx, userId, { granted_abilities: granted.length > 0 ? JSON.stringify(granted) : null });
}

/** Gives a user abilities for every later login, and at once for the tokens of earlier ones. */
export async function grantAbilities(
  context: Context,
  actor: Actor,
  userId: number,
  asked: readonly string[],
  { unverified = false }: { unverified?: boolean | undefined } = {},
): Promise<Granted> {
  const { settings, clock, store } = context;
  requireAmong(settings.grantableAbilities, asked);

  const must_log_in_again = await store.write(async (tx) => {
    const user = await holdUser(tx, userId);
    await confirmActor(context, tx, actor);
    const before = parseAbilities(user.granted_abilities);
    const abilities = [...new Set(asked)].filter((ability) => !before.includes(ability));
    if (abilities.length > 0) {
      if (user.email_verified_at === null && !user.is_service && !unverified) {
        const advice = "Wait until it is, or overrule this with --unverified or unverified: true.";
        throw new NarthexError(
          "CONFLICT",
          `This user's email is not verified, so anybody may have registered it. ${advice}`,
        );
      }
      await keepGrants(context, tx, userId, [...before, ...abilities]);
      await audit(context, tx, actor, { event: "user.granted", userId, details: { abilities } });
    }

    const live = sql<SqlBool>`user_id = ${userId} and ${liveAt(settings, clock())}`;
    const logins = sql<SqlBool>`${live} and origin = 'login' and successor_id is null and restricted_at is null`;
    await rewrite(tx, logins, (own) => [...new Set([...own, ...asked])]);
    const any = async (which: Expression<SqlBool>): Promise<boolean> =>
      (await tx.selectFrom("tokens").select("id").where(which).limit(1).execute()).length > 0;
    return !user.is_service && (await any(live)) && !(await any(logins));
  });
  return { ...(await getUser(context, userId)), must_log_in_again };
}

/** Takes grants back, and the abilities from every token that names them. */
export async function ungrantAbilities(
  context: Context,
  actor: Actor,
  userId: number,
  asked: readonly string[],
): Promise<UserDetails> {
  const without = (own: readonly string[]): string[] => own.filter((ability) => !asked.includes(ability));
  await context.store.write(async (tx) => {
    const before = parseAbilities((await holdUser(tx, userId)).granted_abilities);
    await confirmActor(context, tx, actor);
    // A grant can be taken back even when the settings no longer offer it.
    requireAmong([...new Set([...context.settings.grantableAbilities, ...before])], asked);
    await rewrite(tx, sql`user_id = ${userId}`, without);

    const abilities = before.filter((ability) => asked.includes(ability));
    if (abilities.length === 0) return;
    await keepGrants(context, tx, userId, without(before));
    await audit(context, tx, actor, { event: "user.ungranted", userId, details: { abilities } });
  });
  return getUser(context, userId);
}
