import type { VNode } from "preact";
import type { Owner } from "../../answers.js";
import { keyColumns } from "../keys/columns.js";
import { NewKeyButton } from "../keys/dialogs.js";
import { Search } from "../parts/filters.js";
import { Heading } from "../parts/layout.js";
import { Empty, Off } from "../parts/states.js";
import { List } from "../parts/table.js";
import { place } from "../router.js";

export function KeysScreen({ owner }: { owner: Owner }): VNode {
  const { user } = place.use().query;
  const isOn = Boolean(owner.keys?.personal.length || owner.keys?.of_orgs.length);
  const empty = user ? (
    <Empty icon="search" title="No key matches">
      Give a user's whole email, a service's name or an account's id. An organisation's keys are on its own screen.
    </Empty>
  ) : (
    <Empty icon="plug" title="No keys yet">
      Users make their own. You can make one for a user here, and for a service or an organisation on its screen.
    </Empty>
  );
  return (
    <>
      <Heading title="Keys" about="The API keys of users, services and organisations, newest first.">
        <NewKeyButton owner={owner} />
      </Heading>
      {!isOn && <Off what="Keys" setting="NARTHEX_KEY_ABILITIES" />}
      <div class="card">
        <div class="bar">
          <Search name="user" label="User's email or id" />
        </div>
        <List route="GET /keys" filters={{ user }} columns={keyColumns(true)} empty={empty} />
      </div>
    </>
  );
}
