import type { VNode } from "preact";
import type { ClientDetails } from "../../../features/oauth/clients.js";
import { useLoad } from "../api.js";
import { DeleteClient, Kind, RotateSecret } from "../apps/clients.js";
import { Connections } from "../apps/connections.js";
import { figure } from "../format.js";
import { Abilities, When } from "../parts/cells.js";
import { Copyable } from "../parts/copyable.js";
import { Detail } from "../parts/detail.js";
import { Opener } from "../parts/dialog.js";
import { Facts, Heading } from "../parts/layout.js";
import { place } from "../router.js";

function Profile({ client }: { client: ClientDetails }): VNode {
  const facts = {
    Kind: <Kind of={client} />,
    Connections: figure(client.connections),
    Added: <When time={client.created_at} />,
    "Last approved": <When time={client.approved_at} />,
  };
  const terms = {
    "May ask for": client.abilities ? <Abilities names={client.abilities} /> : "All that the settings offer",
    "Redirect URIs": <Abilities names={client.redirect_uris} />,
  };
  return (
    <>
      <Heading title={client.name} about="OAuth client">
        <div class="buttons">
          {client.source === "owner" && !client.public && (
            <Opener class="plain" dialog={<RotateSecret client={client} />}>
              Rotate secret
            </Opener>
          )}
          <Opener class="plain risky" dialog={<DeleteClient client={client} />}>
            Delete
          </Opener>
        </div>
      </Heading>
      <div class="card">
        <Facts of={facts} />
        <Facts of={terms} />
        <Facts of={{ "Client id": <Copyable text={client.client_id} what="client id" /> }} />
      </div>
      <Connections of={{ client_id: client.client_id }} />
    </>
  );
}

/** Its id is in the query, since it can be a URL. */
export function ClientScreen(): VNode {
  const { id = "" } = place.use().query;
  return (
    <Detail load={useLoad("GET /client", { client_id: id })} noun="Client" id={id} list="/apps" gone="client.deleted">
      {(client) => <Profile client={client} />}
    </Detail>
  );
}
