import { SetupError } from "../../errors.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";

const webOrigin: kind.Kind<string> = {
  allowed: "exact http:// or https:// origins such as https://app.example.com, without a path or *",
  read(text) {
    const origin = kind.origin.read(text);
    return origin && /^https?:/.test(origin) && URL.canParse(origin) ? origin : undefined;
  },
};

/** Browsers drop a cookie whose domain is an address, or has one label. */
const domain: kind.Kind<string> = {
  allowed: "a domain such as example.com, without a scheme, a port or *",
  read: (text) =>
    /^\.?((?:[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?\.)+[a-z](?:[a-z\d-]{0,61}[a-z\d])?)$/i.exec(text)?.[1]?.toLowerCase(),
};

export const settings = {
  pages: preset(
    kind.flag,
    "false",
    "Serves [ready pages](pages.md) below `/account`, and turns sessions on for the public URL's origin.",
  ),
  sessionOrigins: unset(
    kind.listOf(webOrigin),
    "The exact origins of your web apps. Turns [browser sessions](browser-sessions.md) on.",
  ),
  sessionExpiration: preset(kind.duration, "30d", "How long a new session lasts."),
  sessionDomain: unset(
    domain,
    "Shares the session's cookie with all subdomains of this domain, and so trusts them all.",
  ),
  sessionCookie: unset(
    kind.matching(/^[\w-]{1,32}$/, "at most 32 letters, digits, dashes and underscores, such as staging"),
    "`staging` names the session's cookie `narthex-staging`, so that it does not clash with another installation's.",
  ),
};

export function hasSessions(given: { pages: boolean; sessionOrigins: readonly string[] | null }): boolean {
  return given.pages || (given.sessionOrigins !== null && given.sessionOrigins.length > 0);
}

export const check: Check<typeof settings> = (given, spell) => {
  for (const name of ["sessionDomain", "sessionCookie"] as const) {
    if (given[name] !== null && !hasSessions(given)) {
      throw new SetupError(`${spell(name)} needs ${spell("sessionOrigins")}, which turns sessions on.`);
    }
  }
  const isOpen = (origin: string): boolean =>
    origin.startsWith("http:") && !/^((.+\.)?localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(origin).hostname);
  if (given.production && given.sessionOrigins?.some(isOpen)) {
    throw new SetupError(
      `In production, each of ${spell("sessionOrigins")} must start with https://, unless it is on loopback.`,
    );
  }
};
