import type { ComponentChildren, VNode } from "preact";
import { type Query, ROOT, withQuery } from "./address.js";
import { shared } from "./shared.js";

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
  place.set(here());
}

/** Filters and page numbers live in the URL, so that a reload or a bookmark keeps them. */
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
