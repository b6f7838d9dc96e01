import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { IssuedToken } from "../../../core/tokens/token.js";
import type { User } from "../../../platform/hooks.js";
import { call } from "../api.js";
import { DAY } from "../format.js";
import { Copyable } from "../parts/copyable.js";
import { Ask, Opener, Told } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { PUBLIC_URL } from "../router.js";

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
    <Told title="Copy your new token" held>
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

const MEANINGS = new Map([
  ["user", "Read the profile, manage own tokens"],
  ["comments:write", "Write and delete own comments"],
  ["tickets:write", "Open and answer own tickets"],
  ["newsletter:manage", "Subscribe and unsubscribe"],
  ["admin", "Manage all users, tokens and content"],
]);

/** Nothing under /me is open to a service. */
const SERVICE_MEANINGS = new Map([
  ["user", "Enough to introspect tokens"],
  ["admin", MEANINGS.get("admin")],
]);

function expiryOf(form: FormData): Date | undefined {
  const lifetime = form.get("lifetime");
  if (lifetime === "never") return undefined;
  return lifetime === "date"
    ? new Date(`${form.get("expires_at")}T23:59:59`)
    : new Date(Date.now() + Number(lifetime) * DAY);
}

async function create(user: User, form: FormData): Promise<VNode> {
  const typed = String(form.get("members") ?? "").split(",");
  const abilities = [...form.getAll("abilities").map(String), ...typed.map((name) => name.trim()).filter(Boolean)];
  if (abilities.length === 0) throw new Error("Choose at least one ability.");
  const asked = { name: String(form.get("name")), abilities, expires_at: expiryOf(form) };
  const issued = user.service
    ? await call("POST /services/:id/tokens", { ...asked, id: user.id })
    : await call("POST /tokens", { ...asked, email: String(form.get("email")) });
  return <Issued issued={issued} ofService={user.service} />;
}

interface Offer {
  /** Whom the token is for. For a person, the owner may name another. */
  user: User;
  abilities: string[];
  families: readonly string[];
}

function CreateToken({ user, abilities, families }: Offer): VNode {
  const [lifetime, setLifetime] = useState("90");
  return (
    <Ask title="New token" verb="Create token" action={(form) => create(user, form)}>
      {user.service && <p class="subject">{user.name}</p>}
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" placeholder="What it is for, such as deploy" />
      </label>
      {!user.service && (
        <label>
          User's email
          <input
            name="email"
            required
            inputMode="email"
            autocomplete="off"
            autocapitalize="off"
            defaultValue={user.email}
          />
        </label>
      )}
      <fieldset>
        <legend>Abilities</legend>
        <div class="choices">
          {abilities.map((ability) => (
            <label key={ability} class="choice">
              <input type="checkbox" name="abilities" value={ability} />
              <code>{ability}</code>
              <small>{(user.service ? SERVICE_MEANINGS : MEANINGS).get(ability)}</small>
            </label>
          ))}
        </div>
      </fieldset>
      {families.length > 0 && (
        <label>
          Abilities of a family, with commas between
          <input name="members" autocomplete="off" autocapitalize="off" placeholder={`Such as ${families[0]}:7`} />
        </label>
      )}
      <div class="pair">
        <label>
          Expires
          <select name="lifetime" value={lifetime} onChange={(event) => setLifetime(event.currentTarget.value)}>
            <option value="1">In a day</option>
            <option value="7">In 7 days</option>
            <option value="30">In 30 days</option>
            <option value="90">In 90 days</option>
            <option value="365">In a year</option>
            <option value="date">On a date</option>
            <option value="never">Never</option>
          </select>
        </label>
        {lifetime === "date" && (
          <label>
            Last day
            {/* A longer year makes no Date, which would be sent as "never". */}
            <input type="date" name="expires_at" required max="9999-12-30" />
          </label>
        )}
      </div>
    </Ask>
  );
}

export function NewTokenButton({ class: look, ...offer }: Offer & { class?: string }): VNode {
  return (
    <Opener class={look} dialog={<CreateToken {...offer} />}>
      <Icon name="plus" /> New token
    </Opener>
  );
}
