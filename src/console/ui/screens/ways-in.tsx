import type { VNode } from "preact";
import type { UserProfile } from "../../answers.js";
import { call } from "../api.js";
import { Clipped, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Section } from "../parts/layout.js";
import { type Columns, Table } from "../parts/table.js";

type Passkey = UserProfile["passkeys"][number];
type Identity = UserProfile["identities"][number];

const REMOVALS = { passkey: "DELETE /users/:id/passkeys/:way", identity: "DELETE /users/:id/identities/:way" } as const;

interface RemoveProps {
  userId: number;
  way: number;
  noun: keyof typeof REMOVALS;
  label: string;
}

function Remove({ userId, way, noun, label }: RemoveProps): VNode {
  const remove = (): Promise<string> => call(REMOVALS[noun], { id: userId, way }).then(() => `The ${noun} is removed.`);
  const dialog = (
    <Ask title={`Remove this ${noun}?`} verb="Remove" danger action={remove}>
      <p class="subject">{label}</p>
      <p>It will no longer log this user in, and they get a mail about it. Their tokens stay valid.</p>
    </Ask>
  );
  return (
    <Opener class="quiet small risky" aria-label={`Remove ${label}`} dialog={dialog}>
      Remove
    </Opener>
  );
}

const TIMES: Columns<Passkey | Identity> = {
  Added: (way) => <When time={way.created_at} />,
  "Last used": (way) => <When time={way.last_used_at} />,
};

/** What logs a user in besides a password. The console's own passkeys are not among them. */
export function WaysIn({ user: { id: userId, passkeys, identities } }: { user: UserProfile }): VNode {
  const passkeyColumns: Columns<Passkey> = {
    Name: ({ name }) => (
      <strong>
        <Clipped>{name}</Clipped>
      </strong>
    ),
    ...TIMES,
    Actions: ({ id, name }) => <Remove userId={userId} way={id} noun="passkey" label={name} />,
  };
  const identityColumns: Columns<Identity> = {
    Provider: ({ provider, email }) => (
      <>
        <strong>{provider}</strong>
        {email && (
          <small>
            <Clipped>{email}</Clipped>
          </small>
        )}
      </>
    ),
    ...TIMES,
    Actions: ({ id, provider, email }) => (
      <Remove userId={userId} way={id} noun="identity" label={email ? `${email} at ${provider}` : provider} />
    ),
  };
  return (
    <>
      {passkeys.length > 0 && (
        <Section title="Passkeys">
          <Table rows={passkeys} columns={passkeyColumns} />
        </Section>
      )}
      {identities.length > 0 && (
        <Section title="Identities">
          <Table rows={identities} columns={identityColumns} />
        </Section>
      )}
    </>
  );
}
