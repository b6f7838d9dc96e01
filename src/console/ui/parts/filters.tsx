import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { place, setQuery } from "../router.js";
import { Icon } from "./icon.js";

/**
 * A pasted token must not get into a URL, and from there into a history or a proxy's log. Its id finds it. An email
 * is no token however long it is, and neither is an external id such as auth0|123.
 */
function withoutSecret(typed: string): string {
  const search = typed.trim();
  if (/^[^\s@:/|]*@[^\s@:/|]*$/.test(search)) return search;
  return (/(?:\b|%20)(\d+)(\||%7C)/i.exec(search)?.[1] ?? search.replace(/[a-z\d]{40,}/gi, "")).trim();
}

/** Another filter makes another list, which starts at its first page. */
function setFilter(name: string, value: string): void {
  setQuery({ [name]: value, page: null, cursor: null });
}

/** Keeps a parameter of the URL in step with what is typed. */
export function Search({ name, label }: { name: string; label: string }): VNode {
  const applied = place.use().query[name] ?? "";
  const [typed, setTyped] = useState(applied);
  const sent = useRef(applied);

  useEffect(() => {
    if (applied !== sent.current) setTyped(applied);
    sent.current = applied;
  }, [applied]);

  useEffect(() => {
    const search = withoutSecret(typed);
    if (search === sent.current) return;
    const timer = setTimeout(() => {
      sent.current = search;
      setFilter(name, search);
    }, 250);
    return () => clearTimeout(timer);
  }, [name, typed]);

  return (
    <div class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={255}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={typed}
        onInput={(event) => setTyped(event.currentTarget.value)}
      />
    </div>
  );
}

interface SwitchProps {
  name: string;
  label: string;
  /** Pairs of a value and its label. */
  choices: readonly (readonly [string, string])[];
  chosen: string;
}

/** Sets a parameter of the URL to one of a few values. */
export function Switch({ name, label, choices, chosen }: SwitchProps): VNode {
  return (
    <fieldset class="switch" aria-label={label}>
      {choices.map(([value, text]) => (
        <button key={value} type="button" aria-pressed={value === chosen} onClick={() => setFilter(name, value)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

/** Sets a parameter of the URL, or takes it away. */
export function Toggle({ name, label }: { name: string; label: string }): VNode {
  const isSet = Boolean(place.use().query[name]);
  return (
    <label class="choice">
      <input type="checkbox" checked={isSet} onChange={() => setFilter(name, isSet ? "" : "1")} />
      {label}
    </label>
  );
}

interface ChoiceProps {
  name: string;
  label: string;
  /** The label for choosing none. */
  any: string;
  values: readonly string[];
}

/** Sets a parameter of the URL to one of many values. One that the URL has already is always among them. */
export function Choice({ name, label, any, values }: ChoiceProps): VNode {
  const chosen = place.use().query[name] ?? "";
  return (
    <select aria-label={label} value={chosen} onChange={(event) => setFilter(name, event.currentTarget.value)}>
      {[...new Set(["", ...values, chosen])].map((value) => (
        <option key={value} value={value}>
          {value || any}
        </option>
      ))}
    </select>
  );
}
