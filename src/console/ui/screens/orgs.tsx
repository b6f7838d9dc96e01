import type { VNode } from "preact";
import type { Org } from "../../../features/orgs/list.js";
import type { Owner } from "../../answers.js";
import { call } from "../api.js";
import { figure } from "../format.js";
import { PersonFields, personIn } from "../orgs/members.js";
import { OrgLink, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Search } from "../parts/filters.js";
import { Icon } from "../parts/icon.js";
import { Heading } from "../parts/layout.js";
import { Empty, Off } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { go, place } from "../router.js";

async function found(form: FormData): Promise<string> {
  const { id } = await call("POST /orgs", { name: String(form.get("name")), ...personIn(form) });
  go(`/orgs/${id}`);
  return "Organisation created.";
}

function NewOrg({ role }: { role: string }): VNode {
  return (
    <Ask title="New organisation" verb="Create organisation" action={found}>
      <p>
        Its founder gets the role <code>{role}</code>, and can invite the others.
      </p>
      <label>
        Name
        <input name="name" required maxLength={100} autocomplete="off" />
      </label>
      <PersonFields label="Founder's email" />
    </Ask>
  );
}

const COLUMNS: Columns<Org> = {
  Organisation: (org) => (
    <span class="line">
      <strong>
        <OrgLink of={org} />
      </strong>{" "}
      <small>#{org.id}</small>
    </span>
  ),
  Members: ({ member_count }) => figure(member_count),
  Founded: ({ created_at }) => <When time={created_at} />,
};

export function OrgsScreen({ owner }: { owner: Owner }): VNode {
  const { q } = place.use().query;
  const role = owner.orgs?.roles[0];
  const empty = q ? (
    <Empty icon="search" title="No organisation matches">
      Search by any part of its name. To find a user's organisations, open that user.
    </Empty>
  ) : (
    <Empty icon="building" title="No organisations yet">
      Each is a team of users, with roles and keys of its own.
    </Empty>
  );
  return (
    <>
      <Heading title="Organisations" about="Teams of users, newest first.">
        {role && (
          <Opener dialog={<NewOrg role={role} />}>
            <Icon name="plus" /> New organisation
          </Opener>
        )}
      </Heading>
      {!role && <Off what="Organisations" setting="NARTHEX_ORG_ROLES" />}
      <div class="card">
        <div class="bar">
          <Search name="q" label="Search by name" />
        </div>
        <List route="GET /orgs" filters={{ q }} columns={COLUMNS} empty={empty} />
      </div>
    </>
  );
}
