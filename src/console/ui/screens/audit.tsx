import type { VNode } from "preact";
import { useLoad } from "../api.js";
import { Search } from "../parts/filters.js";
import { Heading } from "../parts/heading.js";
import { Empty } from "../parts/states.js";
import { List } from "../parts/table.js";
import { place, setQuery } from "../router.js";
import { auditColumns } from "./audit-columns.js";

export function AuditScreen(): VNode {
  const { user, event = "" } = place.use().query;
  const { data: logged = [] } = useLoad<string[]>("/audit/events");
  const empty = (
    <Empty icon="search" title="No entry matches">
      Choose another event, or give a user's whole email or their id.
    </Empty>
  );
  return (
    <>
      <Heading title="Audit log" about="Who did what, and from where." />
      <div class="card">
        <div class="bar">
          <Search name="user" label="User's email or id" />
          <select
            aria-label="Event"
            value={event}
            onChange={(change) => setQuery({ event: change.currentTarget.value, page: null })}
          >
            {[...new Set(["", ...logged, event])].map((name) => (
              <option key={name} value={name}>
                {name || "All events"}
              </option>
            ))}
          </select>
        </div>
        <List path="/audit" filters={{ user, event }} columns={auditColumns(true)} empty={empty} />
      </div>
    </>
  );
}
