import { CsvError, type Options, parse } from "csv-parse/sync";
import { KNOWN_EMAIL_COLUMNS } from "../exports.js";
import type { ImportOptions } from "../options.js";
import { squashed } from "../text.js";
import { EMAIL_COLUMNS } from "../users/locate.js";
import { type Cell, MOST_COLUMNS, type Rows } from "./source.js";

type CsvOptions = Pick<ImportOptions, "column">;

const DELIMITERS = [",", ";", "\t", "|"];
const MOST_LINES_ABOVE = 50;
const SAMPLED_LINES = 1000;
/** What databases write for null in an export. */
const NULL = /^(|NULL|null|\\N)$/;
/** No header has an address or a hash, which a message would then print as a column's name. */
const DATA = /@|\$.*\$|[\da-f]{32}/;
const ADDRESS = /^[^\s@"]{1,255}@[^\s@"]+$/;
const PARSING: Options = { relax_column_count: true, relax_quotes: true, trim: true, record_delimiter: "\n" };

interface Header {
  /** Counts from 0. */
  readonly index: number;
  readonly delimiter: string;
  readonly names: string[];
}

/** Spreadsheets pad cells, are told by `="007"` or `'+1` that one is text, and may write 1 as 1.0, 1e+00 or in full width. */
function clean(cell: string): string {
  return cell
    .replace(/^="(.*)"$/s, "$1")
    .replace(/[\u200b\ufeff]/g, "")
    .trim()
    .replace(/^'(?=[=+@-])/, "")
    .replace(/^[\d\s:./\uff0d-\uff1a-]+$/, (digits) => digits.normalize("NFKC"))
    .replace(/^(\d+)\.00?$/, "$1")
    .replace(/^([01])(\.0+)?e\+0+$/i, "$1");
}

function split(line: string, delimiter: string): string[] {
  try {
    return (parse(line, { ...PARSING, delimiter })[0] ?? []).map(clean);
  } catch {
    return [];
  }
}

/** The last line that names the email, or else the widest, above the first that holds an address. Titles come before it. */
function findHeader(lines: string[], { column }: CsvOptions): Header {
  const emails = (
    column?.findLast(({ name }) => name === "email")?.values ?? [...EMAIL_COLUMNS, ...KNOWN_EMAIL_COLUMNS]
  ).map(squashed);
  const candidates = lines
    .flatMap((line, index) => DELIMITERS.map((delimiter) => ({ index, delimiter, names: split(line, delimiter) })))
    .filter(({ names }) => !names.some((name) => DATA.test(name)));
  const width = ({ names }: Header): number => names.filter(Boolean).length;
  const named = candidates.filter(({ names }) => names.some((name) => emails.includes(squashed(name))));
  const firstUser = lines.findIndex((line) => line.includes("@"));
  const above = candidates.filter((header) => (firstUser < 0 || header.index < firstUser) && width(header) > 1);
  const [header] = (named.length > 0 ? named : above).sort((a, b) => width(b) - width(a));
  if (header) return header;
  throw new Error(
    "it is not a SQLite database, JSON, or a CSV file with a header. " +
      "Its first line must name the columns, such as: id,name,email,password",
  );
}

function columnNames({ index, names }: Header): string[] {
  if (names.length > MOST_COLUMNS) throw new Error(`line ${index + 1} has more than ${MOST_COLUMNS} columns`);
  const all = names.map((name, place) => (squashed(name) ? name.replace(/^'/, "") : `column_${place + 1}`));
  const twice = all.find((name, place) => all.findIndex((other) => squashed(other) === squashed(name)) !== place);
  if (twice) throw new Error(`line ${index + 1} names the column ${twice} twice`);
  return all;
}

/** Gives each row that is not empty, with the number of the line on which it starts. */
function readRows(body: string, header: Header, take: (line: number, cells: Cell[]) => void): void {
  const { names, delimiter } = header;
  // A last separator on the header alone makes no column.
  const fewest = names.findLastIndex(Boolean) + 1;
  let line = header.index + 2;
  function onRecord(record: string[]): null {
    const cells = record.map(clean);
    const isHeader = cells.every((cell, place) => !cell || cell === names[place]);
    const filled = cells.findLastIndex(Boolean) + 1;
    if (!isHeader && (cells.length < fewest || filled > names.length)) {
      throw new Error(
        `line ${line} has ${Math.max(filled, Math.min(cells.length, fewest))} cells, but the header has ${fewest}. ` +
          "Delete the line if it is no user, and put quotes around a cell that holds the separator",
      );
    }
    // A quote that is never closed would swallow the users after it.
    if (
      cells.some(
        (cell) => cell.includes("\n") && cell.includes("@") && cell.split(delimiter, fewest + 1).length >= fewest,
      )
    ) {
      throw new Error(`line ${line} opens a quote that takes in the lines after it`);
    }
    if (!isHeader)
      take(
        line,
        names.map((_, place) => (NULL.test(cells[place] ?? "") ? null : (cells[place] as string))),
      );
    line += record.join("").split("\n").length;
    return null;
  }
  try {
    parse(body, { ...PARSING, delimiter, on_record: onRecord });
  } catch (error) {
    // The parser's own message quotes the cell, which may be a hash.
    throw error instanceof CsvError
      ? new Error(`line ${line} has a quote that is not closed, or text after one`)
      : error;
  }
}

/** Auth0 and others put an apostrophe before every text, so that no spreadsheet takes it for a formula. */
function marksText(lines: string[], { delimiter }: Header): boolean {
  const addresses = lines.flatMap((line) => split(line, delimiter)).filter((cell) => ADDRESS.test(cell));
  return addresses.filter((cell) => cell.startsWith("'")).length > addresses.length / 2;
}

export function readCsv(text: string, options: CsvOptions): Rows {
  const lines = text.split("\n", MOST_LINES_ABOVE + SAMPLED_LINES);
  const sampled = lines.map((line) => line.slice(0, 100_000));
  const header = findHeader(sampled.slice(0, MOST_LINES_ABOVE), options);
  const body = text.slice(lines.slice(0, header.index + 1).join("\n").length + 1);
  const isMarked = marksText(sampled.slice(header.index + 1), header);
  const unmarked = (cell: Cell): Cell => (cell?.startsWith("'") ? cell.slice(1).trim() || null : cell);
  return {
    names: columnNames(header),
    each: (take) =>
      readRows(body, header, (line, cells) => take(`line ${line}`, isMarked ? cells.map(unmarked) : cells)),
  };
}
