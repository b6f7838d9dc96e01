import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DAY } from "../format.js";

// The fields that several dialogs have, each beside the function that reads it.

/** For an email of an account, which need not be one that a browser takes for valid. */
export function EmailField({ label, value }: { label: string; value?: string }): VNode {
  return (
    <label>
      {label}
      <input name="email" required inputMode="email" autocomplete="off" autocapitalize="off" defaultValue={value} />
    </label>
  );
}

interface AbilitiesProps {
  legend?: string;
  abilities: readonly string[];
  meanings: ReadonlyMap<string, string | undefined>;
  ticked?: boolean;
}

export function AbilityChoices({ legend = "Abilities", abilities, meanings, ticked }: AbilitiesProps): VNode {
  return (
    <fieldset>
      <legend>{legend}</legend>
      <div class="choices">
        {abilities.map((ability) => (
          <label key={ability} class="choice">
            <input type="checkbox" name="abilities" value={ability} defaultChecked={ticked} />
            <code>{ability}</code>
            <small>{meanings.get(ability)}</small>
          </label>
        ))}
      </div>
    </fieldset>
  );
}

/** Throws if there is none. `typed` are further ones. */
export function abilitiesIn(form: FormData, typed: readonly string[] = []): string[] {
  const abilities = [...form.getAll("abilities").map(String), ...typed];
  if (abilities.length === 0) throw new Error("Choose at least one ability.");
  return abilities;
}

export function ExpiryFields(): VNode {
  const [lifetime, setLifetime] = useState("90");
  return (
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
  );
}

export function expiryIn(form: FormData): Date | undefined {
  const lifetime = form.get("lifetime");
  if (lifetime === "never") return undefined;
  return lifetime === "date"
    ? new Date(`${form.get("expires_at")}T23:59:59`)
    : new Date(Date.now() + Number(lifetime) * DAY);
}

export function GraceField({ label }: { label: string }): VNode {
  return (
    <label>
      {label}
      <select name="grace_seconds">
        <option value="3600">In an hour</option>
        <option value="86400">In a day</option>
        <option value="0">At once</option>
      </select>
    </label>
  );
}

interface LinesProps {
  name: string;
  label: string;
  hint: string;
  placeholder: string;
  lines?: readonly string[] | undefined;
}

export function LinesField({ name, label, hint, placeholder, lines = [] }: LinesProps): VNode {
  return (
    <label>
      {label}
      <textarea
        name={name}
        rows={3}
        autocapitalize="off"
        spellcheck={false}
        placeholder={placeholder}
        defaultValue={lines.join("\n")}
      />
      <small>{hint}</small>
    </label>
  );
}

export function wordsIn(form: FormData, name: string, between = /[\s,]+/): string[] {
  return String(form.get(name) ?? "")
    .split(between)
    .map((word) => word.trim())
    .filter(Boolean);
}
