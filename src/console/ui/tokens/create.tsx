import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { IssuedToken } from "../../../tokens/token.js";
import { call } from "../api.js";
import { DAY } from "../format.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { Issued } from "./issued.js";

const MEANINGS = new Map([
  ["user", "Read the profile, manage own tokens"],
  ["comments:write", "Write and delete own comments"],
  ["tickets:write", "Open and answer own tickets"],
  ["newsletter:manage", "Subscribe and unsubscribe"],
  ["admin", "Manage all users, tokens and content"],
]);

function expiryOf(form: FormData): Date | null {
  const lifetime = form.get("lifetime");
  if (lifetime === "never") return null;
  return lifetime === "date" ? new Date(`${form.get("date")}T23:59:59`) : new Date(Date.now() + Number(lifetime) * DAY);
}

async function create(form: FormData): Promise<VNode> {
  const abilities = form.getAll("abilities");
  if (abilities.length === 0) throw new Error("Choose at least one ability.");
  const asked = { email: form.get("email"), name: form.get("name"), abilities, expires_at: expiryOf(form) };
  return <Issued issued={await call<IssuedToken>("POST", "/tokens", asked)} />;
}

function CreateToken({ email, abilities }: { email: string; abilities: string[] }): VNode {
  const [lifetime, setLifetime] = useState("90");
  return (
    <Ask title="New token" verb="Create token" action={create}>
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" placeholder="What it is for, such as deploy" />
      </label>
      <label>
        User's email
        <input name="email" required inputMode="email" autocomplete="off" autocapitalize="off" defaultValue={email} />
      </label>
      <fieldset>
        <legend>Abilities</legend>
        <div class="choices">
          {abilities.map((ability) => (
            <label key={ability} class="choice">
              <input type="checkbox" name="abilities" value={ability} />
              <code>{ability}</code>
              <small>{MEANINGS.get(ability)}</small>
            </label>
          ))}
        </div>
      </fieldset>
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
            <input type="date" name="date" required max="9999-12-30" />
          </label>
        )}
      </div>
    </Ask>
  );
}

export function NewTokenButton(props: { email: string; abilities: string[]; class?: string }): VNode {
  return (
    <Opener class={props.class} dialog={<CreateToken email={props.email} abilities={props.abilities} />}>
      <Icon name="plus" /> New token
    </Opener>
  );
}
