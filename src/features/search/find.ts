import { type Expression, type RawBuilder, type SqlBool, sql } from "kysely";
import type { Context } from "../../core/context.js";
import { invalidField } from "../../platform/errors.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { Dialect, Store } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import { indexPendingNames, type Kind, nameKey } from "./names.js";
import { searchedWords } from "./words.js";

// A search can match a row in several ways: by id, by email, by name, by domain. Each way walks an index in that
// index's own order and stops when the page is full, so its cost does not depend on how many rows match.

type Condition = Expression<SqlBool>;

/** One way for a row to match. */
interface Way {
  /** The same as a condition on any row. */
  readonly matches: Condition;
  /** What it is sorted by, before the ids. A way that finds one row at most has none. */
  readonly key?: { readonly column: Expression<string>; readonly startsWith: string };
  /** For a key of another table. Each row of that table leads to a group of results. */
  readonly through?: {
    readonly table: string;
    readonly alias: string;
    /** Tells the groups apart, where the key does not. */
    readonly id?: Expression<number>;
    /** Which of its rows belong to this way at all, and which of those count. */
    readonly within?: Condition;
    readonly where?: Condition;
    /** The results have `value` in `column`, which an index has in front of their ids. */
    readonly column: Expression<unknown>;
    readonly value: Expression<unknown>;
  };
}

/** Where a result stands among those of its way. What a way does not sort by is "" or 0. */
interface Place {
  readonly key: string;
  readonly group_id: number;
  readonly id: number;
}

interface Cursor extends Place {
  readonly way: number;
  /** Which word of the search leads. It must not change between pages, since it decides the order. */
  readonly lead: number;
}

export interface Found {
  /** The best match first. */
  readonly ids: number[];
  readonly nextCursor: string | null;
}

const MOST_WORDS = 12;
/** How far the names with a word are counted, to tell the rarest word of a search. */
const COUNTED = 1000;
const WAIT_FOR_INDEX = 3 * SECOND;

const all = (conditions: readonly Condition[]): RawBuilder<SqlBool> => sql`(${sql.join(conditions, sql`) and (`)})`;
const endOf = (start: string): string => `${start}\u{10ffff}`;

/** A range rather than LIKE: it uses an index in both databases, and gives % and _ no meaning. */
function startsWith(column: Expression<unknown>, start: string): RawBuilder<SqlBool> {
  return sql`(${column} >= ${start} and ${column} < ${endOf(start)})`;
}

function byId(kind: Kind, search: string): Way[] {
  const id = /^#?(\d{1,15})$/.exec(search)?.[1];
  return id === undefined ? [] : [{ matches: sql`${sql.table(kind)}.id = ${Number(id)}` }];
}

function byKey(column: Expression<string>, start: string): Way {
  return { matches: startsWith(column, start), key: { column, startsWith: start } };
}

// Subqueries give one value each. As EXISTS or IN, PostgreSQL might make them into joins that read a whole table.
function byName(dialect: Dialect, kind: Kind, words: readonly string[], lead: number): Way[] {
  const leading = words[lead];
  if (leading === undefined) return [];
  const first = (nameId: Expression<unknown>, word: string): RawBuilder<string> =>
    sql`(select min(o.word) from narthex_search_words o where o.name_id = ${nameId} and ${startsWith(sql`o.word`, word)})`;
  const has = (nameId: Expression<unknown>, wanted: readonly string[]): Condition[] =>
    wanted.map((word) => sql`${first(nameId, word)} is not null`);
  const column = nameKey(dialect, kind);
  const name = sql`(select name from narthex_search_names where id = w.name_id)`;
  const where = all([
    // A name comes once: under the first of its words that match, and under the first of its ids if it has two.
    sql`w.word = ${first(sql`w.name_id`, leading)}`,
    ...has(sql`w.name_id`, words.toSpliced(lead, 1)),
    sql`(select count(*) from narthex_search_names n where n.kind = w.kind and n.name = ${name} and +n.id < w.name_id) = 0`,
  ]);
  return [
    {
      matches: sql`(select count(*) from narthex_search_names n
        where n.kind = ${sql.lit(kind)} and n.name = ${column} and ${all(has(sql`n.id`, words))}) > 0`,
      key: { column: sql`w.word`, startsWith: leading },
      through: {
        table: "narthex_search_words",
        alias: "w",
        id: sql`w.name_id`,
        within: sql`w.kind = ${sql.lit(kind)}`,
        where,
        column,
        value: name,
      },
    },
  ];
}

function waysOfUsers(dialect: Dialect, search: string, named: Way[]): Way[] {
  const position = sql.raw(dialect === "postgres" ? "strpos" : "instr");
  const domain = sql<string>`substr(users.email_key, ${position}(users.email_key, '@') + 1)`;
  const typedDomain = /^@?([^@\s]+)$/.exec(search)?.[1];
  return [
    ...byId("users", search),
    { matches: sql`users.external_id is not null and users.external_id = ${search}` },
    byKey(sql`users.email_key`, emailKey(search)),
    ...named,
    ...(typedDomain ? [byKey(domain, emailKey(`@${typedDomain}`).slice(1))] : []),
  ];
}

function waysOfTokens(search: string, named: Way[]): Way[] {
  const start = emailKey(search);
  const byEmail: Way = {
    matches: sql`(select count(*) from users u where u.id = tokens.user_id and ${startsWith(sql`u.email_key`, start)}) > 0`,
    key: { column: sql`u.email_key`, startsWith: start },
    through: { table: "users", alias: "u", column: sql`tokens.user_id`, value: sql`u.id` },
  };
  return [...byId("tokens", search), ...named, byEmail];
}

/** A part of a way's index that one seek finds. */
interface Stretch {
  readonly where: Condition[];
  /** Set where all of it has one key. */
  readonly key?: string;
  /** Only results with a lower id. */
  readonly below?: number;
}

/** All that follows a place, in order. As one condition with OR, it would be no seek. */
function stretchesAfter({ key, through, matches }: Way, place: Place | undefined): Stretch[] {
  if (!key) return place ? [] : [{ where: [matches] }];
  if (!place) return [{ where: [startsWith(key.column, key.startsWith)] }];
  const laterKeys: Stretch = {
    where: [sql`${key.column} > ${place.key} and ${key.column} < ${endOf(key.startsWith)}`],
  };
  if (!through?.id) return [{ key: place.key, where: [], below: place.id }, laterKeys];
  return [
    { key: place.key, where: [sql`${through.id} = ${place.group_id}`], below: place.id },
    { key: place.key, where: [sql`${through.id} < ${place.group_id}`] },
    laterKeys,
  ];
}

/**
 * The condition for reading the rows with one value from an index. Given `=`, PostgreSQL may walk all
 * rows by their ids in the hope of meeting the value soon. SQLite uses an index on an expression only for a value
 * without affinity, which the plus sign makes it.
 */
function seek(dialect: Dialect, column: Expression<unknown>, value: unknown): Condition {
  return dialect === "sqlite" ? sql`${column} = +${value}` : sql`${column} >= ${value} and ${column} <= ${value}`;
}

function queryOf(
  dialect: Dialect,
  kind: Kind,
  { key, through }: Way,
  stretch: Stretch,
  wanted: Condition[],
  length: number,
): RawBuilder<Place> {
  const table = sql.table(kind);
  const limit = sql`limit ${sql.lit(length)}`;
  const place = sql`${key?.column ?? sql`''`} as key, ${through?.id ?? sql`0`} as group_id`;
  const isOneKey = key !== undefined && stretch.key !== undefined;
  const where = [
    ...(through?.within ? [through.within] : []),
    ...stretch.where,
    ...(isOneKey ? [seek(dialect, key.column, stretch.key)] : []),
  ];
  const order = [
    // SQLite does not see that an expression with one value needs no sorting.
    ...(key && !(isOneKey && dialect === "sqlite") ? [key.column] : []),
    ...(through?.id ? [sql`${through.id} desc`] : []),
  ];
  const older = stretch.below === undefined ? [] : [sql<SqlBool>`${table}.id < ${stretch.below}`];
  const results = [...wanted, ...older];
  const select = (from: Expression<unknown>, conditions: Condition[]): RawBuilder<Place> =>
    sql`select ${place}, ${table}.id from ${from} where ${all(conditions)}
      order by ${sql.join([...order, sql`${table}.id desc`])} ${limit}`;
  if (!through) return select(table, [...where, ...results]);

  const inGroup = [...(through.where ? [through.where] : []), seek(dialect, through.column, through.value), ...results];
  const alias = sql.raw(through.alias);
  const groups = sql`${sql.table(through.table)} ${alias}`;
  if (dialect === "sqlite") return select(sql`${groups} cross join ${table}`, [...where, ...inGroup]);
  // A lateral join keeps the order of its two sides, and ORDER BY around it would read every group first. A limit that
  // the planner cannot see makes it choose the plan that starts soonest.
  return sql`select ${place}, ${table}.id
    from (select * from ${groups} where ${all(where)} order by ${sql.join(order)} limit (select null::int)) ${alias},
    lateral (select id from ${table} where ${all(inGroup)} order by ${through.column} desc, id desc ${limit}) ${table}
    ${limit}`;
}

async function rarestOf({ scan }: Store, kind: Kind, words: readonly string[]): Promise<number> {
  if (words.length < 2) return 0;
  const counts = words.map(
    (word, at) => sql`select ${sql.lit(at)} as at, ${sql.lit([...word].length)} as letters, count(*) as names from (
      select 1 from narthex_search_words where kind = ${sql.lit(kind)} and ${startsWith(sql`word`, word)}
      order by word limit ${sql.lit(COUNTED)}) counted`,
  );
  const rarest = sql<{ at: number }>`${sql.join(counts, sql` union all `)} order by names, letters desc, at limit 1`;
  return (await rarest.execute(scan)).rows[0]?.at ?? 0;
}

function writeCursor({ way, lead, key, group_id, id }: Cursor): string {
  return Buffer.from([way, lead, group_id, id, key].join(":")).toString("base64url");
}

function readCursor(text: string): Cursor {
  const parts = /^(\d):(\d{1,2}):(\d{1,15}):(\d{1,15}):([^\0]*)$/.exec(Buffer.from(text, "base64url").toString());
  if (!parts) throw invalidField("cursor", "The cursor field must come from a page of this search, or be empty.");
  const [way, lead, group_id, id] = parts.slice(1, 5).map(Number) as [number, number, number, number];
  return { way, lead, group_id, id, key: parts[5] ?? "" };
}

/** `@example.com` asks for a domain and `#12` for an id, and neither for a name. */
function wordsIn(search: string): string[] {
  return /^@|^#\d+$/.test(search) ? [] : searchedWords(search).slice(0, MOST_WORDS);
}

function waysOf(dialect: Dialect, kind: Kind, search: string, lead: number): Way[] {
  const named = byName(dialect, kind, wordsIn(search), lead);
  return kind === "users" ? waysOfUsers(dialect, search, named) : waysOfTokens(search, named);
}

/** Brings the index of names up to date for a search. False if that takes too long, as it may after an import. */
export function prepareSearch({ store, log }: Pick<Context, "store" | "log">): Promise<boolean> {
  return indexPendingNames(store, AbortSignal.timeout(WAIT_FOR_INDEX)).catch((error: unknown) => {
    // A database that takes no writes can still be searched.
    log.warn({ error }, "New names could not be indexed for the console's search");
    return false;
  });
}

/** A search as a condition on each row, for a list that something else has made short, such as one user's tokens. */
export function matchesSearch(dialect: Dialect, kind: Kind, search: string): Condition {
  const ways = waysOf(dialect, kind, search, 0).map((way) => way.matches);
  // Within CASE, neither database looks for an index that would compete with that of the short list.
  return sql`case when (${sql.join(ways, sql`) or (`)}) then 1 else 0 end = 1`;
}

/** One page of the rows that match a search and meet a condition, which most rows should. */
export async function findIds(
  store: Store,
  kind: Kind,
  search: string,
  condition: Condition,
  { cursor, perPage }: { readonly cursor: string; readonly perPage: number },
): Promise<Found> {
  const after = cursor ? readCursor(cursor) : undefined;
  const lead = after?.lead ?? (await rarestOf(store, kind, wordsIn(search)));
  const ways = waysOf(store.dialect, kind, search, lead);
  const found: Cursor[] = [];

  for (const [at, way] of ways.entries()) {
    if (after && at < after.way) continue;
    const notYetFound = ways.slice(0, at).map(({ matches }): Condition => sql`not (${matches})`);
    for (const stretch of stretchesAfter(way, after?.way === at ? after : undefined)) {
      if (found.length > perPage) break;
      const query = queryOf(store.dialect, kind, way, stretch, [condition, ...notYetFound], perPage + 1);
      found.push(...(await query.execute(store.scan)).rows.map((place) => ({ ...place, way: at, lead })));
    }
  }
  const last = found.length > perPage ? found[perPage - 1] : undefined;
  return { ids: found.slice(0, perPage).map((row) => row.id), nextCursor: last ? writeCursor(last) : null };
}
