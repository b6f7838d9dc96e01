import type { VNode } from "preact";
import type { Passkey } from "../../answers.js";
import { call, useLoad } from "../api.js";
import { Clipped, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { Heading } from "../parts/layout.js";
import { Await, Empty } from "../parts/states.js";
import { type Columns, Table } from "../parts/table.js";
import { addPasskey, passkeyObstacle } from "../passkey.js";

export function AddPasskey(): VNode {
  const add = (form: FormData): Promise<string> => addPasskey(String(form.get("name"))).then(() => "Passkey added.");
  return (
    <Ask title="Add a passkey" verb="Continue" action={add}>
      <p>Your browser will ask where to keep it, and for your fingerprint, face or PIN.</p>
      <label>
        Name
        <input name="name" required pattern=".*\S.*" maxLength={255} autocomplete="off" placeholder="Such as Laptop" />
      </label>
    </Ask>
  );
}

function RemovePasskey({ passkey: { id, name, current } }: { passkey: Passkey }): VNode {
  const remove = (): Promise<string> => call("DELETE /passkeys/:id", { id }).then(() => "Passkey removed.");
  return (
    <Ask title="Remove this passkey?" verb="Remove" danger action={remove}>
      <p class="subject">{name}</p>
      <p>It will no longer open the console, and the sign-ins made with it end{current && ", this one too"}.</p>
    </Ask>
  );
}

const COLUMNS: Columns<Passkey> = {
  Name: ({ name, current }) => (
    <span class="line">
      <strong>
        <Clipped>{name}</Clipped>
      </strong>{" "}
      {current && <span class="tag accent">This sign-in</span>}
    </span>
  ),
  Added: (passkey) => <When time={passkey.created_at} />,
  "Last used": (passkey) => <When time={passkey.last_used_at} />,
  Actions: (passkey) => (
    <Opener
      class="quiet small risky"
      aria-label={`Remove ${passkey.name}`}
      dialog={<RemovePasskey passkey={passkey} />}
    >
      Remove
    </Opener>
  ),
};

export function PasskeysScreen(): VNode {
  const obstacle = passkeyObstacle();
  return (
    <>
      <Heading title="Passkeys" about="Your ways into the console without the shell. A password never opens it.">
        <Opener dialog={<AddPasskey />} disabled={obstacle !== undefined}>
          <Icon name="plus" /> Add a passkey
        </Opener>
      </Heading>
      {obstacle && <p class="notice">{obstacle}</p>}
      <div class="card">
        <Await load={useLoad("GET /passkeys")}>
          {(passkeys) =>
            passkeys.length > 0 ? (
              <Table rows={passkeys} columns={COLUMNS} />
            ) : (
              <Empty icon="passkey" title="No passkeys yet">
                Until you add one, each sign-in needs a new link from <code>narthex console</code>.
              </Empty>
            )
          }
        </Await>
      </div>
    </>
  );
}
