import type { VNode } from "preact";
import type { ListedClient, Owner } from "../../answers.js";
import { Kind, NewClient } from "../apps/clients.js";
import { figure } from "../format.js";
import { ClientLink, Clipped, When } from "../parts/cells.js";
import { Opener } from "../parts/dialog.js";
import { Switch } from "../parts/filters.js";
import { Icon } from "../parts/icon.js";
import { Heading } from "../parts/layout.js";
import { Empty, Off } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { place } from "../router.js";

const SOURCES = [
  ["", "All"],
  ["owner", "Yours"],
  ["registration", "Registered"],
  ["document", "By URL"],
] as const;

const COLUMNS: Columns<ListedClient> = {
  Client: ({ id, name }) => (
    <>
      <strong>
        <ClientLink id={id}>{name}</ClientLink>
      </strong>
      <small>
        <Clipped>{id}</Clipped>
      </small>
    </>
  ),
  Kind: (client) => <Kind of={client} />,
  Connections: ({ connections }) => figure(connections),
  Added: ({ created_at }) => <When time={created_at} />,
};

export function AppsScreen({ owner }: { owner: Owner }): VNode {
  const { query } = place.use();
  const source = SOURCES.find(([name]) => name === query.source)?.[0] || undefined;
  const isOn = Boolean(owner.apps?.abilities.length);
  const empty = (
    <Empty icon="grid" title={source ? "No client of this kind" : "No clients yet"}>
      Make one for each command line or app that is to act for your users.
    </Empty>
  );
  return (
    <>
      <Heading title="Apps" about="The OAuth clients that users can connect, newest first.">
        {isOn && (
          <Opener dialog={<NewClient owner={owner} />}>
            <Icon name="plus" /> New client
          </Opener>
        )}
      </Heading>
      {!isOn && <Off what="Apps" setting="NARTHEX_OAUTH_ABILITIES" />}
      <div class="card">
        <div class="bar">
          <Switch name="source" label="Which clients" choices={SOURCES} chosen={source ?? ""} />
        </div>
        <List route="GET /clients" filters={{ source }} columns={COLUMNS} empty={empty} />
      </div>
    </>
  );
}
