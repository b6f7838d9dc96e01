import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Owner, UserProfile } from "../../answers.js";
import { useLoad } from "../api.js";
import { Connections } from "../apps/connections.js";
import { plural } from "../format.js";
import { KeysSection } from "../keys/columns.js";
import { Memberships } from "../orgs/members.js";
import { When } from "../parts/cells.js";
import { Icon } from "../parts/icon.js";
import { Facts, Heading, Section } from "../parts/layout.js";
import { Await, Empty } from "../parts/states.js";
import { List } from "../parts/table.js";
import { go, Link } from "../router.js";
import { tokenColumns } from "../tokens/columns.js";
import { NewTokenButton } from "../tokens/create.js";
import { auditColumns } from "./audit.js";
import { Grants } from "./grants.js";
import { UserActions } from "./user-actions.js";
import { Status } from "./users.js";
import { WaysIn } from "./ways-in.js";

function Profile({ user, owner }: { user: UserProfile; owner: Owner }): VNode {
  const person = !user.service;
  const facts = {
    Status: <Status user={user} />,
    [person ? "Joined" : "Added"]: <When time={user.created_at} />,
    Banned: user.banned && <When time={user.banned_at} />,
    "Pending email": user.pending_email !== undefined && <bdi>{user.pending_email}</bdi>,
    "Two-factor": person && (user.two_factor ? "On" : "Off"),
    Console:
      person &&
      (user.console_passkeys > 0
        ? plural(user.console_passkeys, "passkey")
        : `No passkey${user.console_access ? ", but a link or a sign-in" : ""}`),
    Id: user.id,
    "External id": user.external_id !== undefined && <code>{user.external_id}</code>,
  };
  const abilities = owner.abilities.filter(
    (ability) => !owner.grantable.includes(ability) || user.granted_abilities?.includes(ability),
  );
  const noTokens = (
    <Empty icon="key" title="No live tokens">
      {person ? "Their next login makes one." : "Make one, and put it in the service's settings."}
    </Empty>
  );
  const noActivity = (
    <Empty icon="list" title="No activity">
      Logins and changes to the account will show here.
    </Empty>
  );
  return (
    <>
      <Heading title={user.name} about={person ? user.email : "Service"}>
        <UserActions user={user} isSelf={user.id === owner.user.id} />
      </Heading>
      <div class="card">
        <Facts of={facts} />
      </div>
      <Grants user={user} owner={owner} />
      <WaysIn user={user} />
      {person && <Memberships user={user} owner={owner} />}
      <Section
        title="Tokens"
        actions={<NewTokenButton class="plain small" user={user} abilities={abilities} owner={owner} />}
      >
        <List
          route="GET /tokens"
          filters={{ user_id: user.id }}
          columns={tokenColumns(false)}
          empty={noTokens}
          perPage={10}
        />
      </Section>
      <KeysSection owner={owner} user={user} />
      {person && owner.apps && <Connections of={{ user_id: user.id }} />}
      <Section title="Activity" actions={<Link to={`/audit?user=${user.id}`}>Open in the audit log</Link>}>
        <List
          route="GET /audit"
          filters={{ user: String(user.id) }}
          columns={auditColumns(false)}
          empty={noActivity}
          perPage={10}
          param="activity"
        />
      </Section>
    </>
  );
}

type Kind = "user" | "service";

function Missing({ id, kind }: { id: number; kind: Kind }): VNode {
  return (
    <Empty icon="users" title={`No such ${kind}`}>
      The account may have been deleted. <Link to={`/audit?user=${id}`}>Look in the audit log</Link>
    </Empty>
  );
}

/** Of a person or a service. The two share their ids, so a link need not know which it leads to. */
export function UserScreen({ id, kind, owner }: { id: number; kind: Kind; owner: Owner }): VNode {
  const load = useLoad("GET /users/:id", { id });
  const found = load.data && (load.data.service ? "service" : "user");
  // An organisation's account only holds its keys.
  const orgId = load.data?.org?.id;
  useEffect(() => {
    if (orgId !== undefined) go(`/orgs/${orgId}`, "replaceState");
    else if (found && found !== kind) go(`/${found}s/${id}`, "replaceState");
  }, [found, kind, id, orgId]);
  return (
    <>
      <Link to={`/${kind}s`} class="back">
        <Icon name="left" /> All {kind}s
      </Link>
      {load.data && orgId === undefined ? (
        <Profile user={load.data} owner={owner} />
      ) : (
        <>
          <Heading title={kind === "user" ? "User" : "Service"} about={`Id ${id}`} />
          <div class="card">
            {load.error?.code === "NOT_FOUND" ? (
              <Missing id={id} kind={kind} />
            ) : (
              <Await load={load}>{() => null}</Await>
            )}
          </div>
        </>
      )}
    </>
  );
}
