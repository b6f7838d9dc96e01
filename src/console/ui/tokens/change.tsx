import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Ending } from "../../answers.js";
import { call, type Loaded, refresh, useLoad } from "../api.js";
import { plural } from "../format.js";
import { Clipped } from "../parts/cells.js";
import { Ask, Told } from "../parts/dialog.js";
import { GraceField } from "../parts/fields.js";
import { Failure } from "../parts/states.js";
import { Issued } from "./create.js";

interface Target {
  id: number;
  /** Says which token it is. */
  about: VNode | string;
}

export function revokedMessage({ revoked }: { revoked: number }): string {
  return `Revoked ${plural(revoked, "token")}.`;
}

/** What would end with a token. `isGone` stays set if the token had ended before the dialog opened. */
function useEnding(id: number): Loaded<Ending> & { isGone: boolean } {
  const load = useLoad("GET /tokens/:id/ending", { id });
  const [isGone, setGone] = useState(false);
  const isMissing = load.error?.code === "NOT_FOUND";
  useEffect(() => {
    if (!isMissing || isGone) return;
    setGone(true);
    refresh();
  }, [isMissing, isGone]);
  return { ...load, isGone: isGone || isMissing };
}

function Gone({ id, about }: Target): VNode {
  return (
    <Told title={`Token ${id} has ended already`}>
      <p class="subject">{about}</p>
      <p>It was revoked or logged out after this screen was loaded.</p>
    </Told>
  );
}

function AlsoEnding({ lead, tokens, more }: Ending & { lead: string }): VNode | null {
  if (tokens.length === 0) return null;
  return (
    <div class="notice ending">
      <p id="ending">{lead}</p>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long list scrolls, and the keyboard must reach it */}
      <ul aria-labelledby="ending" tabIndex={0}>
        {tokens.map(({ id, name, successor_id }) => (
          <li key={id}>
            <Clipped>{name}</Clipped>{" "}
            <span>
              #{id}
              {successor_id !== null && ", in its grace time"}
            </span>
          </li>
        ))}
        {more && <li>More than can be listed here</li>}
      </ul>
    </div>
  );
}

export function RotateToken({ id, about, ofService }: Target & { ofService?: boolean }): VNode {
  const { data, error, isGone } = useEnding(id);
  async function rotate(form: FormData): Promise<VNode> {
    const issued = await call("POST /tokens/:id/rotate", { id, grace_seconds: Number(form.get("grace_seconds")) });
    return <Issued issued={issued} ofService={ofService} />;
  }
  if (isGone) return <Gone id={id} about={about} />;
  const earlier = data?.tokens.filter((token) => token.predecessor) ?? [];
  return (
    <Ask title={`Rotate token ${id}?`} verb="Rotate" waiting={!data} action={rotate}>
      <p class="subject">{about}</p>
      <p>You get a new token with the same name, abilities and lifetime.</p>
      <GraceField label="The old token stops working" />
      <AlsoEnding
        lead={`This also ends ${plural(earlier.length, "earlier token")} by then:`}
        tokens={earlier}
        more={false}
      />
      <Failure of={error} />
    </Ask>
  );
}

export function RevokeToken({
  id,
  about,
  keepChildren: suggested = false,
  childless,
}: Target & { keepChildren?: boolean; childless?: boolean }): VNode {
  const { data, error, isGone } = useEnding(id);
  const [keepChildren, setKeepChildren] = useState(suggested);
  const revoke = (): Promise<string> =>
    call("DELETE /tokens/:id", { id, keep_children: keepChildren }).then(revokedMessage);
  if (isGone) return <Gone id={id} about={about} />;
  const others = data?.tokens.filter((token) => token.predecessor || !keepChildren) ?? [];
  const more = !keepChildren && data?.more === true;
  // If the list cannot be loaded, a leaked token must still be revocable.
  return (
    <Ask title={`Revoke token ${id}?`} verb="Revoke" danger waiting={!data && !error} action={revoke}>
      <p class="subject">{about}</p>
      <p>Whatever uses it loses access at once. This cannot be undone.</p>
      {!childless && (
        <label class="choice">
          <input
            type="checkbox"
            checked={!keepChildren}
            onChange={(event) => setKeepChildren(!event.currentTarget.checked)}
          />
          Also revoke the tokens that were made with it
        </label>
      )}
      <AlsoEnding
        lead={`This also ends ${more ? "at least " : ""}${plural(others.length, "other token")}:`}
        tokens={others}
        more={more}
      />
      <Failure
        of={error && new Error(`Other tokens may end with it, but they could not be listed. ${error.message}`)}
      />
    </Ask>
  );
}

export function RestrictToken({ id, about, abilities }: Target & { abilities: readonly string[] }): VNode {
  async function restrict(): Promise<string> {
    await call("POST /tokens/:id/restrict", { id, abilities });
    return `Restricted token ${id}.`;
  }
  return (
    <Ask title={`Restrict token ${id}?`} verb="Restrict" danger action={restrict}>
      <p class="subject">{about}</p>
      <p>
        It stays valid, with {abilities.length > 0 ? `only ${abilities.join(", ")}` : "no ability"}. An ability cannot
        be given back.
      </p>
    </Ask>
  );
}
