/** Every value is read as text, so that no driver rounds an id or applies a time zone of its own. */
export type Cell = string | null;

/** Small, so that what is made of a batch is freed while it is young, which is cheap. */
export const BATCH_SIZE = 250;

export const MOST_COLUMNS = 1000;

export interface Column {
  readonly name: string;
  /** As the database names it, in lower case. */
  readonly type: string;
}

export interface TableEntry {
  readonly name: string;
  /** False if this account may not read all of its rows. */
  readonly readable: boolean;
}

/** What a file holds, whatever its format. */
export interface Rows {
  readonly names: readonly string[];
  /** `place` is how a message names the row, such as "line 3". */
  each(take: (place: string, cells: Cell[]) => void): void;
}

/** What only a file of rows has. */
export interface Sheet {
  /** Selects where a row is, such as "line 3". */
  readonly line: string;
  /** Sorts the rows as the file has them. */
  readonly order: string;
  /** Turns a time as people write it into one as databases do. */
  respell(cell: string): string;
}

/** Another system's data, read-only, as it was when it was opened. */
export interface Source {
  /** The zone in which a MySQL server shows its `TIMESTAMP` columns. */
  readonly sessionZone?: string;
  /** What was found on opening it. */
  readonly warnings?: Partial<Record<"connection" | "hidden_tables" | "guessed_encoding", string | undefined>>;
  readonly sheet?: Sheet;
  query(sql: string): Promise<Cell[][]>;
  /** For a result of any size. No other query may run until it has been read. */
  batches(sql: string): AsyncIterable<Cell[][]>;
  quote(name: string): string;
  /** The SQL that gives a column's value as text. */
  asText(column: Column): string;
  /** Without views. */
  tables(): Promise<TableEntry[]>;
  /** Empty for a table that does not exist. */
  columns(table: string): Promise<Column[]>;
  /** The highest value that a column's counter has given out. */
  counter(table: string, column: string): Promise<Cell>;
  /** False if the table's engine shows later changes. */
  inSnapshot(table: string): Promise<boolean>;
  /** PostgreSQL only. From now on, this schema's tables come before the others. Null undoes that. */
  preferSchema?(schema: string | null): Promise<void>;
  close(): Promise<void>;
}

export function quoteWith(mark: string, text: string): string {
  return mark + text.replaceAll(mark, mark + mark) + mark;
}

/** Reads rows that start with a name and a type. */
export function toColumns(rows: Cell[][]): Column[] {
  return rows.map(([name, type]) => ({ name: String(name), type: String(type).toLowerCase() }));
}
