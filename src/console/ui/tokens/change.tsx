import type { VNode } from "preact";
import type { IssuedToken } from "../../../core/tokens/token.js";
import { call } from "../api.js";
import { plural } from "../format.js";
import { Ask } from "../parts/dialog.js";
import { Issued } from "./issued.js";

interface Target {
  id: number;
  /** Says which token it is. */
  about: VNode | string;
}

/** Gives the message that tells how many tokens a request has revoked. */
export async function revoke(path: string, body?: object): Promise<string> {
  const { revoked } = await call<{ revoked: number }>("DELETE", path, body);
  return `Revoked ${plural(revoked, "token")}.`;
}

export function RotateToken({ id, about, ofService }: Target & { ofService?: boolean }): VNode {
  async function rotate(form: FormData): Promise<VNode> {
    const asked = { grace_seconds: Number(form.get("grace")) };
    return <Issued issued={await call<IssuedToken>("POST", `/tokens/${id}/rotate`, asked)} ofService={ofService} />;
  }
  return (
    <Ask title={`Rotate token ${id}?`} verb="Rotate" action={rotate}>
      <p class="subject">{about}</p>
      <p>You get a new token with the same name, abilities and lifetime.</p>
      <label>
        The old token stops working
        <select name="grace">
          <option value="3600">In an hour</option>
          <option value="86400">In a day</option>
          <option value="0">At once</option>
        </select>
      </label>
    </Ask>
  );
}

export function RevokeToken({ id, about, keepChildren = false }: Target & { keepChildren?: boolean }): VNode {
  const action = (form: FormData): Promise<string> => revoke(`/tokens/${id}`, { keep_children: !form.has("children") });
  return (
    <Ask title={`Revoke token ${id}?`} verb="Revoke" danger action={action}>
      <p class="subject">{about}</p>
      <p>Whatever uses it loses access at once. This cannot be undone.</p>
      <label class="choice">
        <input type="checkbox" name="children" defaultChecked={!keepChildren} />
        Also revoke the tokens that were made with it
      </label>
    </Ask>
  );
}

export function RestrictToken({ id, about, abilities }: Target & { abilities: readonly string[] }): VNode {
  async function restrict(): Promise<string> {
    await call("POST", `/tokens/${id}/restrict`, { abilities });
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
