import type { VNode } from "preact";
import type { ClientDetails } from "../../../features/oauth/clients.js";
import type { Owner } from "../../answers.js";
import { call } from "../api.js";
import { plural } from "../format.js";
import { clientPath } from "../parts/cells.js";
import { Copyable } from "../parts/copyable.js";
import { Ask, Told } from "../parts/dialog.js";
import { AbilityChoices, abilitiesIn, LinesField, wordsIn } from "../parts/fields.js";
import { go } from "../router.js";
import { meaningsOf } from "../tokens/create.js";

export const SOURCES: Record<ClientDetails["source"], string> = {
  owner: "Made by you",
  registration: "Registered itself",
  document: "Metadata document",
};

export function Kind({ of: client }: { of: ClientDetails }): VNode {
  return (
    <span class="tags">
      <span class={client.source === "owner" ? "tag good" : "tag warn"}>{SOURCES[client.source]}</span>
      <span class="tag">{client.public ? "Public" : "Has a secret"}</span>
      {client.device && <span class="tag">Device grant</span>}
    </span>
  );
}

function Credentials({ id, secret }: { id: string; secret: string }): VNode {
  return (
    <Told title="Copy the client's secret" held>
      <p class="notice">It is shown only this once. The server keeps nothing but its hash.</p>
      <h3>Client id</h3>
      <Copyable text={id} what="client id" />
      <h3>Client secret</h3>
      <Copyable text={secret} what="client secret" />
    </Told>
  );
}

export function NewClient({ owner }: { owner: Owner }): VNode {
  const offered = owner.apps?.abilities ?? [];
  async function create(form: FormData): Promise<string | VNode> {
    const { client_id, client_secret } = await call("POST /clients", {
      name: String(form.get("name")),
      redirect_uris: wordsIn(form, "redirect_uris", /\s+/),
      abilities: abilitiesIn(form),
      public: form.has("public"),
      device: form.has("device"),
    });
    go(clientPath(client_id));
    return client_secret ? <Credentials id={client_id} secret={client_secret} /> : "Client created.";
  }
  return (
    <Ask title="New client" verb="Create client" action={create}>
      <label>
        Name
        <input name="name" required maxLength={100} autocomplete="off" placeholder="As users will see it" />
      </label>
      <LinesField
        name="redirect_uris"
        label="Redirect URIs"
        hint="One a line. A client with the device grant needs none."
        placeholder="Such as https://app.example.com/callback"
      />
      <AbilityChoices legend="Abilities that it may ask for" abilities={offered} meanings={meaningsOf(owner)} ticked />
      <label class="choice">
        <input type="checkbox" name="public" />
        Public: it runs on users' machines, and gets no secret
      </label>
      <label class="choice">
        <input type="checkbox" name="device" />
        Device grant: users approve it by typing a code
      </label>
    </Ask>
  );
}

export function RotateSecret({ client: { client_id, name } }: { client: ClientDetails }): VNode {
  async function rotate(): Promise<VNode> {
    const { client_secret } = await call("POST /client/rotate", { client_id });
    return <Credentials id={client_id} secret={client_secret} />;
  }
  return (
    <Ask title="Rotate this client's secret?" verb="Rotate" danger action={rotate}>
      <p class="subject">
        <bdi>{name}</bdi>
      </p>
      <p>The old secret stops working at once. Its connections stay, and go on once the app has the new one.</p>
    </Ask>
  );
}

export function DeleteClient({ client: { client_id, name, source, connections } }: { client: ClientDetails }): VNode {
  async function remove(): Promise<string> {
    const { ended } = await call("DELETE /client", { client_id });
    go("/apps");
    return `Deleted the client, and ended ${plural(ended, "connection")}.`;
  }
  return (
    <Ask title="Delete this client?" verb="Delete" danger action={remove}>
      <p class="subject">
        <bdi>{name}</bdi>, with {plural(connections, "connection")}
      </p>
      <p>Its connections end, with their tokens. This cannot be undone.</p>
      {source === "registration" && <p class="notice">While registration is open, it can register again.</p>}
      {source === "document" && (
        <p class="notice">While NARTHEX_OAUTH_CLIENT_HOSTS lists its host, users can approve it again.</p>
      )}
    </Ask>
  );
}
