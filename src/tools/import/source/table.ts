import { SetupError } from "../../../platform/errors.js";
import { squashed } from "../text.js";
import type { Cell, Column, Source } from "./source.js";

const SAMPLE_SIZE = 50;

/** In place of a column's name, gives where a row is in a file, or else null. */
export const LINE = Symbol("line");

/** Undefined, like the name of a column that does not exist, gives null. */
export type Selected = string | undefined | typeof LINE;

/** Columns that are made from others: by another name alone, or by a function of some cells. A missing one is null. */
export type Computed = Readonly<Record<string, string | Formula>>;
type Formula = readonly [from: readonly string[], value: (...cells: Cell[]) => Cell];

/** A table of the source. Column names match in any letter case, and with any separators. */
export class Table {
  #size: number | undefined;

  constructor(
    private readonly source: Source,
    readonly name: string,
    private readonly columns: readonly Column[],
    readonly readable = true,
    private readonly formulas: ReadonlyMap<string, Formula> = new Map(),
  ) {}

  static async open(source: Source, name: string): Promise<Table | undefined> {
    const columns = await source.columns(name);
    return columns.length > 0 ? new Table(source, name, columns) : undefined;
  }

  static async all(source: Source): Promise<Table[]> {
    const tables: Table[] = [];
    for (const { name, readable } of await source.tables()) {
      // MySQL also hides the columns of a table that may not be read.
      const columns = readable ? await source.columns(name) : await source.columns(name).catch(() => []);
      tables.push(new Table(source, name, columns, readable));
    }
    return tables;
  }

  /** The same table with more columns, which hide any of the same name. One with nothing to go by is left out. */
  with(computed: Computed): Table {
    const formulas = Object.entries(computed)
      .map(([name, how]): [string, Formula] => [name, typeof how === "string" ? [[how], (cell) => cell ?? null] : how])
      .filter(([, [from]]) => this.find(...from));
    return new Table(this.source, this.name, this.columns, this.readable, new Map(formulas));
  }

  /** Those that the source has. */
  get storedNames(): string[] {
    return this.columns.map((column) => column.name);
  }

  get columnNames(): string[] {
    return [...new Set([...this.storedNames, ...this.formulas.keys()])];
  }

  /** The stored columns that a column is read from. */
  sourcesOf(name: string): string[] {
    return this.formulas.get(name)?.[0].flatMap((from) => this.#column(from)?.name ?? []) ?? [name];
  }

  /** The table's own spelling of the first of these names that it has. */
  find(...names: string[]): string | undefined {
    return names.map((name) => (this.formulas.has(name) ? name : this.#column(name)?.name)).find(Boolean);
  }

  /** The two columns of a table that has a row for each setting. */
  get entries(): { key: string; value: string } | undefined {
    const key = this.find("meta_key", "setting_key", "key", "name");
    const value = this.find("meta_value", "setting_value", "value");
    return key && value ? { key, value } : undefined;
  }

  /** Whether the column cannot hold a letter, so that `t` can only mean true. */
  isFlag(name: string): boolean {
    return /^(bool|bit|(tiny|small|medium|big)?int)/.test(this.#column(name)?.type ?? "");
  }

  /** Gives the table's own spelling of each name. */
  require(names: readonly string[]): string[] {
    const missing = names.filter((name) => !this.find(name));
    if (missing.length === 0) return names.map((name) => this.find(name) as string);
    throw new SetupError(
      `The source's table ${this.name} has no column ${missing.join(" and no column ")}. ` +
        `It has: ${this.storedNames.join(", ")}.`,
    );
  }

  async size(): Promise<number> {
    this.#size ??= Number((await this.source.query(`select count(*) from ${this.source.quote(this.name)}`))[0]?.[0]);
    return this.#size;
  }

  /** False too if that cannot be seen. */
  async hasRows(): Promise<boolean> {
    return this.readable && (await this.sample([undefined])).length > 0;
  }

  async counter(column: string): Promise<number> {
    return this.formulas.has(column) ? 0 : Number(await this.source.counter(this.name, column));
  }

  /** Every row, in the order of a column. A file's rows keep their own order. */
  async *batches(names: readonly Selected[], order?: string): AsyncIterable<Cell[][]> {
    const by = this.source.sheet?.order ?? (order && !this.formulas.has(order) && this.#qualified(order));
    const { sql, complete } = this.#select(names);
    for await (const rows of this.source.batches(by ? `${sql} order by ${by}` : sql)) yield complete(rows);
  }

  async sample(names: readonly Selected[]): Promise<Cell[][]> {
    const { sql, complete } = this.#select(names);
    return complete(await this.source.query(`${sql} limit ${SAMPLE_SIZE}`));
  }

  /** The values of a column that has few, the most frequent first. */
  async values(name: string): Promise<[value: string, count: number][]> {
    const rows = await this.#grouped(name, `order by count(*) desc limit ${SAMPLE_SIZE}`);
    return rows.map(([value, count]) => [String(value), Number(count)]);
  }

  /** The values that several rows share, in lower case, since some databases compare them that way. */
  async repeated(name: string): Promise<Set<string>> {
    const rows = await this.#grouped(name, "having count(*) > 1");
    return new Set(rows.map(([value]) => String(value).trim().toLowerCase()));
  }

  #column(name: string): Column | undefined {
    return (
      this.columns.find((column) => column.name.toLowerCase() === name.toLowerCase()) ??
      this.columns.find((column) => squashed(column.name) === squashed(name))
    );
  }

  /** A bare name would mean the selected text, which has another order and no index. */
  #qualified(name: string): string {
    return `${this.source.quote(this.name)}.${this.source.quote(this.find(name) ?? name)}`;
  }

  #value(name: Selected): string {
    if (name === LINE) return this.source.sheet?.line ?? "null";
    const column = name === undefined ? undefined : this.#column(name);
    return column ? this.source.asText(column) : "null";
  }

  /** `complete` turns the rows that the query gives into those that were asked for. */
  #select(names: readonly Selected[]): { sql: string; complete(rows: Cell[][]): Cell[][] } {
    const formulas = names.map((name) => (typeof name === "string" ? this.formulas.get(name) : undefined));
    const stored = names.flatMap<Selected>((name, index) => formulas[index]?.[0] ?? [name]);
    const compute = (row: Cell[]): Cell[] =>
      formulas.map((formula) => (formula ? formula[1](...row.splice(0, formula[0].length)) : (row.shift() ?? null)));
    return {
      sql: `select ${stored.map((name) => this.#value(name)).join(", ")} from ${this.source.quote(this.name)}`,
      complete: (rows) => (formulas.some(Boolean) ? rows.map(compute) : rows),
    };
  }

  #grouped(name: string, rest: string): Promise<Cell[][]> {
    const { source } = this;
    return source.query(
      `select ${this.#value(name)}, count(*) from ${source.quote(this.name)} group by ${this.#qualified(name)} ${rest}`,
    );
  }
}

/** Gives a function that reads a row of these columns by name. */
export function cellsOf(names: readonly Selected[]): (row: Cell[], name: Selected) => Cell {
  const places = new Map(names.map((name, index) => [name, index]));
  return (row, name) => (name === undefined ? null : (row[places.get(name) ?? -1] ?? null));
}
