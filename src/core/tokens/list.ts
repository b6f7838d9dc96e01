import { type Expression, type SqlBool, sql } from "kysely";
import { eachBatch, type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import { massRevoked } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { parseUsedAbilities } from "../../platform/storage/usage.js";
import type { Context } from "../context.js";
import { lockUser } from "../users/user.js";
import { expiredBy, liveAt, NOT_MASS_REVOKED, ownEndBy } from "./expiry.js";
import { endedParents, IS_SERVER_ROTATED, settleFamilies, shownParent } from "./family.js";
import { among } from "./remove.js";
import { presentListed, type TokenDetails } from "./token.js";

type Parts = Pick<Context, "settings" | "clock" | "store" | "usage">;
type Tokens = ReturnType<typeof allTokens>;

export interface TokenFilter {
  readonly userId?: number | undefined;
  /** As their user sees them: without those that have `admin`, and without keys. */
  readonly withoutAdmin?: boolean;
  /** Any further condition on the table `tokens`. */
  readonly narrow?: (tokens: Tokens) => Tokens;
}

function allTokens(db: Db) {
  return db.selectFrom("tokens");
}

function matching(db: Db, { userId, withoutAdmin, narrow }: TokenFilter): Tokens {
  let tokens = allTokens(db);
  if (userId !== undefined) tokens = tokens.where("tokens.user_id", "=", userId);
  if (withoutAdmin) tokens = tokens.where("tokens.is_admin", "=", 0).where("tokens.key_id", "is", null);
  return narrow ? narrow(tokens) : tokens;
}

/**
 * The tokens that have not expired, for reading many: `expiredBy` looks up each one's last use, where this lets the
 * database join the two tables. Not for a page by cursor, since PostgreSQL would read the uses from the newest on.
 */
function unexpired({ settings }: Parts, tokens: Tokens, now: number): Tokens {
  const { tokenIdleExpiration } = settings;
  const inTime = tokens.where(sql<SqlBool>`not ${expiredBy({ ...settings, tokenIdleExpiration: null }, now)}`);
  if (tokenIdleExpiration === null) return inTime;
  const uses = sql`(select token_id, last_used_at from token_usage)`.as("uses");
  return inTime
    .leftJoin(uses, (join) => join.on(sql<SqlBool>`uses.token_id = tokens.id`))
    .where(sql<SqlBool>`coalesce(uses.last_used_at, tokens.created_at) > ${now - tokenIdleExpiration}`) as Tokens;
}

/** It subtracts what an index can find. That is one statement, so it is exact even while rows are being deleted. */
export async function countLiveTokens(context: Parts, filter: TokenFilter = {}): Promise<number> {
  const { settings, clock, store } = context;
  const now = clock();
  const count = (rows: Tokens): Expression<unknown> => rows.select(sql`count(*)`.as("total"));
  const all = matching(store.scan, filter);
  const kept = unexpired(context, all, now);
  const hasOwnEndsOnly = settings.tokenIdleExpiration === null && settings.tokenExpiration === null;
  const keptCount = hasOwnEndsOnly ? sql`${count(all)} - ${count(all.where(ownEndBy(now)))}` : count(kept);
  const revoked = kept
    .where("tokens.user_id", "in", store.scan.selectFrom("narthex_mass_revocations").select("user_id"))
    .where(sql.raw<SqlBool>(massRevoked("tokens")));
  const total = sql<number>`${keptCount} - ${count(revoked)}`.as("total");
  return (await store.scan.selectNoFrom(total).executeTakeFirstOrThrow()).total;
}

function readTokens(context: Parts, filter: TokenFilter, page: PageRequest): Promise<Page<TokenDetails>> {
  const { settings, clock, store } = context;
  const tokens = matching(store.scan, filter);
  return readPage(
    {
      table: "tokens",
      matching:
        page.cursor === undefined
          ? unexpired(context, tokens, clock()).where(NOT_MASS_REVOKED)
          : tokens.where(liveAt(settings, clock())),
      rows: allTokens(store.scan)
        .leftJoin("users", "users.id", "tokens.user_id")
        .leftJoin("token_usage as uses", "uses.token_id", "tokens.id")
        .selectAll("tokens")
        .select(["users.email", "uses.last_used_at", "uses.abilities as used"]),
      present: (row) => ({
        ...presentListed(settings, row, row.last_used_at),
        user_id: row.user_id,
        user_email: row.email ?? "",
        successor_id: row.successor_id,
        used_abilities: parseUsedAbilities(row.used),
        ...(row.key_id !== null && { key_id: row.key_id }),
      }),
      count: () => countLiveTokens(context, filter),
    },
    page,
  );
}

/** Live tokens, newest first. */
export async function listTokens(context: Parts, filter: TokenFilter, page: PageRequest): Promise<Page<TokenDetails>> {
  const { settings, store, usage } = context;
  // A token whose last use is only in memory would look idle. The background job reports a failure.
  if (settings.tokenIdleExpiration !== null) await usage.flush().catch(() => undefined);

  let tokens = await readTokens(context, filter, page);
  const parentIds = (): number[] => [...new Set(tokens.items.flatMap((token) => token.parent_id ?? []))];
  if (parentIds().length === 0) return tokens;

  const unsettled = await endedParents(context, store.read).where(among(parentIds())).execute();
  for (const userId of new Set(unsettled.map((token) => token.user_id))) {
    await store.write(async (tx) => (await lockUser(tx, userId)) && settleFamilies(context, tx, userId));
  }
  if (unsettled.length > 0) tokens = await readTokens(context, filter, page);

  const replaced = store.read
    .selectFrom("tokens")
    .select("id")
    .where(among([0, ...parentIds()]))
    .where(IS_SERVER_ROTATED);
  for (const { id } of await replaced.execute()) {
    const shown = await shownParent(context, store.read, id);
    for (const token of tokens.items) if (token.parent_id === id) token.parent_id = shown;
  }
  return tokens;
}

/** Every live token, newest first, without holding them all in memory. */
export async function* eachToken(context: Parts, filter: TokenFilter): AsyncGenerator<TokenDetails> {
  for await (const tokens of eachBatch((page) => listTokens(context, filter, page))) yield* tokens;
}
