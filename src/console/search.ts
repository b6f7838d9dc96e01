import { type Expression, type SqlBool, sql } from "kysely";
import type { Context } from "../core/context.js";
import { findIds, matchesSearch, prepareSearch } from "../features/search/find.js";
import type { Kind } from "../features/search/names.js";
import type { Page, PageRequest } from "../platform/storage/page.js";
import type { SearchPage } from "./answers.js";

type Condition = Expression<SqlBool>;

export interface Searchable<T> {
  readonly kind: Kind;
  /** What every row of the list meets. */
  readonly listed: Condition;
  /** Whether a filter leaves few rows. Trying each of those is then quicker than going through all that match. */
  readonly isFiltered: boolean;
  /** What a search finds for a page that is asked for by its number, which has a total. */
  numbered(search: string): Condition;
  /** Reads the list, newest first. */
  read(where: Condition[], page: PageRequest): Promise<Page<T>>;
}

/** A page of a list, or of what a search finds in it. */
export async function searchList<T extends { id: number }>(
  context: Context,
  { kind, listed, isFiltered, numbered, read }: Searchable<T>,
  search: string | undefined,
  page: PageRequest,
): Promise<SearchPage<T>> {
  if (!search) return read([], page);
  if (page.cursor === undefined) return read([numbered(search)], page);
  const { store } = context;
  const notice = (await prepareSearch(context)) ? {} : { indexing: true as const };
  if (isFiltered) return { ...(await read([matchesSearch(store.dialect, kind, search)], page)), ...notice };

  const { perPage } = page;
  const { ids, nextCursor } = await findIds(store, kind, search, listed, page);
  const found =
    ids.length > 0 && (await read([sql`${sql.table(kind)}.id in (${sql.join(ids)})`], { cursor: "", perPage }));
  const items = found ? found.items.toSorted((a, b) => ids.indexOf(a.id) - ids.indexOf(b.id)) : [];
  return { items, perPage, nextCursor, ...notice };
}
