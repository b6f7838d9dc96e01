import { createRequire } from "node:module";
import { UNKNOWN_ADDRESS } from "../platform/limits/address.js";
import type { Texts } from "../platform/texts/texts.js";

// Names a device by its User-Agent header, for a user who must tell their own from a stranger's.

const require = createRequire(import.meta.url);

/** The parser runs many patterns over the header, which anybody can choose. */
const LONGEST = 300;

const SHORT_NAMES: Readonly<Record<string, string>> = {
  "Microsoft Edge": "Edge",
  "Samsung Internet for Android": "Samsung Internet",
  macOS: "Mac",
};

export interface DeviceParts {
  readonly browser: string | undefined;
  /** Such as Windows, or iPhone. */
  readonly system: string | undefined;
  readonly isHandheld: boolean;
  /** Safari on an iPad sends the very header of Safari on a Mac. */
  readonly mayBeIpad: boolean;
}

export function parseDevice(userAgent: string | null | undefined): DeviceParts {
  const header = userAgent?.slice(0, LONGEST).trim();
  if (!header) return { browser: undefined, system: undefined, isHandheld: false, mayBeIpad: false };
  const { browser, os, platform } = (require("bowser") as typeof import("bowser")).parse(header);
  // Other browsers on an iPad also claim a Mac, but name their version for iOS.
  const isIpad = os.name === "macOS" && /\b(CriOS|EdgiOS|FxiOS|Mobile)\//.test(header);
  const system = isIpad ? "iPad" : os.name === "iOS" ? (platform.model ?? os.name) : os.name;
  // A program that is no browser starts its header with its own name, as in curl/8.5.0.
  const program = header.startsWith("Mozilla/") ? browser.name : /^[\w.-]{1,40}/.exec(header)?.[0];
  const short = (name: string | undefined): string | undefined =>
    name && Object.hasOwn(SHORT_NAMES, name) ? SHORT_NAMES[name] : name?.slice(0, 40) || undefined;
  return {
    browser: program?.startsWith("Mozilla") ? undefined : short(program),
    system: short(system),
    isHandheld: isIpad || platform.type === "mobile" || platform.type === "tablet",
    mayBeIpad: system === "macOS" && browser.name === "Safari",
  };
}

/** Such as "Edge on Windows". A stranger may have chosen the words, so show it as text. */
export function nameOfDevice(texts: Texts, userAgent: string | null | undefined): string {
  const { browser, system, mayBeIpad } = parseDevice(userAgent);
  if (!browser || !system) return browser ?? system ?? texts.text("device.unknown");
  return texts.text("device.name", { browser, system: mayBeIpad ? texts.text("device.mac-or-ipad") : system });
}

/** Where something was made, such as "Edge on Windows · 203.0.113.7". Undefined if neither is known. */
export function placeOf(
  texts: Texts,
  { address, userAgent }: { readonly address?: string | null; readonly userAgent?: string | null },
): string | undefined {
  const known = [userAgent && nameOfDevice(texts, userAgent), address !== UNKNOWN_ADDRESS && address];
  return known.filter(Boolean).join(" · ") || undefined;
}
