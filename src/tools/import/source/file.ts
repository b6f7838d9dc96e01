import { constants, isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import Database from "../../../platform/storage/sqlite/driver.js";
import type { DateOrder, ImportOptions } from "../options.js";
import { readCsv } from "./csv.js";
import { orderOf, respellTime } from "./dates.js";
import { looksLikeJson, readJson } from "./json.js";
import { quoteWith, type Source } from "./source.js";
import { sqliteSource } from "./sqlite.js";

export type FileOptions = Pick<ImportOptions, "encoding" | "dateOrder" | "column">;

const MARKS: [mark: number[], encoding: string][] = [
  [[0xef, 0xbb, 0xbf], "utf-8"],
  [[0xff, 0xfe], "utf-16le"],
  [[0xfe, 0xff], "utf-16be"],
];
/** By their first bytes. */
const OTHER_FORMATS: [hex: RegExp, advice: string][] = [
  [/^(504b0304|d0cf11e0)/, "it is a workbook or a zip archive. Save its sheet as CSV UTF-8"],
  [/^(fffe0000|0000feff)/, "it is in UTF-32. Save it as UTF-8"],
];
/** Western text has a few accented letters among plain ones. Another code page, or UTF-8 mixed in, gives runs and symbols. */
const NOT_WESTERN = /[^\0-\x7f]{4}|[ÂÃ][\u00a0-\u00bf]|[^\0-\x7f\p{L}\u00a0‘’“”–—…€£°·«»©®™´]/u;

interface Decoded {
  readonly text: string;
  /** Set if the encoding is a guess: the first word that depends on it. */
  readonly doubt?: string;
}

function decode(bytes: Buffer, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // In one go, Node 20 reads Windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function lineAt(text: string, index: number): number {
  return text.slice(0, index).split(/\r\n?|\n/).length;
}

function declaredEncoding(bytes: Buffer): string | undefined {
  const marked = MARKS.find(([mark]) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked[1];
  // In UTF-16, each ASCII letter has a zero byte after it, or before. A stray NUL is no such pattern.
  const start = [...bytes.subarray(0, 512)];
  const lead = start.reduce((sum, byte, index) => sum + (byte !== 0 ? 0 : index % 2 === 1 ? 1 : -1), 0);
  return Math.abs(lead) <= Math.max(1, start.length / 8) ? undefined : lead > 0 ? "utf-16le" : "utf-16be";
}

function decodeFile(bytes: Buffer, given: string | undefined): Decoded {
  const format = OTHER_FORMATS.find(([start]) => start.test(bytes.toString("hex", 0, 4)));
  if (format) throw new Error(format[1]);

  const encoding = given ?? declaredEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = decode(bytes, encoding ?? "windows-1252");
  if (text.includes("\0")) {
    const before = text.slice(0, text.indexOf("\0"));
    const character = before.length - Math.max(before.lastIndexOf("\n"), before.lastIndexOf("\r"));
    throw new Error(
      `line ${lineAt(text, before.length)} has a NUL byte (0x00) at character ${character}. ` +
        "Remove it, or export the file again",
    );
  }
  const bad = encoding === "utf-8" && isUtf8(bytes) ? -1 : text.search(encoding ? /\ufffd/ : NOT_WESTERN);
  if (bad >= 0) {
    throw new Error(
      `line ${lineAt(text, bad)} is not text in ${encoding?.toUpperCase() ?? "UTF-8 or Windows-1252"}. ` +
        "Save the file as UTF-8, or name its encoding with --encoding, such as windows-1251 or shift_jis",
    );
  }
  if (encoding) return { text };
  const first = text.search(/[^\0-\x7f]/);
  const word = /\p{L}{0,20}[^\0-\x7f]\p{L}{0,20}/u.exec(text.slice(Math.max(0, first - 20), first + 21))?.[0];
  return { text, doubt: `line ${lineAt(text, first)}: ${word}` };
}

/** Auth0's exports come in gzip. */
function unpacked(bytes: Buffer): Buffer {
  if (bytes.toString("hex", 0, 2) !== "1f8b") return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: constants.MAX_STRING_LENGTH });
  } catch {
    throw new Error("it is compressed, and is damaged or too large to unpack");
  }
}

/** Loads a CSV or JSON file into a temporary database, as the table `users`. From then on it is read like any other. */
export function openFileSource(path: string, options: FileOptions): Source {
  const decoded = decodeFile(unpacked(readFileSync(path)), options.encoding);
  const text = decoded.text.replace(/\r+\n?/g, "\n");
  if (text.trim() === "") throw new Error("it is empty");
  const { names, each } = looksLikeJson(text) ? readJson(text) : readCsv(text, options);

  const database = new Database("");
  // A column of the file has a letter or a digit in its name.
  const [order, line] = ['"#"', '"##"'];
  const dateOrders = new Set<DateOrder | undefined>();
  try {
    const columns = names.map((name) => `${quoteWith('"', name)} text`);
    database.exec(`create table users (${order} integer primary key, ${line} text, ${columns}); begin`);
    const insert = database.prepare(`insert into users values (null, ?${", ?".repeat(names.length)})`);
    each((place, cells) => {
      insert.run(place, ...cells);
      for (const cell of cells) if (cell) dateOrders.add(orderOf(cell));
    });
  } catch (error) {
    database.close();
    throw error;
  }

  dateOrders.delete(undefined);
  const proved = dateOrders.size === 1 ? [...dateOrders][0] : undefined;
  const source = sqliteSource(database);
  return {
    ...source,
    warnings: { guessed_encoding: decoded.doubt },
    sheet: { line, order, respell: (cell) => respellTime(cell, options.dateOrder, proved) },
    columns: async (table) => (await source.columns(table)).slice(2),
  };
}
