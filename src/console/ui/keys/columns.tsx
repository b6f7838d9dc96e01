import type { VNode } from "preact";
import type { KeyWithAccount } from "../../answers.js";
import { Abilities, Account, Clipped, When } from "../parts/cells.js";
import { Opener } from "../parts/dialog.js";
import { Section } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { type Columns, List } from "../parts/table.js";
import { Link } from "../router.js";
import { describeLimits } from "../tokens/limits.js";
import { NewKeyButton, RevokeKey, RotateKey } from "./dialogs.js";

export function AboutKey({ of: { name, account } }: { of: KeyWithAccount }): VNode {
  return (
    <>
      <bdi>{name}</bdi>, of <bdi>{account.org?.name ?? account.service ?? account.user_email}</bdi>
    </>
  );
}

/** Why a key does not work, if it does not. */
export function obstacleOf({ expired, account }: KeyWithAccount): VNode | false {
  if (expired) return <span class="tag">Expired</span>;
  return account.banned && <span class="tag bad">Suspended: its account is banned</span>;
}

export function KeyActions({ expired, ...target }: { id: number; about: VNode; expired?: boolean }): VNode {
  return (
    <>
      {!expired && (
        <Opener class="quiet small" aria-label={`Rotate key ${target.id}`} dialog={<RotateKey {...target} />}>
          Rotate
        </Opener>
      )}
      <Opener class="quiet small risky" aria-label={`Revoke key ${target.id}`} dialog={<RevokeKey {...target} />}>
        Revoke
      </Opener>
    </>
  );
}

export function keyColumns(withHolder: boolean): Columns<KeyWithAccount> {
  return {
    Key: (key) => (
      <>
        <span class="line">
          <strong>
            <Link to={`/keys/${key.id}`}>
              <Clipped>{key.name}</Clipped>
            </Link>
          </strong>{" "}
          <small>#{key.id}</small>
        </span>
        <small>{describeLimits(key)}</small>
        {obstacleOf(key)}
      </>
    ),
    Holder: withHolder && (({ user_id, account }) => <Account of={{ user_id, ...account }} />),
    Abilities: (key) => <Abilities names={key.abilities} />,
    "Last used": (key) => <When time={key.last_used_at} />,
    Expires: (key) => <When time={key.expires_at} />,
    Actions: (key) => <KeyActions id={key.id} about={<AboutKey of={key} />} expired={key.expired} />,
  };
}

/** Of one account, or of one organisation. */
export function KeysSection(offer: Omit<Parameters<typeof NewKeyButton>[0], "class">): VNode | null {
  const { owner, user, org } = offer;
  if (!owner.keys) return null;
  const empty = (
    <Empty icon="plug" title="No keys">
      {org ? "An organisation's key outlives the member who made it." : "A key outlives the login that made it."}
    </Empty>
  );
  return (
    <Section title="Keys" actions={<NewKeyButton class="plain small" {...offer} />}>
      <List
        route="GET /keys"
        filters={{ user: user && String(user.id), org_id: org?.id }}
        columns={keyColumns(false)}
        empty={empty}
        perPage={10}
        param="keys"
      />
    </Section>
  );
}
