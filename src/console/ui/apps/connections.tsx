import type { VNode } from "preact";
import type { ConnectionDetails } from "../../../features/oauth/list.js";
import { call } from "../api.js";
import { Abilities, ClientLink, Clipped, OrgLink, UserLink, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Section } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";

interface DisconnectProps {
  id: number;
  app: string;
  email: string;
}

export function DisconnectButton({ id, app, email }: DisconnectProps): VNode {
  const end = (): Promise<string> => call("DELETE /connections/:id", { id }).then(() => "The app is disconnected.");
  const dialog = (
    <Ask title="Disconnect this app?" verb="Disconnect" danger action={end}>
      <p class="subject">
        <bdi>{app}</bdi>, of <bdi>{email}</bdi>
      </p>
      <p>It loses access at once, and gets no new token. The user can approve it again.</p>
    </Ask>
  );
  return (
    <Opener class="quiet small risky" aria-label={`Disconnect ${app} from ${email}`} dialog={dialog}>
      Disconnect
    </Opener>
  );
}

/** Where a connection acts. */
function Reach({ of: { org, resource } }: { of: ConnectionDetails }): VNode {
  return (
    <>
      {org && (
        <small>
          <OrgLink of={org} withNoun />
        </small>
      )}
      {resource && (
        <small>
          <Clipped>{resource}</Clipped>
        </small>
      )}
    </>
  );
}

/** Of one client, or of one user. */
export function Connections({ of: filters }: { of: { client_id: string } | { user_id: number } }): VNode {
  const ofUser = "user_id" in filters;
  const columns: Columns<ConnectionDetails> = {
    [ofUser ? "App" : "Email"]: (connection) => (
      <>
        <strong>
          {ofUser ? (
            <ClientLink id={connection.client.id}>{connection.client.name}</ClientLink>
          ) : (
            <UserLink id={connection.user_id} email={connection.user_email} />
          )}
        </strong>
        <Reach of={connection} />
        {ofUser && !connection.client.vetted && <span class="tag warn">Not made by you</span>}
      </>
    ),
    Abilities: ({ abilities }) => <Abilities names={abilities} />,
    Connected: ({ created_at }) => <When time={created_at} />,
    "Last used": ({ last_used_at }) => <When time={last_used_at} />,
    Actions: ({ id, client, user_email }) => <DisconnectButton id={id} app={client.name} email={user_email} />,
  };
  const empty = (
    <Empty icon="grid" title={ofUser ? "No connected apps" : "No connections"}>
      {ofUser ? "An app shows here once they have approved it." : "Each approval by a user makes one."}
    </Empty>
  );
  return (
    <Section title={ofUser ? "Connected apps" : "Connections"}>
      <List route="GET /connections" filters={filters} columns={columns} empty={empty} perPage={10} param="apps" />
    </Section>
  );
}
