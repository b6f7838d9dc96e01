import { type Expression, type SelectQueryBuilder, type SqlBool, sql } from "kysely";
import { invalidField } from "../errors.js";

interface ByNumber {
  readonly page: number;
  readonly perPage: number;
  readonly cursor?: undefined;
}

interface ByCursor {
  /** The `nextCursor` of the page before, or "" for the first. */
  readonly cursor: string;
  readonly perPage: number;
}

export type PageRequest = ByNumber | ByCursor;

interface Items<T> {
  readonly items: T[];
  readonly perPage: number;
  /** Null on the last page. */
  readonly nextCursor: string | null;
}

export interface NumberedPage<T> extends Items<T> {
  readonly page: number;
  readonly total: number;
}

/** Nothing is counted or skipped for it, so its cost does not depend on the length of the list. */
export interface CursorPage<T> extends Items<T> {
  readonly page?: undefined;
  readonly total?: undefined;
}

export type Page<T> = NumberedPage<T> | CursorPage<T>;

/** The rows of a table, with the highest id first. */
export interface List<DB, TB extends keyof DB, RowDB, RowTB extends keyof RowDB, Row, T> {
  readonly table: string;
  /** A column of whole numbers that sorts before the id does. */
  readonly sortedBy?: string;
  /** Finds the rows. It selects nothing, and joins only what it must, so that an index can do the skipping. */
  readonly matching: SelectQueryBuilder<DB, TB, object>;
  /** Set where an index finds the rows in another order: the database then sorts them, and does not walk the table. */
  readonly sorts?: boolean;
  /** Selects what `present` needs. It runs only for the rows of the page, so it repeats no condition. */
  readonly rows: SelectQueryBuilder<RowDB, RowTB, Row>;
  readonly present: (row: Row) => T;
  /** For a list that can be counted more cheaply than by reading `matching`. */
  readonly count?: () => Promise<number>;
}

/** A row's place in its list: the value of `sortedBy`, if there is one, and the id. */
type Position = number[];

/** Reads what a caller asked for. With neither a number nor a cursor, that is page 1. */
export function pageRequest(page: number | undefined, cursor: string | undefined, perPage: number): PageRequest {
  if (cursor === undefined) return { page: page ?? 1, perPage };
  if (page !== undefined) throw invalidField("cursor", "Give cursor or page, not both.");
  return { cursor, perPage };
}

function writeCursor(table: string, position: Position): string {
  return Buffer.from([table, ...position].join(":")).toString("base64url");
}

/** A cursor is not signed: it only names a place, and the list's own conditions still hold after it. */
export function readCursor(table: string, cursor: string, length = 1): Position {
  const position = Buffer.from(cursor, "base64url").toString().split(":").slice(1).map(Number);
  if (position.length === length && position.every(Number.isSafeInteger) && writeCursor(table, position) === cursor) {
    return position;
  }
  throw invalidField("cursor", "The cursor field must come from a page of this list, or be empty for the first page.");
}

export async function countRows<DB, TB extends keyof DB, Row>(query: SelectQueryBuilder<DB, TB, Row>): Promise<number> {
  const counting = query.clearSelect().clearOrderBy().select(sql<number>`count(*)`.as("total"));
  return ((await counting.executeTakeFirstOrThrow()) as { total: number }).total;
}

/** One page of a list. Build both of its queries on `store.scan`. */
export async function readPage<DB, TB extends keyof DB, RowDB, RowTB extends keyof RowDB, Row, T>(
  { table, sortedBy, matching, sorts, rows, present, count }: List<DB, TB, RowDB, RowTB, Row, T>,
  request: PageRequest,
): Promise<Page<T>> {
  const { perPage } = request;
  const id = sql.ref(`${table}.id`);
  // No index has the order of a sum.
  const columns = [...(sortedBy ? [sql.ref(`${table}.${sortedBy}`)] : []), sorts ? sql`${id} + 0` : id];
  const order = (direction: "asc" | "desc"): Expression<unknown> =>
    sql.join(columns.map((column) => sql`${column} ${sql.raw(direction)}`));
  const ids = matching.select(id.as("id"));

  async function fetch(chosen: Expression<unknown>): Promise<Row[]> {
    const found = await rows
      .select(columns.map((column, at) => sql`${column}`.as(`position_${at}`)))
      .where(sql<SqlBool>`${id} in ${chosen}`)
      .orderBy(order("desc"))
      .execute();
    return found as Row[];
  }

  function itemsOf(found: Row[], hasMore: boolean): Items<T> {
    const last = found.at(-1) as Record<string, number> | undefined;
    const position = last && columns.map((_, at) => Number(last[`position_${at}`]));
    const nextCursor = hasMore && position ? writeCursor(table, position) : null;
    return { items: found.map((row) => present(row)), perPage, nextCursor };
  }

  if (request.cursor !== undefined) {
    const after = request.cursor && readCursor(table, request.cursor, columns.length);
    const rest = after ? ids.where(sql<SqlBool>`(${sql.join(columns)}) < (${sql.join(after)})`) : ids;
    const found = await fetch(rest.orderBy(order("desc")).limit(perPage + 1));
    return itemsOf(found.slice(0, perPage), found.length > perPage);
  }

  const { page } = request;
  const total = await (count ? count() : countRows(matching));
  const before = (page - 1) * perPage;
  if (before >= total) return { ...itemsOf([], false), page, total };
  const length = Math.min(perPage, total - before);
  const behind = total - before - length;
  // Skipping from the nearer end halves the worst case, and makes the last page as quick as the first.
  const chosen =
    before <= behind
      ? ids.orderBy(order("desc")).limit(perPage).offset(before)
      : ids.orderBy(order("asc")).limit(length).offset(behind);
  return { ...itemsOf(await fetch(chosen), behind > 0), page, total };
}

/** The most rows that one query hands to the thread that also checks tokens. */
export const BATCH_ROWS = 1000;

/** Every item of a list, a batch at a time. What is added or deleted meanwhile moves no other item. */
export async function* eachBatch<T>(read: (request: PageRequest) => Promise<Page<T>>): AsyncGenerator<T[], void> {
  for (let cursor: string | null = ""; cursor !== null; ) {
    const page: Page<T> = await read({ cursor, perPage: BATCH_ROWS });
    yield page.items;
    cursor = page.nextCursor;
  }
}
