import type { VNode } from "preact";
import type { Owner, UserProfile } from "../../answers.js";
import { useLoad } from "../api.js";
import { plural } from "../format.js";
import { Heading, Section } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { Await, Empty } from "../parts/states.js";
import { List, When } from "../parts/table.js";
import { Link } from "../router.js";
import { tokenColumns } from "../tokens/columns.js";
import { NewTokenButton } from "../tokens/create.js";
import { auditColumns } from "./audit-columns.js";
import { UserActions } from "./user-actions.js";
import { Status } from "./users.js";

function Profile({ user, owner }: { user: UserProfile; owner: Owner }): VNode {
  const facts = {
    Status: <Status user={user} />,
    Joined: <When time={user.created_at} />,
    ...(user.banned && { Banned: <When time={user.banned_at} /> }),
    "Two-factor": user.two_factor ? "On" : "Off",
    Console: user.passkeys > 0 ? plural(user.passkeys, "passkey") : "No passkey",
    Id: user.id,
  };
  const noTokens = (
    <Empty icon="key" title="No live tokens">
      Their next login makes one.
    </Empty>
  );
  const noActivity = (
    <Empty icon="list" title="No activity">
      Logins and changes to the account will show here.
    </Empty>
  );
  return (
    <>
      <Heading title={user.name} about={user.email}>
        <UserActions user={user} isSelf={user.id === owner.user.id} />
      </Heading>
      <dl class="card facts">
        {Object.entries(facts).map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <Section
        title="Tokens"
        actions={<NewTokenButton class="plain small" email={user.email} abilities={owner.abilities} />}
      >
        <List
          path="/tokens"
          filters={{ user_id: user.id }}
          columns={tokenColumns(false)}
          empty={noTokens}
          perPage={10}
        />
      </Section>
      <Section title="Activity" actions={<Link to={`/audit?user=${user.id}`}>Open in the audit log</Link>}>
        <List
          path="/audit"
          filters={{ user: user.id }}
          columns={auditColumns(false)}
          empty={noActivity}
          perPage={10}
          param="activity"
        />
      </Section>
    </>
  );
}

function Missing({ id }: { id: number }): VNode {
  return (
    <Empty icon="users" title="No such user">
      The account may have been deleted. <Link to={`/audit?user=${id}`}>Look in the audit log</Link>
    </Empty>
  );
}

export function UserScreen({ id, owner }: { id: number; owner: Owner }): VNode {
  const load = useLoad<UserProfile>(`/users/${id}`);
  return (
    <>
      <Link to="/users" class="back">
        <Icon name="left" /> All users
      </Link>
      {load.data ? (
        <Profile user={load.data} owner={owner} />
      ) : (
        <>
          <Heading title={`User ${id}`} />
          <div class="card">
            {load.error?.code === "NOT_FOUND" ? <Missing id={id} /> : <Await load={load}>{() => null}</Await>}
          </div>
        </>
      )}
    </>
  );
}
