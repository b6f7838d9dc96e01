import type { VNode } from "preact";
import type { AuditEntryWithAccounts } from "../../answers.js";
import { useLoad } from "../api.js";
import { exactTime } from "../format.js";
import { Account, Clipped, clientPath } from "../parts/cells.js";
import { Choice, Search } from "../parts/filters.js";
import { Heading } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { Link, place } from "../router.js";

const ACTORS = {
  anonymous: "Anonymous",
  user: "The user",
  token: "Token",
  cli: "Command line",
  library: "Library",
  console: "Console",
};

function toneOf(event: string): string {
  if (/failed$|refused$|\.banned$/.test(event)) return "bad";
  const ends = /(revoked|ungranted|dropped|discarded|removed|deleted|disabled|reset|withdrawn|disconnected)$/;
  return ends.test(event) ? "warn" : "";
}

function textOf(name: string, value: unknown): string {
  if (name === "rate_limit") return value === null ? "default" : `${value} a minute`;
  if (typeof value === "string") return name.endsWith("_at") ? exactTime(value) : value;
  if (Array.isArray(value)) return value.join(", ") || (name === "allowed_addresses" ? "all" : "none");
  return JSON.stringify(value);
}

/** Leads to what an id stands for, where that has a screen. */
function Value({ entry, name }: { entry: AuditEntryWithAccounts; name: string }): VNode {
  const { event, details, named_org: org } = entry;
  const text = textOf(name, details[name]);
  const linked = (to: string, label = text): VNode => (
    <Link to={to}>
      <bdi>{label}</bdi>
    </Link>
  );
  if (name === "org_id" && org) return org.name === null ? <bdi>{text}</bdi> : linked(`/orgs/${org.id}`, org.name);
  if (name === "key_id" && event !== "key.revoked") return linked(`/keys/${text}`);
  if (name === "client_id" && event !== "client.deleted") return linked(clientPath(text));
  return <bdi>{text}</bdi>;
}

function Details({ of: entry }: { of: AuditEntryWithAccounts }): VNode {
  // A rate of null tells that one was lifted.
  const names = Object.keys(entry.details).filter((name) => entry.details[name] !== null || name === "rate_limit");
  return (
    <span class="details">
      {names.map((name) => (
        <span key={name}>
          {name === "org_id" ? "organisation" : name.replace(/_(id|at)$/, "").replaceAll("_", " ")}{" "}
          <Value entry={entry} name={name} />
        </span>
      ))}
    </span>
  );
}

export function auditColumns(withUser: boolean): Columns<AuditEntryWithAccounts> {
  return {
    Event: (entry) => (
      <>
        <code class={`tag ${toneOf(entry.event)}`}>{entry.event}</code>
        <Details of={entry} />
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
