import type { VNode } from "preact";
import type { IssuedToken } from "../../../core/tokens/token.js";
import { PUBLIC_URL } from "../address.js";
import { Copyable } from "../parts/copyable.js";
import { Told } from "../parts/dialog.js";

const TRIAL_PATHS = new Map([
  ["admin", "/admin/users"],
  ["user", "/me"],
  ["comments:write", "/me/comments"],
  ["tickets:write", "/me/tickets"],
  ["newsletter:manage", "/me/newsletter"],
]);

/** A request that this token is allowed to make. */
function curlLine({ token, abilities }: IssuedToken, ofService: boolean): string {
  if (ofService && !abilities.includes("admin")) {
    return `curl -H 'Authorization: Bearer ${token}' -d 'token=${token}' ${PUBLIC_URL}/oauth/introspect`;
  }
  const path = (ofService ? ["admin"] : abilities).map((ability) => TRIAL_PATHS.get(ability)).find(Boolean);
  const target = path ? `${PUBLIC_URL}/api/v1${path}` : `-i ${PUBLIC_URL}/forward-auth`;
  return `curl -H 'Authorization: Bearer ${token}' ${target}`;
}

export function Issued({ issued, ofService = false }: { issued: IssuedToken; ofService?: boolean | undefined }): VNode {
  return (
    <Told title="Copy your new token">
      <p class="notice">It is shown only this once. The server keeps nothing but its hash.</p>
      <h3>
        <bdi>{issued.name}</bdi>
      </h3>
      <Copyable text={issued.token} what="token" />
      <h3>Try it</h3>
      <Copyable text={curlLine(issued, ofService)} what="curl line" />
    </Told>
  );
}
