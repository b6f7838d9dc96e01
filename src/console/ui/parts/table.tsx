import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { NumberedPage as Page } from "../../../platform/storage/page.js";
import { type Query, withQuery } from "../address.js";
import { useLoad } from "../api.js";
import { exactTime, figure, relativeTime } from "../format.js";
import { Link, place, setQuery } from "../router.js";
import { Icon } from "./icon.js";
import { Await } from "./states.js";

/** Cells by their column's heading. A column named Actions has no visible one. */
export type Columns<T> = Record<string, ((row: T) => ComponentChildren) | false>;

export function Table<T extends { id: number }>({ rows, columns }: { rows: readonly T[]; columns: Columns<T> }): VNode {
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

function Pager({ of: { page, perPage, total, items }, param }: { of: Page<unknown>; param: string }): VNode {
  const last = Math.max(1, Math.ceil(total / perPage));
  const before = (page - 1) * perPage;
  // The last row of the last page may just have been revoked.
  useEffect(() => {
    if (page > last) setQuery({ [param]: last });
  }, [page, last, param]);

  const turn = (label: string, icon: "left" | "right", to: number): VNode => {
    const exists = to >= 1 && to <= last;
    return (
      <button
        type="button"
        class="plain small square"
        aria-label={label}
        aria-disabled={!exists}
        onClick={() => exists && setQuery({ [param]: to }, "pushState")}
      >
        <Icon name={icon} />
      </button>
    );
  };
  return (
    <div class="pager">
      <span role="status">
        {items.length > 0 && `${figure(before + 1)}–${figure(before + items.length)} of ${figure(total)}`}
      </span>
      {last > 1 && [turn("Previous page", "left", page - 1), turn("Next page", "right", page + 1)]}
    </div>
  );
}

interface ListProps<T> {
  path: string;
  filters: Query;
  columns: Columns<T>;
  empty: VNode;
  perPage?: number;
  /** The parameter of the URL that holds the page's number, for a screen with two lists. */
  param?: string;
}

/** A list that the server gives page by page. */
export function List<T extends { id: number }>(props: ListProps<T>): VNode {
  const { path, filters, columns, empty, perPage = 20, param = "page" } = props;
  const page = /^[1-9]\d{0,8}$/.exec(place.use().query[param] ?? "")?.[0];
  const load = useLoad<Page<T>>(withQuery(path, { ...filters, page, per_page: perPage }));
  return (
    <Await load={load}>
      {(found) =>
        found.total === 0 ? (
          empty
        ) : (
          <>
            <Table rows={found.items} columns={columns} />
            <Pager of={found} param={param} />
          </>
        )
      }
    </Await>
  );
}

/** Text of a user's choosing, cut to one line. */
export function Clipped({ children }: { children: string }): VNode {
  return (
    <bdi class="clipped" title={children}>
      {children}
    </bdi>
  );
}

export function UserLink({ id, email, service }: { id: number; email: string; service?: string | null }): VNode {
  return (
    <Link to={`${service ? "/services" : "/users"}/${id}`}>
      <Clipped>{service ? `${service} (service)` : email}</Clipped>
    </Link>
  );
}

export function When({ time }: { time: string | null }): VNode {
  if (time === null) return <span class="muted">Never</span>;
  return (
    <time dateTime={time} title={exactTime(time)}>
      {relativeTime(time)}
    </time>
  );
}
