import { squashed } from "../text.js";
import { type Cell, MOST_COLUMNS, type Rows } from "./source.js";

type Entry = Record<string, unknown>;

/** A bracket can also start the title of a CSV file. */
const START = /^\s*(\{\s*["}]|\[\s*[{\]])/;
/** Inside one JSON value a comma would stand here, so this is where the next value starts. */
const BETWEEN_VALUES = /(?<=[}\]])(?=[ \t]*\n\s*[{[])/;
const TEXT_OR_NUMBER = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /^-?\d{16,}$/;
/** How MongoDB, and so Auth0, writes an id, a time or a large number. */
const MONGO_TYPES = ["$oid", "$date", "$numberLong", "$numberInt"];
const MOST_DEPTH = 3;

export function looksLikeJson(text: string): boolean {
  return START.test(text);
}

function isEntry(value: unknown): value is Entry {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function linesIn(text: string): number {
  return text.split("\n").length - 1;
}

/** V8 gives either the position, or the text from ten characters before it. 0 if it gives neither. */
function faultIn(text: string, message: string): number {
  const [, position, context] = /at position (\d+)|, \.\.\."(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(message) ?? [];
  return context && text.includes(context) ? text.indexOf(context) + 10 : Number(position ?? 0);
}

/** Long integers become text, since a number would lose the last digits of a Google id. */
function parse(text: string, firstLine: number): unknown {
  const exact = /\d{16}/.test(text)
    ? text.replace(TEXT_OR_NUMBER, (token) => (LONG_INTEGER.test(token) ? `"${token}"` : token))
    : text;
  try {
    return JSON.parse(exact);
  } catch (error) {
    // The parser's own message quotes the text, which may be a hash.
    const position = faultIn(exact, String(error));
    const line = firstLine + linesIn(exact.slice(0, position));
    const isExact = position > 0 || !exact.trim().includes("\n");
    throw new Error(`line ${line} ${isExact ? "is" : "starts a value that is"} not valid JSON, or is cut short`);
  }
}

/** The list in an object such as `{"total": 2, "users": […]}`. An object with an address or an id is itself a user. */
function listInside(entry: Entry): unknown[] | undefined {
  const members = Object.values(entry);
  if (members.length > 1 && members.every((member) => isEntry(member) && "email" in member)) {
    throw new Error("it has its users under their keys. Save them as a list, each with its key as id");
  }
  const isUser = Object.entries(entry).some(([name, value]) => /mail|id$/i.test(name) && !Array.isArray(value));
  const lists = Object.entries(entry).filter(([, value]) => Array.isArray(value) && value.some(isEntry));
  if (isUser || lists.length === 0) return undefined;
  if (lists.length === 1) return lists[0]?.[1] as unknown[];
  throw new Error(`it has the lists ${lists.map(([name]) => name).join(", ")}. Save the users' list alone`);
}

/** phpMyAdmin writes a header, and then each table with its rows. */
function withoutEnvelope(list: unknown[]): unknown[] {
  if (!isEntry(list[0]) || list[0].type !== "header") return list;
  const tables = list.flatMap((entry) => (isEntry(entry) && Array.isArray(entry.data) ? [entry.data] : []));
  if (tables.length !== 1) throw new Error(`it has ${tables.length} tables. Export the users' table alone`);
  return tables[0] as unknown[];
}

/** Gives each user, with their line or else their number in the file. */
function* entriesIn(text: string): Generator<[place: string, entry: Entry]> {
  let line = 1;
  let count = 0;
  for (const part of text.split(BETWEEN_VALUES)) {
    const start = part.search(/\S/);
    line += linesIn(part.slice(0, start));
    const value = parse(part.slice(start), line);
    const list = Array.isArray(value) ? withoutEnvelope(value) : listInside(value as Entry);
    for (const entry of list ?? [value]) {
      count++;
      if (!isEntry(entry)) throw new Error(`record ${count} is not an object`);
      yield [list ? `record ${count}` : `line ${line}`, entry];
    }
    line += linesIn(part.slice(start));
  }
}

function plain(value: unknown): unknown {
  const [type = "", ...more] = isEntry(value) ? Object.keys(value) : [];
  return MONGO_TYPES.includes(type) && more.length === 0 ? plain((value as Entry)[type]) : value;
}

/** An object is one cell of JSON text, and each of its members is also a cell, such as `app_metadata.blocked`. */
function* cellsIn(entry: Entry, prefix = "", depth = 1): Generator<[name: string, cell: Cell, isNested: boolean]> {
  for (const [key, member] of Object.entries(entry)) {
    const value = plain(member);
    const text = typeof value === "string" ? value.trim() : value === null ? "" : JSON.stringify(value);
    if (squashed(key)) yield [(prefix + key).replaceAll("\0", ""), text || null, depth > 1];
    if (isEntry(value) && depth < MOST_DEPTH) yield* cellsIn(value, `${prefix}${key}.`, depth + 1);
  }
}

/** `bannedAt` and `banned_at` are one column. `_id` and `id` are two. */
function columnKey(name: string): string {
  return (name.startsWith("_") ? "_" : "") + name.split(".").map(squashed).join(".");
}

/** Reads a list of users, or one user after another. The columns are all the keys that any of them has. */
export function readJson(text: string): Rows {
  const names: string[] = [];
  const places = new Map<string, number>();
  const byKey = new Map<string, number>();
  for (const [, entry] of entriesIn(text)) {
    for (const [name, , isNested] of cellsIn(entry)) {
      // Users can often write their own metadata, which must not crowd out a real column.
      if (places.has(name) || (isNested && names.length >= MOST_COLUMNS / 2)) continue;
      const place = byKey.get(columnKey(name)) ?? names.push(name) - 1;
      byKey.set(columnKey(name), place);
      places.set(name, place);
      if (names.length > MOST_COLUMNS) throw new Error(`its users have more than ${MOST_COLUMNS} different keys`);
    }
  }
  if (names.length === 0) throw new Error("it has no users");

  return {
    names,
    each(take) {
      for (const [where, entry] of entriesIn(text)) {
        const cells: Cell[] = names.map(() => null);
        for (const [name, cell, isNested] of cellsIn(entry)) {
          const place = places.get(name);
          if (place === undefined || cell === null) continue;
          if (!isNested && (cells[place] ?? cell) !== cell) throw new Error(`${where} has two values for ${name}`);
          cells[place] ??= cell;
        }
        take(where, cells);
      }
    },
  };
}
