import type { SelectQueryBuilder } from "kysely";
import { sql } from "kysely";

export interface PageRequest {
  readonly page: number;
  readonly perPage: number;
}

export interface Page<T> extends PageRequest {
  readonly items: T[];
  readonly total: number;
}

export async function countRows<DB, TB extends keyof DB, Row>(query: SelectQueryBuilder<DB, TB, Row>): Promise<number> {
  const counting = query.clearSelect().clearOrderBy().select(sql<number>`count(*)`.as("total"));
  return ((await counting.executeTakeFirstOrThrow()) as { total: number }).total;
}

/** One page of an ordered query. Pass `counted` when the rows can be counted more cheaply, say without a join. */
export async function readPage<DB, TB extends keyof DB, Row, T>(
  query: SelectQueryBuilder<DB, TB, Row>,
  { page, perPage }: PageRequest,
  present: (row: Row) => T,
  counted: Promise<number> = countRows(query),
): Promise<Page<T>> {
  const total = await counted;
  const offset = (page - 1) * perPage;
  const rows = offset < total ? await query.limit(perPage).offset(offset).execute() : [];
  return { page, perPage, total, items: rows.map((row) => present(row as Row)) };
}
