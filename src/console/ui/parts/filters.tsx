import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { place, setQuery } from "../router.js";
import { Icon } from "./icon.js";

/** A pasted token must not get into a URL, and from there into a history or a proxy's log. Its id finds it. */
function withoutSecret(search: string): string {
  return (/(\d+)(\||%7C)/i.exec(search)?.[1] ?? search.replace(/[a-z\d]{40,}/gi, "")).trim();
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
      setQuery({ [name]: search, page: null });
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
        <button
          key={value}
          type="button"
          aria-pressed={value === chosen}
          onClick={() => setQuery({ [name]: value, page: null })}
        >
          {text}
        </button>
      ))}
    </fieldset>
  );
}
