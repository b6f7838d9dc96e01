import type { ComponentChildren, VNode } from "preact";
import { shared } from "./shared.js";

/** Where this copy of the console is served: the script lies in its `assets` folder. */
export const ROOT = new URL(import.meta.url).pathname.replace(/\/assets\/[^/]*$/, "");

/** Where the server's settings say that the console is. */
export const CONSOLE_URL = new URL(
  document.querySelector<HTMLMetaElement>('meta[name="console-url"]')?.content ?? ROOT,
  location.href,
);

export const PUBLIC_URL = CONSOLE_URL.href.replace(/\/console$/, "");

export type Query = Record<string, string | number | boolean | null | undefined>;

/** Leaves out what is empty. */
export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const search = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return search ? `${path}?${search}` : path;
}

interface Place {
  /** Below the console's root. */
  readonly path: string;
  readonly query: Readonly<Record<string, string>>;
}

function here(): Place {
  const query = Object.fromEntries(new URLSearchParams(location.search));
  return { path: location.pathname.slice(ROOT.length), query };
}

export const place = shared(here());
addEventListener("popstate", () => place.set(here()));

export function go(to: string, how: "pushState" | "replaceState" = "pushState"): void {
  history[how](null, "", ROOT + to);
  if (here().path !== place.get().path) scrollTo(0, 0);
  place.set(here());
}

/** Filters and pages live in the URL, so that a reload or a bookmark keeps them. */
export function setQuery(changes: Query, how: "pushState" | "replaceState" = "replaceState"): void {
  const { path, query } = place.get();
  go(withQuery(path, { ...query, ...changes }), how);
}

interface LinkProps {
  to: string;
  class?: string;
  current?: boolean;
  children: ComponentChildren;
}

export function Link({ to, current, ...rest }: LinkProps): VNode {
  function follow(event: MouseEvent): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(to);
    scrollTo(0, 0);
  }
  return <a href={ROOT + to} aria-current={current ? "page" : undefined} onClick={follow} {...rest} />;
}
