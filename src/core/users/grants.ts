import { setImmediate as nextTurn } from "node:timers/promises";
import { type Expression, type SqlBool, sql } from "kysely";
import { invalidField, NarthexError } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { refuseOrgAccount } from "../orgs/account.js";
import { abilityColumns, parseAbilities } from "../tokens/abilities.js";
import { confirmActor } from "../tokens/caller.js";
import { liveAt } from "../tokens/expiry.js";
import { kindsThat } from "../tokens/kinds.js";
import { getUser, type UserDetails } from "./list.js";
import { holdUser, lockUser, updateUser } from "./user.js";

/** A user after a grant. */
export interface Granted extends UserDetails {
  /** Set where the user has live tokens, but none from a login that could take the ability. */
  must_log_in_again: boolean;
}

const BATCH = 1000;

/** A change to the abilities of some of a user's tokens. */
interface Rewrite {
  readonly which: Expression<SqlBool>;
  /** `granted` is what the user has by the time that a batch is rewritten. */
  change(own: readonly string[], granted: readonly string[]): string[];
}

/**
 * Rewrites a locked user's tokens after an id, and gives where to go on if there may be more. It goes from the oldest
 * to the newest, so a successor that is made between two batches is still to come.
 */
async function rewriteBatch(
  tx: Db,
  userId: number,
  { which, change }: Rewrite,
  after = 0,
): Promise<number | undefined> {
  const granted = parseAbilities((await lockUser(tx, userId))?.granted_abilities ?? null);
  const newer = tx.selectFrom("tokens").where("user_id", "=", userId).where("id", ">", after);
  const last = await newer
    .select("id")
    .orderBy("id")
    .limit(1)
    .offset(BATCH - 1)
    .executeTakeFirst();
  const batch = sql<SqlBool>`user_id = ${userId} and id > ${after} and id <= ${last?.id ?? Number.MAX_SAFE_INTEGER} and ${which}`;
  // By their lists of abilities, of which even many tokens have few.
  for (const { abilities } of await tx.selectFrom("tokens").select("abilities").distinct().where(batch).execute()) {
    const changed = abilityColumns(change(parseAbilities(abilities), granted));
    if (changed.abilities === abilities) continue;
    await tx.updateTable("tokens").set(changed).where(batch).where("abilities", "=", abilities).execute();
  }
  return last?.id;
}

/** Changes a user's grants, and their tokens with them. Beyond the first batch, each has a transaction of its own. */
async function changeGrants(
  context: Context,
  actor: Actor,
  userId: number,
  rewrite: Rewrite,
  change: (tx: Db, user: UserRow) => Promise<void>,
): Promise<void> {
  let after = await context.store.write(async (tx) => {
    const user = refuseOrgAccount(await holdUser(tx, userId));
    await confirmActor(context, tx, actor);
    await change(tx, user);
    return rewriteBatch(tx, userId, rewrite);
  });
  while (after !== undefined) {
    await nextTurn();
    after = await context.store.write((tx) => rewriteBatch(tx, userId, rewrite, after));
  }
}

export function readAbilities(abilities: unknown): string[] {
  return field.readFields({ abilities: field.list(field.name) }, { abilities }).abilities;
}

export function requireAmong(allowed: readonly string[], asked: readonly string[]): void {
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

  const live = sql<SqlBool>`user_id = ${userId} and ${liveAt(settings, clock())}`;
  const kinds = sql.join(kindsThat("takesGrants"));
  const logins = sql<SqlBool>`${live} and kind in (${kinds}) and successor_id is null and restricted_at is null`;
  const rewrite: Rewrite = {
    which: logins,
    change: (own, granted) => [...new Set([...own, ...asked.filter((ability) => granted.includes(ability))])],
  };
  await changeGrants(context, actor, userId, rewrite, async (tx, user) => {
    const before = parseAbilities(user.granted_abilities);
    const abilities = [...new Set(asked)].filter((ability) => !before.includes(ability));
    if (abilities.length === 0) return;
    if (user.email_verified_at === null && !user.is_service && !unverified) {
      const advice = "Wait until it is, or overrule this with --unverified or unverified: true.";
      throw new NarthexError(
        "CONFLICT",
        `This user's email is not verified, so anybody may have registered it. ${advice}`,
      );
    }
    await keepGrants(context, tx, userId, [...before, ...abilities]);
    await audit(context, tx, actor, { event: "user.granted", userId, details: { abilities } });
  });
  const any = async (which: Expression<SqlBool>): Promise<boolean> =>
    (await store.scan.selectFrom("tokens").select("id").where(which).orderBy("id", "desc").limit(1).execute()).length >
    0;
  const user = await getUser(context, userId);
  return { ...user, must_log_in_again: !user.service && (await any(live)) && !(await any(logins)) };
}

/** Takes grants back, and the abilities from every token that names them. */
export async function ungrantAbilities(
  context: Context,
  actor: Actor,
  userId: number,
  asked: readonly string[],
): Promise<UserDetails> {
  const without = (own: readonly string[]): string[] => own.filter((ability) => !asked.includes(ability));
  await changeGrants(context, actor, userId, { which: sql`1 = 1`, change: without }, async (tx, user) => {
    const before = parseAbilities(user.granted_abilities);
    // A grant can be taken back even when the settings no longer offer it.
    requireAmong([...new Set([...context.settings.grantableAbilities, ...before])], asked);

    const abilities = before.filter((ability) => asked.includes(ability));
    if (abilities.length === 0) return;
    await keepGrants(context, tx, userId, without(before));
    await audit(context, tx, actor, { event: "user.ungranted", userId, details: { abilities } });
  });
  return getUser(context, userId);
}
