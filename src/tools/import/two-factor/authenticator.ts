import { withParameters } from "../../../core/logins/second-factor/totp.js";
import { reveal } from "../laravel/encrypter.js";
import type { Cell } from "../source/source.js";
import { isFilled } from "../text.js";

/** At least 80 bits. */
const BASE32 = /^([A-Z2-7]{16,256}|(?![a-f2-7]+$)[a-z2-7]{16,256})$/;
/** Shorter ones could be guessed. */
const CODE = /^[\w -]{8,64}$/;
/** It must not come to work as the code that it hides. */
const DIGEST = /^[\da-f]{32,}$/i;
/** What `encrypt($codes)` makes of a plain list. */
const SERIALIZED_LIST = /^a:\d+:\{(i:\d+;s:\d+:"[^"]*";)*\}$/;
const MOST_CODES = 100;

export interface StoredAuthenticator {
  readonly secret: string;
  readonly codes: Cell;
  readonly digits?: Cell;
  readonly period?: Cell;
  readonly algorithm?: Cell;
}

export interface Authenticator {
  /** As Narthex stores it, before that is encrypted. */
  readonly secret: string;
  readonly wasEncrypted: boolean;
  /** One a line, since thousands of these wait in memory. */
  readonly codes: string;
  readonly lostCodes: boolean;
}

export type Unreadable = "wrong_key" | "unknown_form";

/** A list of codes, or of `{code, used_at}`. Undefined if it is neither. */
function unusedEntries(keys: readonly Buffer[], cell: string): unknown[] | undefined {
  try {
    const text = reveal(keys, cell).text ?? "";
    if (SERIALIZED_LIST.test(text)) return [...text.matchAll(/"([^"]*)"/g)].map(([, code]) => code);
    const list: unknown = JSON.parse(text);
    if (typeof list !== "object") return undefined;
    return Object.values(list ?? []).flatMap((entry: unknown) => {
      if (typeof entry !== "object" || entry === null) return [entry];
      const { code, ...rest } = entry as Record<string, unknown>;
      return Object.entries(rest).some(([name, value]) => /used|consumed/i.test(name) && value) ? [] : [code];
    });
  } catch {
    return undefined;
  }
}

function readCodes(keys: readonly Buffer[], cell: Cell): Pick<Authenticator, "codes" | "lostCodes"> {
  const entries = isFilled(cell) ? unusedEntries(keys, cell) : [];
  const codes = (entries ?? [])
    .slice(0, MOST_CODES)
    .map((entry) => (typeof entry === "string" ? (reveal(keys, entry).text?.trim() ?? "") : ""))
    .filter((code) => CODE.test(code) && !DIGEST.test(code));
  return { codes: [...new Set(codes)].join("\n"), lostCodes: codes.length !== entries?.length };
}

export function readAuthenticator(keys: readonly Buffer[], stored: StoredAuthenticator): Authenticator | Unreadable {
  const { text, wasEncrypted } = reveal(keys, stored.secret);
  if (text === undefined) return "wrong_key";
  const secret = text.length > 512 ? "" : text.replace(/\s|=+$/g, "");
  const digits = Number(stored.digits ?? 6);
  const period = Number(stored.period ?? 30);
  const algorithm = (stored.algorithm ?? "sha1").toUpperCase().replace("-", "");
  const isKnown =
    [6, 7, 8].includes(digits) &&
    Number.isInteger(period) &&
    period >= 10 &&
    period <= 300 &&
    /^SHA(1|256|512)$/.test(algorithm);
  if (!isKnown || !BASE32.test(secret)) return "unknown_form";
  return {
    secret: withParameters(secret.toUpperCase(), { digits, period, algorithm }),
    wasEncrypted,
    ...readCodes(keys, stored.codes),
  };
}
