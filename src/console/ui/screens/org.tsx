import type { VNode } from "preact";
import type { OrgProfile, Owner } from "../../answers.js";
import { call, useLoad } from "../api.js";
import { figure, plural } from "../format.js";
import { KeysSection } from "../keys/columns.js";
import { Appoint, Members } from "../orgs/members.js";
import { When } from "../parts/cells.js";
import { Detail } from "../parts/detail.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Facts, Heading } from "../parts/layout.js";
import { go } from "../router.js";

function Rename({ org }: { org: OrgProfile }): VNode {
  async function rename(form: FormData): Promise<string> {
    await call("POST /orgs/:id/rename", { id: org.id, name: String(form.get("name")) });
    return "The organisation is renamed.";
  }
  return (
    <Ask title="Rename this organisation" verb="Rename" action={rename}>
      <label>
        Name
        <input name="name" required maxLength={100} autocomplete="off" defaultValue={org.name} />
      </label>
    </Ask>
  );
}

function Delete({ org }: { org: OrgProfile }): VNode {
  async function remove(): Promise<string> {
    await call("DELETE /orgs/:id", { id: org.id });
    go("/orgs");
    return "The organisation is deleted.";
  }
  return (
    <Ask title="Delete this organisation?" verb="Delete" danger action={remove}>
      <p class="subject">
        <bdi>{org.name}</bdi>, with {plural(org.member_count, "member")}
      </p>
      <p>Its keys, its invitations and the apps that act in it end at once. This cannot be undone.</p>
      <p>Its members keep their accounts.</p>
    </Ask>
  );
}

function Profile({ org, owner }: { org: OrgProfile; owner: Owner }): VNode {
  const roles = owner.orgs?.roles ?? [];
  const [first] = roles;
  return (
    <>
      <Heading title={org.name} about="Organisation">
        <div class="buttons">
          <Opener class="plain" dialog={<Rename org={org} />}>
            Rename
          </Opener>
          {first && (
            <Opener class="plain" dialog={<Appoint org={org} role={first} />}>
              Appoint {first}
            </Opener>
          )}
          <Opener class="plain risky" dialog={<Delete org={org} />}>
            Delete
          </Opener>
        </div>
      </Heading>
      {org.lacks_holder && (
        <p class="notice">
          No member has the role <code>{first}</code>, and only you can give it. Appoint somebody.
        </p>
      )}
      <div class="card">
        <Facts of={{ Members: figure(org.member_count), Founded: <When time={org.created_at} />, Id: org.id }} />
      </div>
      <Members org={org} roles={roles} />
      <KeysSection owner={owner} org={org} />
    </>
  );
}

export function OrgScreen({ id, owner }: { id: number; owner: Owner }): VNode {
  return (
    <Detail load={useLoad("GET /orgs/:id", { id })} noun="Organisation" id={id} list="/orgs" gone="org.deleted">
      {(org) => <Profile org={org} owner={owner} />}
    </Detail>
  );
}
