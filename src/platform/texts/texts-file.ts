import { closest } from "fastest-levenshtein";
import { messageOf, SetupError } from "../errors.js";
import { decode } from "../settings/sources.js";
import { ABILITY_PREFIX } from "./abilities.js";
import { type Catalogue, type Entry, type Key, piecesOf, placeholdersOf } from "./catalogue.js";
import { en } from "./english.js";
import { ROLE_PREFIX } from "./roles.js";

const PLURALS = ["zero", "one", "two", "few", "many", "other"];
/** A text that loses one of these no longer does its job. */
const NEEDED = ["link", "reply", "address", "title", "list"];

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && ` in line ${text.slice(0, Number(position)).split(/\r\n?|\n/).length}`;
    const cause = messageOf(error).replace(/( in JSON)? at position.*/s, "");
    throw new SetupError(`${path} is not valid JSON${line ?? ""}: ${cause.replace(/\s+/g, " ")}.`);
  }
}

/** What is wrong with one text, as the end of a sentence about its key. */
function faultOfText(english: Entry, text: unknown): string | undefined {
  if (typeof text !== "string" || text.trim() === "") return "must be a text that is not empty";
  if (/[^\P{Cc}\t\r\n]/u.test(text) || !text.isWellFormed()) return "must not have control characters";
  const known = new Set([...placeholdersOf(english), "app"]);
  const allowed = `It may use ${[...known].map((name) => `{${name}}`).join(", ")}`;
  const used = placeholdersOf(text);
  const unknown = used.find((name) => !known.has(name));
  if (unknown) return `has the unknown placeholder {${unknown}}. ${allowed}`;
  if (piecesOf(text).some((piece) => /[{}]/.test(piece))) return `has a brace outside a placeholder. ${allowed}`;
  const lost = NEEDED.find((name) => known.has(name) && !used.includes(name));
  return lost && `must keep {${lost}}`;
}

function faultOfEntry(english: Entry, entry: unknown): string | undefined {
  if (!isObject(entry) || !placeholdersOf(english).includes("count")) return faultOfText(english, entry);
  const unknown = Object.keys(entry).find((form) => !PLURALS.includes(form));
  if (unknown) return `has the unknown plural form "${unknown}". The forms are ${PLURALS.join(", ")}`;
  if (!("other" in entry)) return 'needs the plural form "other"';
  return Object.values(entry)
    .map((text) => faultOfText(english, text))
    .find(Boolean);
}

function tidy(entry: Entry): Entry {
  if (typeof entry === "string") return entry.replace(/\r\n?/g, "\n").trim();
  return Object.fromEntries(Object.entries(entry).map(([form, text]) => [form, tidy(text)])) as Entry;
}

/** Reads an owner's `<language>.json`. Throws a `SetupError` that names the file, and the key where there is one. */
export function parseTextsFile(path: string, bytes: Buffer): Partial<Catalogue> {
  const text = decode(bytes, path);
  if (text.includes("\ufffd")) throw new SetupError(`${path} must be saved as UTF-8 or UTF-16.`);
  const json = parseJson(path, text);
  if (!isObject(json)) throw new SetupError(`${path} must hold an object, such as {"page.back": "Back to {app}"}.`);
  const entries = Object.entries(json).map(([key, entry]) => {
    const isLabel = key.startsWith(ABILITY_PREFIX) || key.startsWith(ROLE_PREFIX);
    if (!isLabel && !Object.hasOwn(en, key)) {
      const shown = key.slice(0, 100);
      throw new SetupError(
        `${path} has the unknown key ${JSON.stringify(shown)}. Did you mean "${closest(shown, Object.keys(en))}"?`,
      );
    }
    const fault = faultOfEntry(isLabel ? "" : en[key as Key], entry);
    if (fault) throw new SetupError(`In ${path}, "${key}" ${fault}.`);
    return [key, tidy(entry as Entry)];
  });
  return Object.fromEntries(entries);
}
