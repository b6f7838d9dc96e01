import { readFileSync } from "node:fs";
import { CsvError, type Options, parse } from "csv-parse/sync";
import Database from "../../../platform/storage/sqlite/driver.js";
import { squashed } from "../names.js";
import type { DateOrder, ImportOptions } from "../options.js";
import { EMAIL_COLUMNS } from "../users/locate.js";
import { orderOf, respellTime } from "./csv-dates.js";
import { decodeFile } from "./csv-text.js";
import { type Cell, quoteWith, type Source } from "./source.js";
import { sqliteSource } from "./sqlite.js";

export type CsvOptions = Pick<ImportOptions, "encoding" | "dateOrder" | "column">;

const DELIMITERS = [",", ";", "\t", "|"];
const MOST_LINES_ABOVE = 50;
const MOST_COLUMNS = 1000;
/** What databases write for null in an export. */
const NULL = /^(|NULL|null|\\N)$/;
/** No header has an address or a hash, which a message would then print as a column's name. */
const DATA = /@|\$.*\$|[\da-f]{32}/;
const PARSING: Options = { relax_column_count: true, relax_quotes: true, trim: true, record_delimiter: "\n" };

interface Header {
  /** Counts from 0. */
  readonly index: number;
  readonly delimiter: string;
  readonly names: string[];
}

/** Spreadsheets pad cells, are told by `="007"` that one is text, and may write 1 as 1.0, 1e+00 or in full width. */
function clean(cell: string): string {
  return cell
    .replace(/^="(.*)"$/s, "$1")
    .replace(/[\u200b\ufeff]/g, "")
    .trim()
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
  const emails = (column?.findLast(({ name }) => name === "email")?.values ?? EMAIL_COLUMNS).map(squashed);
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
    "it is neither a SQLite database nor a CSV file with a header. " +
      "Its first line must name the columns, such as: id,name,email,password",
  );
}

function columnNames({ index, names }: Header): string[] {
  if (names.length > MOST_COLUMNS) throw new Error(`line ${index + 1} has more than ${MOST_COLUMNS} columns`);
  const all = names.map((name, place) => (squashed(name) ? name : `column_${place + 1}`));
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

/** Loads the rows into a temporary database, as the table `users`, and from then on they are read like any others. */
export function openCsvSource(path: string, options: CsvOptions): Source {
  const decoded = decodeFile(readFileSync(path), options.encoding);
  const text = decoded.text.replace(/\r+\n?/g, "\n");
  if (text.trim() === "") throw new Error("it is empty");
  const lines = text.split("\n", MOST_LINES_ABOVE);
  const header = findHeader(
    lines.map((line) => line.slice(0, 100_000)),
    options,
  );
  const names = columnNames(header);
  const body = text.slice(lines.slice(0, header.index + 1).join("\n").length + 1);

  const database = new Database("");
  const line = quoteWith('"', "#");
  const orders = new Set<DateOrder | undefined>();
  try {
    database.exec(
      `create table users (${line} integer primary key, ${names.map((name) => `${quoteWith('"', name)} text`)}); begin`,
    );
    const insert = database.prepare(`insert into users values (?${", ?".repeat(names.length)})`);
    readRows(body, header, (number, cells) => {
      insert.run(number, ...cells);
      for (const cell of cells) if (cell) orders.add(orderOf(cell));
    });
  } catch (error) {
    database.close();
    throw error;
  }

  orders.delete(undefined);
  const order = options.dateOrder ?? (orders.size === 1 ? [...orders][0] : undefined);
  const source = sqliteSource(database);
  return {
    ...source,
    warnings: { guessed_encoding: decoded.doubt },
    sheet: { line, respell: (cell) => respellTime(cell, order) },
    columns: async (table) => (await source.columns(table)).slice(1),
  };
}
