import type { VNode } from "preact";
import type { OwnOrg } from "../../../features/orgs/list.js";
import type { ListedMember, Owner } from "../../answers.js";
import { call } from "../api.js";
import { Clipped, OrgLink, UserLink, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { EmailField } from "../parts/fields.js";
import { Choice, Search } from "../parts/filters.js";
import { Icon } from "../parts/icon.js";
import { Section } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { place } from "../router.js";

type Roles = readonly string[];
type Org = { id: number; name: string };

/** Names a user who is to get a role. */
export function PersonFields({ label }: { label: string }): VNode {
  return (
    <>
      <EmailField label={label} />
      <label class="choice">
        <input type="checkbox" name="unverified" />I know whose account this is, even if its email is not verified
      </label>
    </>
  );
}

export function personIn(form: FormData): { email: string; unverified: boolean } {
  return { email: String(form.get("email")), unverified: form.has("unverified") };
}

/** Starts at the last role, which is usually the least, unless the member has one that is still listed. */
function RoleField({ roles, held = "" }: { roles: Roles; held?: string }): VNode {
  const chosen = roles.includes(held) ? held : roles.at(-1);
  return (
    <label>
      Role
      <select name="role">
        {roles.map((role) => (
          // Set once: a dialog that is drawn again must keep what has been chosen since.
          <option key={role} value={role} {...{ defaultSelected: role === chosen }}>
            {role}
          </option>
        ))}
      </select>
    </label>
  );
}

async function put(org: Org, role: string, form: FormData): Promise<string> {
  const { email } = await call("POST /orgs/:id/members", { id: org.id, role, ...personIn(form) });
  return `${email} has the role ${role}.`;
}

function AddMember({ org, roles }: { org: Org; roles: Roles }): VNode {
  return (
    <Ask title="Add a member" verb="Add" action={(form) => put(org, String(form.get("role")), form)}>
      <p class="subject">
        <bdi>{org.name}</bdi>
      </p>
      <p>They join at once, without an invitation.</p>
      <PersonFields label="User's email" />
      <RoleField roles={roles} />
    </Ask>
  );
}

/** For an organisation whose holders of the first role have all gone, or cannot get in. */
export function Appoint({ org, role }: { org: Org; role: string }): VNode {
  return (
    <Ask title={`Give somebody the role ${role}?`} verb="Appoint" action={(form) => put(org, role, form)}>
      <p class="subject">
        <bdi>{org.name}</bdi>
      </p>
      <p>
        They get full control of it, and join it if they are no member. Whoever has the role now keeps it until you
        change theirs.
      </p>
      <PersonFields label="User's email" />
    </Ask>
  );
}

interface Membership {
  org: Org;
  user: { id: number; email: string };
  role: string;
  roles: Roles;
}

function Actions({ org, user, role, roles }: Membership): VNode {
  const ids = { id: org.id, user: user.id };
  const subject = (
    <p class="subject">
      <bdi>{user.email}</bdi>, in <bdi>{org.name}</bdi>
    </p>
  );
  async function change(form: FormData): Promise<string> {
    const changed = await call("POST /orgs/:id/members/:user/role", { ...ids, role: String(form.get("role")) });
    return `${user.email} has the role ${changed.role}.`;
  }
  const remove = (): Promise<string> =>
    call("DELETE /orgs/:id/members/:user", ids).then(() => "The member is removed.");
  const changing = (
    <Ask title="Change this member's role" verb="Save" action={change}>
      {subject}
      <p>It holds from their next request.</p>
      <RoleField roles={roles} held={role} />
    </Ask>
  );
  const removing = (
    <Ask title="Remove this member?" verb="Remove" danger action={remove}>
      {subject}
      <p>They lose access to it at once, and so do their apps. Keys that they made for it stay valid.</p>
    </Ask>
  );
  return (
    <>
      {roles.length > 0 && (
        <Opener class="quiet small" aria-label={`Change the role of ${user.email} in ${org.name}`} dialog={changing}>
          Change
        </Opener>
      )}
      <Opener class="quiet small risky" aria-label={`Remove ${user.email} from ${org.name}`} dialog={removing}>
        Remove
      </Opener>
    </>
  );
}

function Role({ role, roles }: { role: string; roles: Roles }): VNode {
  return (
    <span class="tags">
      <code class={role === roles[0] ? "tag accent" : "tag"}>{role}</code>
      {!roles.includes(role) && <span class="tag warn">No longer a role</span>}
    </span>
  );
}

export function Members({ org, roles }: { org: Org; roles: Roles }): VNode {
  const { q, role } = place.use().query;
  const columns: Columns<ListedMember> = {
    Email: ({ id, email, email_verified }) => (
      <>
        <strong>
          <UserLink id={id} email={email} />
        </strong>
        {!email_verified && <span class="tag">Unverified</span>}
      </>
    ),
    Name: ({ name }) => <Clipped>{name}</Clipped>,
    Role: (member) => <Role role={member.role} roles={roles} />,
    Joined: ({ joined_at }) => <When time={joined_at} />,
    Actions: (member) => <Actions org={org} user={member} role={member.role} roles={roles} />,
  };
  const empty = (
    <Empty icon="search" title="No member matches">
      Search by the start of an email, or choose another role.
    </Empty>
  );
  const add = roles.length > 0 && (
    <Opener class="plain small" dialog={<AddMember org={org} roles={roles} />}>
      <Icon name="plus" /> Add member
    </Opener>
  );
  return (
    <Section title="Members" actions={add}>
      <div class="bar">
        <Search name="q" label="Start of an email" />
        <Choice name="role" label="Role" any="All roles" values={roles} />
      </div>
      <List route="GET /orgs/:id/members" filters={{ id: org.id, q, role }} columns={columns} empty={empty} />
    </Section>
  );
}

/** The organisations of one user. */
export function Memberships({ user, owner }: { user: Membership["user"]; owner: Owner }): VNode | null {
  if (!owner.orgs) return null;
  const { roles } = owner.orgs;
  const columns: Columns<OwnOrg> = {
    Organisation: (org) => (
      <strong>
        <OrgLink of={org} />
      </strong>
    ),
    Role: ({ role }) => <Role role={role} roles={roles} />,
    Actions: (org) => <Actions org={org} user={user} role={org.role} roles={roles} />,
  };
  const empty = (
    <Empty icon="building" title="In no organisation">
      You can add them to one on its screen.
    </Empty>
  );
  return (
    <Section title="Organisations">
      <List
        route="GET /users/:id/orgs"
        filters={{ id: user.id }}
        columns={columns}
        empty={empty}
        perPage={10}
        param="orgs"
      />
    </Section>
  );
}
