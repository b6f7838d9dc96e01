import type { VNode } from "preact";
import type { UserDetails } from "../../../core/users/list.js";
import type { Conditions, Owner } from "../../answers.js";
import { Clipped, UserLink, When } from "../parts/cells.js";
import { Choice, Search, Switch, Toggle } from "../parts/filters.js";
import { Heading } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { Link, place } from "../router.js";
import { Unmet } from "./grants.js";
import { INVITATIONS, InviteButton } from "./invitations.js";

export function Status({ user, conditions }: { user: UserDetails; conditions?: Conditions }): VNode {
  return (
    <span class="tags">
      {user.banned && <span class="tag bad">Banned</span>}
      {user.service && !user.banned && <span class="tag good">Active</span>}
      {!user.service &&
        (user.email_verified ? <span class="tag good">Verified</span> : <span class="tag">Unverified</span>)}
      {user.two_factor && <span class="tag accent">Two-factor</span>}
      {user.granted_abilities?.map((ability) => (
        <code key={ability} class="tag warn">
          {ability}
        </code>
      ))}
      {conditions && <Unmet user={user} grants={user.granted_abilities ?? []} conditions={conditions} />}
    </span>
  );
}

const columnsOf = ({ conditions }: Owner): Columns<UserDetails> => ({
  Email: (user) => (
    <strong>
      <UserLink id={user.id} email={user.email} />
    </strong>
  ),
  Name: (user) => <Clipped>{user.name}</Clipped>,
  Status: (user) => <Status user={user} conditions={conditions} />,
  Joined: (user) => <When time={user.created_at} />,
});

const STATES = [
  ["", "All"],
  ["1", "Banned"],
] as const;

export function UsersScreen({ owner }: { owner: Owner }): VNode {
  const { q, banned, grant, unmet } = place.use().query;
  const hasConditions = Object.values(owner.conditions).some((grants) => grants.length > 0);
  const empty = (
    <Empty icon="search" title="No user matches">
      {q
        ? "Search by any word of a name, by the start of an email or its domain, or by a whole id or external id."
        : `Nobody ${[banned && "is banned", grant && `has the grant ${grant}`, unmet && "has a condition left to meet"].filter(Boolean).join(" and ") || "is here"}.`}
    </Empty>
  );
  return (
    <>
      <Heading title="Users" about={`Everybody who has an account${q ? "" : ", newest first"}.`}>
        <div class="buttons">
          <Link to={INVITATIONS} class="button plain">
            Open invitations
          </Link>
          <InviteButton owner={owner} />
        </div>
      </Heading>
      <div class="card">
        <div class="bar">
          <Search name="q" label="Name, email, domain or id" />
          <div class="filters">
            {(hasConditions || unmet) && <Toggle name="unmet" label="Condition not met" />}
            {(owner.grantable.length > 0 || grant) && (
              <Choice name="grant" label="Grant" any="Any grant or none" values={owner.grantable} />
            )}
            <Switch name="banned" label="Which users" choices={STATES} chosen={banned ? "1" : ""} />
          </div>
        </div>
        <List
          route="GET /users"
          filters={{ q, grant, banned: banned ? true : undefined, unmet: unmet ? true : undefined }}
          columns={columnsOf(owner)}
          empty={empty}
        />
      </div>
    </>
  );
}
