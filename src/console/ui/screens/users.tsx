import type { VNode } from "preact";
import type { UserDetails } from "../../../core/users/list.js";
import { Search } from "../parts/filters.js";
import { Heading } from "../parts/heading.js";
import { Empty } from "../parts/states.js";
import { Clipped, type Columns, List, UserLink, When } from "../parts/table.js";
import { place } from "../router.js";

export function Status({ user }: { user: UserDetails }): VNode {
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
    </span>
  );
}

const COLUMNS: Columns<UserDetails> = {
  Email: (user) => (
    <strong>
      <UserLink id={user.id} email={user.email} />
    </strong>
  ),
  Name: (user) => <Clipped>{user.name}</Clipped>,
  Status: (user) => <Status user={user} />,
  Joined: (user) => <When time={user.created_at} />,
};

export function UsersScreen(): VNode {
  const empty = (
    <Empty icon="search" title="No user matches">
      The search looks at the start of an email, and at the whole external id of an imported user.
    </Empty>
  );
  return (
    <>
      <Heading title="Users" about="Everybody who has an account, newest first." />
      <div class="card">
        <div class="bar">
          <Search name="q" label="Search by email" />
        </div>
        <List path="/users" filters={{ q: place.use().query.q }} columns={COLUMNS} empty={empty} />
      </div>
    </>
  );
}
