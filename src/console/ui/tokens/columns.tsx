import type { ComponentChildren, VNode } from "preact";
import type { TokenWithAccount } from "../../answers.js";
import { DisconnectButton } from "../apps/connections.js";
import { KeyActions } from "../keys/columns.js";
import { Abilities, Account, ClientLink, Clipped, When } from "../parts/cells.js";
import { Opener } from "../parts/dialog.js";
import type { Columns } from "../parts/table.js";
import { Link } from "../router.js";
import { RevokeToken, RotateToken } from "./change.js";
import { describeLimits, LimitToken } from "./limits.js";

// The first match counts: most browsers also name those that they descend from.
const BROWSERS = {
  Edge: /Edg(A|iOS)?\//,
  Opera: /OPR\//,
  Firefox: /Firefox\/|FxiOS\//,
  Chrome: /Chrome\/|CriOS\//,
  Safari: /Safari\//,
};
const SYSTEMS = {
  iOS: /iPhone|iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

function nameOf(agent: string): string {
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (known) => Object.entries(known).find(([, mark]) => mark.test(agent))?.[0],
  );
  return browser && system ? `${browser} on ${system}` : agent;
}

/** Where a token was made. */
function Device({ token: { user_agent, address } }: { token: TokenWithAccount }): VNode {
  return (
    <>
      {user_agent && (
        <small>
          <Clipped>{nameOf(user_agent)}</Clipped>
        </small>
      )}
      {address && (
        <small>
          <Clipped>{address}</Clipped>
        </small>
      )}
    </>
  );
}

const ORIGINS = {
  login: "From a login",
  api: "Made with another token",
  server: "Made on the server",
  import: "Imported",
};

/** A token of an earlier release knows no origin. */
function originOf({ parent_id, origin, session, key_id, client_id }: TokenWithAccount): ComponentChildren {
  if (key_id !== undefined) return <Link to={`/keys/${key_id}`}>Secret of key {key_id}</Link>;
  if (client_id !== undefined) return <ClientLink id={client_id}>Of a connected app</ClientLink>;
  if (session) return "Browser session";
  return parent_id === null ? origin && ORIGINS[origin] : `Made with #${parent_id}`;
}

function Actions({ token }: { token: TokenWithAccount }): VNode {
  const { id, name, user_email, service, org, successor_id, session, key_id, connection_id } = token;
  const about = (
    <>
      <bdi>{name}</bdi>, of <bdi>{org?.name ?? service ?? user_email}</bdi>
    </>
  );
  // An app replaces its token hourly, so only the end of its connection lasts.
  if (connection_id !== undefined) return <DisconnectButton id={connection_id} app={name} email={user_email} />;
  const isNewest = successor_id === null;
  if (key_id !== undefined && isNewest) return <KeyActions id={key_id} about={about} />;
  return (
    <>
      {isNewest && (
        <Opener
          class="quiet small"
          aria-label={`Limit token ${id}`}
          dialog={<LimitToken token={token} about={about} />}
        >
          Limit
        </Opener>
      )}
      {isNewest && !session && (
        <Opener
          class="quiet small"
          aria-label={`Rotate token ${id}`}
          dialog={<RotateToken id={id} about={about} ofService={service !== null} />}
        >
          Rotate
        </Opener>
      )}
      <Opener
        class="quiet small risky"
        aria-label={`Revoke token ${id}`}
        dialog={<RevokeToken id={id} about={about} childless={key_id !== undefined} />}
      >
        Revoke
      </Opener>
    </>
  );
}

export function tokenColumns(withUser: boolean): Columns<TokenWithAccount> {
  return {
    Token: (token) => (
      <>
        <span class="line">
          <strong>
            <Clipped>{token.name}</Clipped>
          </strong>{" "}
          <small>#{token.id}</small>
          {token.key_id !== undefined && <span class="tag accent">Key</span>}
          {token.connection_id !== undefined && <span class="tag accent">App</span>}
        </span>
        {withUser && (
          <small>
            <Account of={token} />
          </small>
        )}
        {originOf(token) && <small>{originOf(token)}</small>}
        {!withUser && <Device token={token} />}
        {describeLimits(token) && <small>{describeLimits(token)}</small>}
        {token.successor_id !== null && <small>Rotated to #{token.successor_id}</small>}
        {token.user_banned && (
          <span class="tag bad">Suspended: its {token.service ? "service" : "user"} is banned</span>
        )}
      </>
    ),
    Abilities: (token) => <Abilities names={token.abilities} />,
    Used: (token) => <Abilities names={token.used_abilities} used />,
    "Last used": (token) => <When time={token.last_used_at} />,
    Expires: (token) => <When time={token.expires_at} />,
    Actions: (token) => <Actions token={token} />,
  };
}
