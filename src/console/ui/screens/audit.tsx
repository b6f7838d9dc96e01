import type { VNode } from "preact";
import type { AuditEntryWithAccounts } from "../../answers.js";
import { useLoad } from "../api.js";
import { exactTime } from "../format.js";
import { Choice, Search } from "../parts/filters.js";
import { Heading } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { Account, Clipped, type Columns, List } from "../parts/table.js";
import { place } from "../router.js";

const ACTORS = {
  anonymous: "Anonymous",
  user: "The user",
  token: "Token",
  cli: "Command line",
  library: "Library",
  console: "Console",
};

function toneOf(event: string): string {
  if (/failed$|\.banned$/.test(event)) return "bad";
  return /revoked$|ungranted$|dropped$|discarded$|removed$|deleted$|disabled$|reset$/.test(event) ? "warn" : "";
}

function textOf(name: string, value: unknown): string {
  if (typeof value === "string") return name.endsWith("_at") ? exactTime(value) : value;
  return Array.isArray(value) ? value.join(", ") : JSON.stringify(value);
}

function Details({ of: details }: { of: AuditEntryWithAccounts["details"] }): VNode {
  return (
    <span class="details">
      {Object.entries(details)
        .filter(([, value]) => value !== null)
        .map(([name, value]) => (
          <span key={name}>
            {name.replace(/_(id|at)$/, "").replaceAll("_", " ")} <bdi>{textOf(name, value)}</bdi>
          </span>
        ))}
    </span>
  );
}

export function auditColumns(withUser: boolean): Columns<AuditEntryWithAccounts> {
  return {
    Event: ({ event, details }) => (
      <>
        <code class={`tag ${toneOf(event)}`}>{event}</code>
        <Details of={details} />
      </>
    ),
    User: withUser && ((entry) => <Account of={entry} />),
    By: ({ actor, actor_email, actor_service, user_id }) => (
      <>
        {ACTORS[actor.type]} {actor.token_id !== null && `#${actor.token_id}`}
        {actor.user_id !== null && actor.user_id !== user_id && (
          <small>
            <Clipped>
              {(actor_service && `${actor_service} (service)`) ?? actor_email ?? `Deleted user ${actor.user_id}`}
            </Clipped>
          </small>
        )}
      </>
    ),
    Address: ({ address }) => (address ? <code>{address}</code> : <span class="muted">None</span>),
    Time: ({ created_at }) => <time dateTime={created_at}>{exactTime(created_at)}</time>,
  };
}

export function AuditScreen(): VNode {
  const { user, event = "" } = place.use().query;
  const { data: logged = [] } = useLoad("GET /audit/events");
  const empty = (
    <Empty icon="search" title="No entry matches">
      Choose another event, or give a user's whole email, a service's name or an id.
    </Empty>
  );
  return (
    <>
      <Heading title="Audit log" about="Who did what, and from where." />
      <div class="card">
        <div class="bar">
          <Search name="user" label="User's email or id" />
          <Choice name="event" label="Event" any="All events" values={logged} />
        </div>
        <List route="GET /audit" filters={{ user, event }} columns={auditColumns(true)} empty={empty} />
      </div>
    </>
  );
}
