import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Page } from "../../../platform/storage/page.js";
import type { SearchPage } from "../../answers.js";
import { type Data, type Input, type Loaded, type ReadName, useFollow, useLoad } from "../api.js";
import { figure } from "../format.js";
import { place, setQuery } from "../router.js";
import { Icon } from "./icon.js";
import { Await } from "./states.js";

/** Cells by their column's heading. A column named Actions has no visible one. */
export type Columns<T> = Record<string, ((row: T) => ComponentChildren) | false>;

type Row = { id: number | string };

export function Table<T extends Row>({ rows, columns }: { rows: readonly T[]; columns: Columns<T> }): VNode {
  const shown = Object.entries(columns).flatMap(([heading, cell]) => (cell ? [{ heading, cell }] : []));
  return (
    <table class="rows">
      <thead>
        <tr>
          {shown.map(({ heading }) => (
            <th key={heading} scope="col" data-heading={heading}>
              {heading === "Actions" ? <span class="unseen">{heading}</span> : heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.id}>
            {shown.map(({ heading, cell }) => (
              <td key={heading} data-heading={heading}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** For each cursor that led to a page in this tab, the cursor of the page before. */
const cursorsBefore = new Map<string, string>();

interface PagerProps {
  of: Page<unknown>;
  /** The page's number and cursor, as the URL has them. */
  at: Position;
  move(to: Position, how?: "pushState"): void;
}

interface Position {
  readonly page: number;
  /** Empty on the first page, and on one that the URL names only by its number. */
  readonly cursor: string;
}

const FIRST: Position = { page: 1, cursor: "" };

function Pager({ of: { items, perPage, nextCursor, total }, at: { page, cursor }, move }: PagerProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  const before = (page - 1) * perPage;
  const earlier = total === undefined ? cursorsBefore.get(cursor) : "";
  const previous = page > 1 && (earlier === undefined ? FIRST : { page: page - 1, cursor: earlier });
  const next = nextCursor !== null && { page: page + 1, cursor: total === undefined ? nextCursor : "" };
  if (nextCursor !== null && total === undefined) cursorsBefore.set(nextCursor, cursor);
  // Nothing is counted for a page by cursor, so the total is known only on the last.
  const known = total ?? (next ? undefined : before + items.length);

  // The last row of the last page may just have been revoked.
  useEffect(() => {
    if (items.length > 0 || next || !previous) return;
    move(total === undefined ? previous : { page: Math.max(1, Math.ceil(total / perPage)), cursor: "" });
  }, [items]);

  function turnTo(position: Position): void {
    move(position, "pushState");
    const section = element.current?.closest("section");
    if (!section) scrollTo(0, 0);
    else if (section.getBoundingClientRect().top < 0) section.scrollIntoView();
  }
  const button = (label: string, icon: "left" | "right", to: Position | false): VNode => (
    <button
      type="button"
      class="plain small square"
      aria-label={label}
      aria-disabled={!to}
      onClick={() => to && turnTo(to)}
    >
      <Icon name={icon} />
    </button>
  );
  return (
    <div class="pager" ref={element}>
      <span role="status">
        {items.length > 0 &&
          `${figure(before + 1)}–${figure(before + items.length)}${known === undefined ? "" : ` of ${figure(known)}`}`}
      </span>
      {(previous || next) && [button("Previous page", "left", previous), button("Next page", "right", next)]}
    </div>
  );
}

type ListName = { [Name in ReadName]: Data<Name> extends Page<Row> ? Name : never }[ReadName];

interface ListProps<Name extends ListName> {
  route: Name;
  filters: Input<Name>;
  columns: Columns<Data<Name>["items"][number]>;
  empty: VNode;
  perPage?: number;
  /** The parameter of the URL that holds the page's number, for a screen with two lists. */
  param?: string;
}

/** A list that the server gives page by page. */
export function List<Name extends ListName>(props: ListProps<Name>): VNode {
  const { route, filters, columns, empty, perPage = 20, param = "page" } = props;
  const cursorParam = param === "page" ? "cursor" : `${param}_cursor`;
  const { query } = place.use();
  const page = Number(/^[1-9]\d{0,8}$/.exec(query[param] ?? "")?.[0] ?? 1);
  const cursor = query[cursorParam] ?? "";
  const position = page > 1 && !cursor ? { page } : { cursor };
  const load: Loaded<SearchPage<Data<Name>["items"][number]>> = useLoad<ListName>(route, {
    ...filters,
    ...position,
    per_page: perPage,
  } as Input<ListName>);
  useFollow(load, load.data?.indexing ? 1000 : null);

  // The rows of the page before stay until the next has come, and so must their numbers.
  const shown = useRef<Position>({ page, cursor });
  if (!load.busy) shown.current = { page, cursor };
  const move: PagerProps["move"] = (to, how) =>
    setQuery({ [param]: to.page > 1 ? to.page : null, [cursorParam]: to.cursor }, how);

  return (
    <Await load={load}>
      {(found) => (
        <>
          {found.indexing && (
            <p class="notice" role="status">
              New names are still being indexed, so this search may miss some. It updates by itself.
            </p>
          )}
          {found.items.length === 0 && found.nextCursor === null && shown.current.page === 1 ? (
            empty
          ) : (
            <>
              <Table rows={found.items} columns={columns} />
              <Pager of={found} at={shown.current} move={move} />
            </>
          )}
        </>
      )}
    </Await>
  );
}
