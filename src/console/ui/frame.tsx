import type { ComponentChildren, VNode } from "preact";
import type { Owner } from "../answers.js";
import { call, visitor } from "./api.js";
import { DialogHost, ToastHost, toast } from "./parts/dialog.js";
import { Icon, Logo } from "./parts/icon.js";
import { Link, place } from "./router.js";

const SECTIONS = [
  ["", "Overview", "chart"],
  ["/tokens", "Tokens", "key"],
  ["/users", "Users", "users"],
  ["/services", "Services", "server"],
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
  return (
    <div class="frame">
      <header>
        <button type="button" class="skip" onClick={() => document.querySelector("h1")?.focus()}>
          Skip to content
        </button>
        <Link to="" class="brand">
          <Logo /> Narthex
        </Link>
        <nav aria-label="Sections">
          {SECTIONS.map(([to, label, icon]) => (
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
