import type { ComponentChildren, VNode } from "preact";
import { call, identify, type Refused, useAction } from "../api.js";
import { Copyable } from "../parts/copyable.js";
import { Icon, Logo } from "../parts/icon.js";
import { Title } from "../parts/layout.js";
import { Failure } from "../parts/states.js";
import { passkeyObstacle, signInWithPasskey } from "../passkey.js";
import { CONSOLE_URL, place, ROOT } from "../router.js";
import { shared } from "../shared.js";

export const linkSecret = shared("");

/** Moves a link's secret from the address bar into memory. */
function takeSecret(): void {
  if (place.get().path !== "/sign-in" || location.hash.length < 2) return;
  linkSecret.set(location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
}

takeSecret();
addEventListener("hashchange", takeSecret);

function Porch({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <main class="porch card">
      <Logo />
      <Title>{title}</Title>
      {children}
    </main>
  );
}

function GetLink({ children }: { children: string }): VNode {
  return (
    <div class="aside">
      <p>{children}</p>
      <Copyable text="narthex console --email you@example.com" what="command" />
    </div>
  );
}

function enter(): Promise<void> {
  return identify().catch((error: Refused) => {
    throw error.code === "UNAUTHENTICATED"
      ? new Error("The browser did not keep the cookie. Allow cookies here.")
      : error;
  });
}

export function SignIn({ notice }: { notice: string | undefined }): VNode {
  const { run, busy, failure } = useAction(() => signInWithPasskey().then(enter));
  const obstacle = passkeyObstacle();
  return (
    <Porch title="Sign in to Narthex">
      <p role="status">{notice ?? "This is the console for the owner of the site."}</p>
      {obstacle && <p class="notice">{obstacle}</p>}
      <Failure of={failure} />
      <button type="button" disabled={obstacle !== undefined} aria-disabled={busy} onClick={run}>
        <Icon name="passkey" /> Sign in with a passkey
      </button>
      <GetLink>No passkey? Get a link on the server:</GetLink>
    </Porch>
  );
}

/** Opening a link uses nothing up, because chat programs and mail scanners open links too. */
export function ConfirmLink({ secret }: { secret: string }): VNode {
  const { run, busy, failure } = useAction(async () => {
    await call("POST /sign-in/link", { secret });
    await enter();
    linkSecret.set("");
  });
  if (failure?.code === "INVALID_CREDENTIALS") {
    return (
      <Porch title="This link no longer works">
        <p>It has expired or has been used. A link works once, for ten minutes.</p>
        <a class="button" href={ROOT}>
          Go to the sign-in page
        </a>
        <GetLink>Or get a new link on the server:</GetLink>
      </Porch>
    );
  }
  return (
    <Porch title="Open the console">
      <p>This link works once. It signs this browser in for 12 hours.</p>
      <Failure of={failure} />
      <button type="button" aria-disabled={busy} onClick={run}>
        Sign in
      </button>
    </Porch>
  );
}

export function WrongAddress({ secret }: { secret: string }): VNode {
  const { path } = place.get();
  return (
    <Porch title="The console is at another address">
      <p>
        You opened <strong>{location.origin + ROOT}</strong>, but sign-ins and passkeys belong to the server's public
        URL.
      </p>
      <a class="button" href={`${CONSOLE_URL.href}${path}${location.search}${secret && `#${secret}`}`}>
        Go to {CONSOLE_URL.host}
      </a>
      <div class="aside">
        <p>If this address is the right one, restart the server with:</p>
        <Copyable text={`NARTHEX_PUBLIC_URL=${location.origin}${ROOT.replace(/\/console$/, "")}`} what="setting" />
      </div>
    </Porch>
  );
}

export function Unreachable({ reason, retry }: { reason: Error; retry(): void }): VNode {
  return (
    <Porch title="The console cannot start">
      <Failure of={reason} />
      <button type="button" onClick={retry}>
        Try again
      </button>
    </Porch>
  );
}
