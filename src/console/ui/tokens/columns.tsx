import type { VNode } from "preact";
import type { TokenWithAccount } from "../../answers.js";
import { Opener } from "../parts/dialog.js";
import { Clipped, type Columns, UserLink, When } from "../parts/table.js";
import { RevokeToken, RotateToken } from "./change.js";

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
function originOf({ parent_id, origin, session }: TokenWithAccount): string | null | undefined {
  if (session) return "Browser session";
  return parent_id === null ? origin && ORIGINS[origin] : `Made with #${parent_id}`;
}

function Abilities({ names, used }: { names: readonly string[]; used?: boolean }): VNode {
  if (names.length === 0) return <span class="muted">None</span>;
  return (
    <span class="tags">
      {names.map((name) => (
        <code key={name} class={`tag ${used ? "good" : name === "admin" || name === "*" ? "warn" : ""}`}>
          {name}
        </code>
      ))}
    </span>
  );
}

function Actions({
  token: { id, name, user_email, service, successor_id, session },
}: {
  token: TokenWithAccount;
}): VNode {
  const about = (
    <>
      <bdi>{name}</bdi>, of <bdi>{service ?? user_email}</bdi>
    </>
  );
  return (
    <>
      {successor_id === null && !session && (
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
        dialog={<RevokeToken id={id} about={about} />}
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
        </span>
        {withUser && (
          <small>
            <UserLink id={token.user_id} email={token.user_email} service={token.service} />
          </small>
        )}
        {originOf(token) && <small>{originOf(token)}</small>}
        {!withUser && <Device token={token} />}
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
