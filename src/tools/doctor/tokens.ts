import { type Expression, type SqlBool, sql } from "kysely";
import type { Context } from "../../core/context.js";
import { type Finding, type Fix, shellWord } from "../../core/finding.js";
import { can, inForce } from "../../core/tokens/abilities.js";
import { liveAt } from "../../core/tokens/expiry.js";
import type { Settings } from "../../platform/settings/schema.js";
import { parseUsedAbilities } from "../../platform/storage/usage.js";
import { DAY } from "../../platform/time.js";

const STALE_AFTER = 90 * DAY;
const PROVEN_AFTER = 30 * DAY;

type Parts = Pick<Context, "settings" | "clock" | "store">;
type Suspect = Awaited<ReturnType<ReturnType<typeof suspects>["execute"]>>[number];

/** Lets the database pass over the usual token: in use, with one ability, which it has used. */
function suspects({ settings, store }: Parts, now: number) {
  return store.read
    .selectFrom("tokens")
    .leftJoin("token_usage as uses", "uses.token_id", "tokens.id")
    .leftJoin("users", "users.id", "tokens.user_id")
    .select(["tokens.id", "tokens.name", "tokens.abilities", "is_admin", "tokens.created_at", "imported_at"])
    .select(["users.email", "users.granted_abilities", "uses.last_used_at", "uses.abilities as used"])
    .where("tokens.created_at", "<", now - PROVEN_AFTER)
    .where("successor_id", "is", null)
    .where(liveAt(settings, now))
    .where(
      sql<boolean>`(is_admin = 1 or coalesce(uses.last_used_at, 0) < ${now - STALE_AFTER}
        or tokens.abilities <> '["' || rtrim(uses.abilities, ',') || '"]')`,
    )
    .orderBy("tokens.id")
    .limit(1000);
}

function commandOf(fix: Fix): string {
  const start = `narthex token ${fix.action} ${fix.token_id}`;
  if (fix.action === "restrict") return `${start} --abilities ${shellWord(fix.abilities.join(","))}`;
  return fix.action === "revoke" ? `${start} --keep-children` : start;
}

function* examine(settings: Settings, token: Suspect, now: number): Generator<Finding> {
  const { id: token_id, created_at: createdAt } = token;
  const days = (since: number): number => Math.floor((now - since) / DAY);
  const finding = (kind: Finding["kind"], what: string, fix: Fix): Finding => ({
    kind,
    message: `Token ${token_id} ("${token.name}" of ${token.email}) ${what}.`,
    command: commandOf(fix),
    fix,
  });
  const revoke = { action: "revoke", token_id, keep_children: true } as const;

  if (token.is_admin && now - createdAt > STALE_AFTER) {
    yield finding("old_admin_token", `has the ability admin and is ${days(createdAt)} days old`, {
      action: "rotate",
      token_id,
    });
  }
  const lastUse = token.last_used_at ?? createdAt;
  if (now - lastUse > STALE_AFTER) {
    yield finding("unused_token", `has not been used for ${days(lastUse)} days`, revoke);
    return;
  }

  // Nothing is known of what an imported token did before its import.
  const watchedSince = token.imported_at ?? createdAt;
  const granted = inForce(settings, token.abilities, token.granted_abilities);
  const used = parseUsedAbilities(token.used).filter((ability) => can(settings, granted, ability));
  const unused = granted.filter((ability) => !used.includes(ability));
  if (now - watchedSince <= PROVEN_AFTER || unused.length === 0) return;
  const what = unused.includes("*")
    ? `has the ability *, but has used ${used.join(", ") || "none"}`
    : `has never used ${unused.join(", ")}`;
  const usedAtAll = token.last_used_at !== null && token.last_used_at >= watchedSince;
  yield finding(
    "unused_abilities",
    `${what} in ${days(watchedSince)} days`,
    usedAtAll ? { action: "restrict", token_id, abilities: used } : revoke,
  );
}

/** Imports and earlier settings leave such tokens. They lack the ability now, but a later grant would reach them. */
async function* ungrantedFindings({ settings, clock, store }: Parts): AsyncGenerator<Finding> {
  // By replace, which both databases have, and which gives no character a meaning.
  const names = (column: string, ability: string): Expression<SqlBool> =>
    sql`replace(coalesce(${sql.ref(column)}, ''), ${JSON.stringify(ability)}, '') <> coalesce(${sql.ref(column)}, '')`;
  for (const ability of settings.grantableAbilities) {
    const batch = store.read
      .selectFrom("tokens")
      .innerJoin("users", "users.id", "tokens.user_id")
      .select(["tokens.id", "tokens.name", "abilities", "granted_abilities", "email"])
      .where(names("abilities", ability))
      .where(sql<boolean>`not (${names("granted_abilities", ability)})`)
      .where("successor_id", "is", null)
      .where(liveAt(settings, clock()))
      .orderBy("tokens.id")
      .limit(1000);
    for (let after: number | undefined = -1; after !== undefined; ) {
      const tokens: Awaited<ReturnType<typeof batch.execute>> = await batch.where("tokens.id", ">", after).execute();
      for (const { id, name, abilities, granted_abilities, email } of tokens) {
        const fix = {
          action: "restrict",
          token_id: id,
          abilities: inForce(settings, abilities, granted_abilities),
        } as const;
        const message = `Token ${id} ("${name}" of ${email}) names the ability ${ability}, which its user has not been granted.`;
        yield { kind: "ungranted_ability", message, command: commandOf(fix), fix };
      }
      after = tokens.at(-1)?.id;
    }
  }
}

export async function* tokenFindings(context: Parts): AsyncGenerator<Finding> {
  yield* ungrantedFindings(context);
  const now = context.clock();
  for (let after: number | undefined = -1; after !== undefined; ) {
    const tokens: Suspect[] = await suspects(context, now).where("tokens.id", ">", after).execute();
    for (const token of tokens) yield* examine(context.settings, token, now);
    after = tokens.at(-1)?.id;
  }
}
