import type { VNode } from "preact";
import type { AccountNames, OrgName } from "../../answers.js";
import { exactTime, relativeTime } from "../format.js";
import { Link, withQuery } from "../router.js";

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

export function OrgLink({ of: { id, name }, withNoun }: { of: OrgName; withNoun?: boolean }): VNode {
  if (name === null) return <span class="muted">Deleted organisation {id}</span>;
  return (
    <Link to={`/orgs/${id}`}>
      <Clipped>{withNoun ? `${name} (organisation)` : name}</Clipped>
    </Link>
  );
}

export function clientPath(id: string): string {
  return withQuery("/apps/client", { id });
}

export function ClientLink({ id, children }: { id: string; children: string }): VNode {
  return (
    <Link to={clientPath(id)}>
      <Clipped>{children}</Clipped>
    </Link>
  );
}

export function Abilities({ names, used }: { names: readonly string[]; used?: boolean }): VNode {
  if (names.length === 0) return <span class="muted">None</span>;
  return (
    <span class="tags">
      {names.map((name) => (
        <code key={name} class={`tag ${used ? "good" : name === "admin" || name === "*" ? "warn" : ""}`}>
          {name}
        </code>
      ))}
    </span>
  );
}

/** The account that an entry or an event concerns, which may be gone. */
export function Account({
  of: { user_id, user_email, service, org },
}: {
  of: AccountNames & { user_id: number | null };
}): VNode {
  if (org) return <OrgLink of={org} withNoun />;
  if (user_id === null) return <span class="muted">None</span>;
  if (user_email !== null) return <UserLink id={user_id} email={user_email} service={service} />;
  return (
    <span class="muted">
      <Clipped>{service === null ? `Deleted user ${user_id}` : `${service} (deleted service)`}</Clipped>
    </span>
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
