import type { VNode } from "preact";
import type { TokenDetails } from "../../../tokens/token.js";
import { Opener } from "../parts/dialog.js";
import { Clipped, type Columns, UserLink, When } from "../parts/table.js";
import { RevokeToken, RotateToken } from "./change.js";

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

function Actions({ token: { id, name, user_email, successor_id } }: { token: TokenDetails }): VNode {
  const about = (
    <>
      <bdi>{name}</bdi>, of <bdi>{user_email}</bdi>
    </>
  );
  return (
    <>
      {successor_id === null && (
        <Opener class="quiet small" aria-label={`Rotate token ${id}`} dialog={<RotateToken id={id} about={about} />}>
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

export function tokenColumns(withUser: boolean): Columns<TokenDetails> {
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
            <UserLink id={token.user_id} email={token.user_email} />
          </small>
        )}
        {token.parent_id !== null && <small>Made with #{token.parent_id}</small>}
        {token.successor_id !== null && <small>Rotated to #{token.successor_id}</small>}
      </>
    ),
    Granted: (token) => <Abilities names={token.abilities} />,
    Used: (token) => <Abilities names={token.used_abilities} used />,
    "Last used": (token) => <When time={token.last_used_at} />,
    Expires: (token) => <When time={token.expires_at} />,
    Actions: (token) => <Actions token={token} />,
  };
}
