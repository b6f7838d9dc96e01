import { type Expression, type SqlBool, sql } from "kysely";
import type { Context } from "../../core/context.js";
import { type Finding, type Fix, shellWord } from "../../core/finding.js";
import { can, inForce, parseAbilities } from "../../core/tokens/abilities.js";
import { liveAt } from "../../core/tokens/expiry.js";
import { BATCH_ROWS } from "../../platform/storage/page.js";
import { parseUsedAbilities, wasReadWhole } from "../../platform/storage/usage.js";
import { DAY, MINUTE } from "../../platform/time.js";

const STALE_AFTER = 90 * DAY;
const PROVEN_AFTER = 30 * DAY;
/** How many tokens one query looks through. Searches may wait for it, and PostgreSQL would first compile a larger one. */
const STRETCH = 10_000;

type Parts = Pick<Context, "settings" | "clock" | "store">;
type Examined = Awaited<ReturnType<ReturnType<typeof liveTokens>["execute"]>>[number];

function liveTokens({ settings, store }: Parts, now: number) {
  return store.scan
    .selectFrom("tokens")
    .leftJoin("token_usage as uses", "uses.token_id", "tokens.id")
    .leftJoin("users", "users.id", "tokens.user_id")
    .select(["tokens.id", "tokens.name", "tokens.abilities", "is_admin", "tokens.created_at", "imported_at"])
    .select(["tokens.user_id", "users.email", "users.name as account_name", "users.is_service"])
    .select(["users.granted_abilities", "uses.last_used_at", "uses.abilities as used"])
    .select(["tokens.key_id", "tokens.org_id"])
    .where("successor_id", "is", null)
    .where(liveAt(settings, now));
}

/** The live tokens that meet a condition, oldest first. No query is long, however few do. */
async function* eachLiveToken(context: Parts, now: number, which: Expression<SqlBool>): AsyncGenerator<Examined> {
  const ids = context.store.scan.selectFrom("tokens").select("id").orderBy("id");
  const wanted = liveTokens(context, now).where(which).orderBy("tokens.id").limit(BATCH_ROWS);
  for (let after: number | undefined = -1; after !== undefined; ) {
    const end: { id: number } | undefined = await ids
      .where("id", ">", after)
      .limit(1)
      .offset(STRETCH)
      .executeTakeFirst();
    const rest = wanted.where("tokens.id", ">", after);
    const tokens: Examined[] = await (end ? rest.where("tokens.id", "<=", end.id) : rest).execute();
    yield* tokens;
    after = tokens.length === BATCH_ROWS ? tokens.at(-1)?.id : end?.id;
  }
}

function commandOf(fix: Fix): string {
  const start = `narthex token ${fix.action} ${fix.token_id}`;
  if (fix.action === "restrict") return `${start} --abilities ${shellWord(fix.abilities.join(","))}`;
  return fix.action === "revoke" ? `${start} --keep-children` : start;
}

function findingOf(token: Examined, kind: Finding["kind"], what: string, fix: Fix): Finding {
  // A service's email is only a stand-in.
  const account = token.is_service ? `the service ${token.account_name}` : token.email;
  const holder = token.key_id !== null && token.org_id !== null ? `organisation ${token.org_id}` : account;
  const name = token.key_id === null ? `Token ${token.id}` : `Key ${token.key_id}, token ${token.id}`;
  return { kind, message: `${name} ("${token.name}" of ${holder}) ${what}.`, command: commandOf(fix), fix };
}

/** A time since when a user has certainly had a grant. The audit log may have lost the entry of an older one. */
async function grantedSince({ settings, store }: Parts, userId: number, ability: string, now: number): Promise<number> {
  const grant = await store.scan
    .selectFrom("audit_log")
    .select("created_at")
    .where("user_id", "=", userId)
    .where("event", "=", "user.granted")
    .where(names("details", ability))
    .orderBy("id", "desc")
    .limit(1)
    .executeTakeFirst();
  return grant?.created_at ?? now - settings.auditRetention;
}

/** Release 0.2.0 did not record that a service read a token's whole list, so what it recorded proves nothing. */
async function upgradedAt({ store }: Parts): Promise<number> {
  const { rows } = await sql<{ timestamp: string }>`select timestamp from narthex_migrations
    where name in ('001-accounts', '011-kinds-and-secrets') order by name`.execute(store.read);
  const [made = 0, upgraded = 0] = rows.map(({ timestamp }) => Date.parse(timestamp));
  return upgraded - made > MINUTE ? upgraded : 0;
}

async function* examine(context: Parts, token: Examined, now: number, upgraded: number): AsyncGenerator<Finding> {
  const { settings } = context;
  const { id: token_id, created_at: createdAt } = token;
  const days = (since: number): number => Math.floor((now - since) / DAY);
  const revoke = { action: "revoke", token_id, keep_children: true } as const;

  if (token.is_admin && now - createdAt > STALE_AFTER) {
    const what = `has the ability admin and is ${days(createdAt)} days old`;
    yield findingOf(token, "old_admin_token", what, { action: "rotate", token_id });
  }
  const lastUse = token.last_used_at ?? createdAt;
  if (now - lastUse > STALE_AFTER) {
    yield findingOf(token, "unused_token", `has not been used for ${days(lastUse)} days`, revoke);
    return;
  }

  // Nothing is known of what an imported token did before its import.
  const watchedSince = token.imported_at ?? createdAt;
  const usedAtAll = token.last_used_at !== null && token.last_used_at >= watchedSince;
  if (
    now - Math.max(watchedSince, usedAtAll ? upgraded : 0) <= PROVEN_AFTER ||
    (usedAtAll && wasReadWhole(token.used ?? ""))
  )
    return;

  const held =
    token.org_id === null
      ? inForce(settings, token.abilities, token.granted_abilities)
      : parseAbilities(token.abilities);
  const used = parseUsedAbilities(token.used).filter((ability) => can(settings, held, ability));
  const [unused, tooNew]: [string[], string[]] = [[], []];
  let unusedSince = watchedSince;
  for (const ability of held.filter((ability) => !used.includes(ability))) {
    const isGrant = settings.grantableAbilities.includes(ability);
    const since = isGrant ? await grantedSince(context, token.user_id, ability, now) : watchedSince;
    if (now - since <= PROVEN_AFTER) {
      tooNew.push(ability);
    } else {
      unused.push(ability);
      unusedSince = Math.max(unusedSince, since);
    }
  }
  if (unused.length === 0) return;
  const what = unused.includes("*")
    ? `has the ability *, but has used ${used.join(", ") || "none"}`
    : `has never used ${unused.join(", ")}`;
  const fix: Fix = usedAtAll ? { action: "restrict", token_id, abilities: [...used, ...tooNew] } : revoke;
  yield findingOf(token, "unused_abilities", `${what} in ${days(unusedSince)} days`, fix);
}

/** Whether a column of JSON has a text. By replace, which both databases have, and which gives no character a meaning. */
function names(column: string, ability: string): Expression<SqlBool> {
  return sql`replace(coalesce(${sql.ref(column)}, ''), ${JSON.stringify(ability)}, '') <> coalesce(${sql.ref(column)}, '')`;
}

/** Imports and earlier settings leave such tokens. They lack the ability now, but a later grant would reach them. */
async function* ungrantedFindings(context: Parts, now: number): AsyncGenerator<Finding> {
  const { settings } = context;
  for (const ability of settings.grantableAbilities) {
    // Within CASE, PostgreSQL expects few rows, and so reads the users of those alone.
    const ungranted = sql<SqlBool>`case when ${names("tokens.abilities", ability)} then 1 end = 1
      and not (${names("granted_abilities", ability)})`;
    for await (const token of eachLiveToken(context, now, ungranted)) {
      const abilities = inForce(settings, token.abilities, token.granted_abilities);
      const what = `names the ability ${ability}, which its user has not been granted`;
      yield findingOf(token, "ungranted_ability", what, { action: "restrict", token_id: token.id, abilities });
    }
  }
}

export async function* tokenFindings(context: Parts): AsyncGenerator<Finding> {
  const now = context.clock();
  yield* ungrantedFindings(context, now);
  // Lets the database pass over the usual token: in use, and with one ability that it has used, or read as a whole.
  const suspect = sql<SqlBool>`tokens.created_at < ${now - PROVEN_AFTER}
    and (is_admin = 1 or coalesce(uses.last_used_at, 0) < ${now - STALE_AFTER}
      or (tokens.abilities <> '["' || rtrim(uses.abilities, ',') || '"]' and ',' || uses.abilities not like '%,,%'))`;
  const upgraded = await upgradedAt(context);
  for await (const token of eachLiveToken(context, now, suspect)) yield* examine(context, token, now, upgraded);
}
