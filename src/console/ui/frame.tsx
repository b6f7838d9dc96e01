import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Owner } from "../answers.js";
import { call, visitor } from "./api.js";
import { DialogHost, ToastHost, toast } from "./parts/dialog.js";
import { Icon, Logo } from "./parts/icon.js";
import { Link, place, ROOT } from "./router.js";

/** A fourth member names the feature without which the section is left out. */
const SECTIONS = [
  ["", "Overview", "chart"],
  ["/tokens", "Tokens", "key"],
  ["/keys", "Keys", "plug", "keys"],
  ["/users", "Users", "users"],
  ["/orgs", "Organisations", "building", "orgs"],
  ["/services", "Services", "server"],
  ["/apps", "Apps", "grid", "apps"],
  ["/events", "Events", "send"],
  ["/audit", "Audit log", "list"],
  ["/passkeys", "Passkeys", "passkey"],
] as const;

function signOut(): void {
  call("POST /sign-out").then(
    () => visitor.set({ state: "out", notice: "You have signed out." }),
    (error: Error) => toast(`You are still signed in. ${error.message}`),
  );
}

export function Frame({ owner, children }: { owner: Owner; children: ComponentChildren }): VNode {
  const section = /^\/[^/]+/.exec(place.use().path)?.[0] ?? "";
  const nav = useRef<HTMLElement>(null);
  // On a phone the sections may not all fit, and then scroll sideways.
  useEffect(() => {
    const current = nav.current?.querySelector<HTMLElement>(`[href="${ROOT}${section}"]`);
    if (current) nav.current?.scrollTo({ left: current.offsetLeft + (current.offsetWidth - innerWidth) / 2 });
  }, [section]);
  return (
    <div class="frame">
      <header>
        <button type="button" class="skip" onClick={() => document.querySelector("h1")?.focus()}>
          Skip to content
        </button>
        <Link to="" class="brand">
          <Logo /> Narthex
        </Link>
        <nav ref={nav} aria-label="Sections">
          {SECTIONS.filter(([, , , feature]) => !feature || owner[feature]).map(([to, label, icon]) => (
            <Link key={to} to={to} current={to === section}>
              <Icon name={icon} /> {label}
            </Link>
          ))}
        </nav>
        <div class="account">
          <div>
            <strong>{owner.user.name}</strong>
            <small title={owner.user.email}>{owner.user.email}</small>
          </div>
          <button type="button" class="quiet square" aria-label="Sign out" title="Sign out" onClick={signOut}>
            <Icon name="exit" />
          </button>
        </div>
      </header>
      <main>{children}</main>
      <DialogHost />
      <ToastHost />
    </div>
  );
}
