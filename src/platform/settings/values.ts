import { distance } from "fastest-levenshtein";
import ipaddr from "ipaddr.js";
import { DURATION_FORMS, parseDuration } from "../time.js";
import { doubtAbout, looksLikePath, mistakeIn } from "./mistakes.js";

/** A kind of setting value: how to read it, and what to say when it cannot be read. */
export interface Kind<T> {
  readonly allowed: string;
  read(text: string): T | undefined;
  /** Why a value that can be read is probably not what was meant: the rest of a sentence after the setting's name. */
  doubt?(text: string): string | undefined;
  /** It names a file or folder that Narthex opens. */
  readonly isPath?: true;
  /** Stored data may depend on its exact text, mistakes included, so those only get a warning. */
  readonly isKey?: true;
}

export type AddressRange = [ipaddr.IPv4 | ipaddr.IPv6, number];

export function matching(pattern: RegExp, allowed: string): Kind<string> {
  return { allowed, read: (text) => (pattern.test(text) ? text : undefined) };
}

export function choice<const T extends string>(values: readonly T[]): Kind<T> {
  return { allowed: `one of ${values.join(", ")}`, read: (text) => values.find((v) => v === text.toLowerCase()) };
}

const trueOrFalse = choice(["true", "false"]);

export const flag: Kind<boolean> = {
  allowed: trueOrFalse.allowed,
  read: (text) => (trueOrFalse.read(text) ? trueOrFalse.read(text) === "true" : undefined),
};

function entriesOf(list: string): string[] {
  return list
    .split(",")
    .map((entry) => entry.trim())
    .filter(Boolean);
}

export function listOf<T>(item: Kind<T>): Kind<readonly T[]> {
  return {
    allowed: `a comma-separated list of ${item.allowed}`,
    read(text) {
      const items = entriesOf(text).map((entry) => item.read(entry));
      return items.every((entry) => entry !== undefined) ? items : undefined;
    },
    doubt(text) {
      const entries = entriesOf(text);
      if (entries.some((entry) => /^["'[]|["']$/.test(entry))) {
        return "has quotes or brackets, which count as part of its entries. Write the list as a,b";
      }
      return entries.map((entry) => item.doubt?.(entry)).find(Boolean);
    },
  };
}

/** A scheme has no letter case, but drivers compare it as text: ioredis takes REDISS:// for a URL without TLS. */
function withLowerScheme(text: string): string {
  return text.replace(/^[^:]*:/, (scheme) => scheme.toLowerCase());
}

function parseUrl(text: string, protocols: string[]): URL | undefined {
  // The parser would join the lines of a value, and drop its tabs.
  const parsed = !/[\t\r\n]/.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return parsed && protocols.includes(parsed.protocol.slice(0, -1)) ? parsed : undefined;
}

function isDecodable(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

export function url(...protocols: string[]): Kind<string> {
  return {
    allowed: `a URL that starts with ${protocols.map((protocol) => `${protocol}://`).join(" or ")}, with any % in it written as %25`,
    read: (text) => (parseUrl(text, protocols)?.hostname && isDecodable(text) ? withLowerScheme(text) : undefined),
  };
}

function doubtAboutPath(text: string): string | undefined {
  if (/^~[/\\]/.test(text)) return "starts with ~, which only a shell takes for the home folder. Write the whole path";
  return /["'`]$/.test(text) ? "ends in a quote, which counts as part of the path" : undefined;
}

export const path: Kind<string> = { ...matching(/^[^\0\r\n]+$/, "a path"), doubt: doubtAboutPath, isPath: true };

export const secretKey: Kind<string> = {
  ...matching(/^.{32,}$/, "at least 32 random characters, such as the output of: openssl rand -base64 32"),
  isKey: true,
  doubt(text) {
    const doubt = looksLikePath(text)
      ? "looks like a path, and that text itself is the key. To read the key from a file, set NARTHEX_SECRET_KEY_FILE instead"
      : (mistakeIn(text) ?? doubtAbout(text));
    return (
      doubt && `${doubt}. That changes the key, so whoever has two-factor on then needs: narthex user reset-two-factor`
    );
  },
};

export const port: Kind<number> = {
  allowed: "a port from 0 to 65535",
  read: (text) => (/^\d+$/.test(text) && Number(text) <= 65_535 ? Number(text) : undefined),
};

export const duration: Kind<number> = {
  allowed: `${DURATION_FORMS}, above zero`,
  read: (text) => parseDuration(text) || undefined,
};

/** `off` is read as Infinity. */
export const rate: Kind<number> = {
  allowed: "a whole number of requests a minute, at least 1, or off",
  read: (text) => (/^off$/i.test(text) ? Infinity : /^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined),
};

/** Any text can name a new SQLite file. These were meant to reach a server, and may hold its password. */
const NOT_A_FILE = [
  /^([a-z][a-z\d+]+:|:memory:)|:\/\/|^postgres(ql)?\W?\/\//i,
  // user:password@host, and host:5432/name
  /^(\/\/)?[^/\\]+:[^\\]*@|^[\w.-]{2,}:\d+(\/|$)/,
  // The connection strings of libpq and .NET
  /(^|[\s;])(host|server|dbname|database|user|password)\s*=/i,
  // A variable that nothing has expanded
  /^(\$\{.*\}|\$\(.*\)|\$\w+|%\w+%)$/,
  /[\0\r\n]/,
];

export const database: Kind<string> = {
  allowed: "a file path or a postgres:// URL",
  read(text) {
    if (/^postgres(ql)?:\/\/.*$/i.test(text)) return withLowerScheme(text);
    return NOT_A_FILE.some((form) => form.test(text)) ? undefined : text;
  },
  doubt: (text) => (text.includes("://") ? undefined : doubtAboutPath(text)),
};

export const publicUrl: Kind<string> = {
  allowed: "an http:// or https:// URL without a user, query or fragment",
  read(text) {
    const parsed = parseUrl(text, ["http", "https"]);
    if (!parsed || parsed.username || parsed.password || parsed.search || parsed.hash) return undefined;
    return parsed.origin + parsed.pathname.replace(/\/+$/, "");
  },
};

export const origin: Kind<string> = {
  allowed: "origins such as https://app.example.com, or *",
  read(text) {
    // App shells have schemes of their own, such as capacitor://localhost, for which URL knows no origin.
    const bare = /^[a-z][a-z\d+.-]*:\/\/[^\s/?#@*]+(?=\/?$)/i.exec(text)?.[0];
    return text === "*" ? text : bare && (parseUrl(bare, ["http", "https"])?.origin ?? withLowerScheme(bare));
  },
  doubt(text) {
    const scheme = text.toLowerCase().split(":")[0] ?? "";
    const misspelt = !/^https?$/.test(scheme) && distance(scheme, "https") <= 2;
    return misspelt ? "has an origin whose scheme looks like a misspelt https" : undefined;
  },
};

export const addressRange: Kind<AddressRange> = {
  allowed: "addresses and CIDR ranges such as 127.0.0.1 or 10.0.0.0/8 (but not /0, which would trust everybody)",
  read(text) {
    const [, host = "", bits] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
    if (!ipaddr.IPv4.isValidFourPartDecimal(host) && !ipaddr.IPv6.isValid(host)) return undefined;
    const address = ipaddr.process(host);
    const hostBits = bits === undefined ? 0 : (host.includes(":") ? 128 : 32) - Number(bits);
    const prefix = address.toByteArray().length * 8 - hostBits;
    return hostBits >= 0 && prefix > 0 ? [address, prefix] : undefined;
  },
};

export const ability: Kind<string> = matching(
  /^(?!(admin|user|\*)$)[^\p{C}]{1,100}$/u,
  "ability names of at most 100 characters, other than admin, user and *",
);
