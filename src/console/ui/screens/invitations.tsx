import type { VNode } from "preact";
import type { Invitation } from "../../../features/invitations/owner.js";
import type { Owner } from "../../answers.js";
import { call } from "../api.js";
import { Abilities, Clipped, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { AbilityChoices, EmailField } from "../parts/fields.js";
import { Icon } from "../parts/icon.js";
import { Heading } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { go, Link, place } from "../router.js";
import { meaningsOf } from "../tokens/create.js";

export const INVITATIONS = "/users/invitations";

async function invite(form: FormData): Promise<string> {
  const { email } = await call("POST /invitations", {
    email: String(form.get("email")),
    abilities: form.getAll("abilities").map(String),
    language: form.get("language")?.toString(),
  });
  go(INVITATIONS, place.get().path === INVITATIONS ? "replaceState" : "pushState");
  return `Invited ${email}.`;
}

function Invite({ owner }: { owner: Owner }): VNode {
  const { grantable, languages } = owner;
  const names = new Intl.DisplayNames("en", { type: "language" });
  return (
    <Ask title="Invite somebody" verb="Send invitation" action={invite}>
      <p>
        They get a link that makes their account, even while registration is closed. It works once, for seven days, and
        replaces any earlier one.
      </p>
      <EmailField label="Email" />
      {grantable.length > 0 && <AbilityChoices legend="Grants" abilities={grantable} meanings={meaningsOf(owner)} />}
      {languages.length > 1 && (
        <label>
          Language of the mail
          <select name="language">
            {languages.map((tag) => (
              <option key={tag} value={tag}>
                {names.of(tag)}
              </option>
            ))}
          </select>
        </label>
      )}
    </Ask>
  );
}

export function InviteButton({ owner }: { owner: Owner }): VNode {
  return (
    <Opener dialog={<Invite owner={owner} />}>
      <Icon name="plus" /> Invite
    </Opener>
  );
}

function Withdraw({ id, email }: Invitation): VNode {
  const withdraw = (): Promise<string> =>
    call("DELETE /invitations/:id", { id }).then(() => "The invitation is withdrawn.");
  const dialog = (
    <Ask title="Withdraw this invitation?" verb="Withdraw" danger action={withdraw}>
      <p class="subject">{email}</p>
      <p>Its link stops working at once. They get no mail about it.</p>
    </Ask>
  );
  return (
    <Opener class="quiet small risky" aria-label={`Withdraw the invitation of ${email}`} dialog={dialog}>
      Withdraw
    </Opener>
  );
}

const COLUMNS: Columns<Invitation> = {
  Email: ({ email }) => (
    <strong>
      <Clipped>{email}</Clipped>
    </strong>
  ),
  Grants: ({ abilities }) => <Abilities names={abilities} />,
  Sent: ({ created_at }) => <When time={created_at} />,
  Expires: ({ expires_at }) => <When time={expires_at} />,
  Actions: (invitation) => <Withdraw {...invitation} />,
};

export function InvitationsScreen({ owner }: { owner: Owner }): VNode {
  const empty = (
    <Empty icon="send" title="No open invitations">
      One is listed here until it is used, withdrawn or seven days old.
    </Empty>
  );
  return (
    <>
      <Link to="/users" class="back">
        <Icon name="left" /> All users
      </Link>
      <Heading title="Invitations" about="Those whom you have invited, and who have no account yet.">
        <InviteButton owner={owner} />
      </Heading>
      <div class="card">
        <List route="GET /invitations" filters={{}} columns={COLUMNS} empty={empty} />
      </div>
    </>
  );
}
