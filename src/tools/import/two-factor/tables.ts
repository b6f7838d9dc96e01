import type { Survey } from "../pass.js";
import type { Cell } from "../source/source.js";
import { cellsOf, type Table } from "../source/table.js";
import { isFilled, shown } from "../text.js";
import { holdsDetails, isSameTable } from "../users/locate.js";
import { type Link, linkOf, type Owners } from "../users/owners.js";
import { isOtherKind, looksLikeSecondFactor, totpColumns, twoFactorColumns } from "./names.js";
import { type FactorColumns, signOf, type Trace, tracesIn } from "./traces.js";

/** What the tables beside the users say of second factors. */
export interface FactorTables {
  /** The app's keys. Empty where nothing is to be carried over. */
  readonly keys: readonly Buffer[];
  readonly traces: ReadonlyMap<number, readonly Trace[]>;
  /** Tables with rows whose users cannot be told. */
  readonly opaque: readonly string[];
}

interface FactorTable {
  readonly table: Table;
  /** Its name says that each row is a factor, whatever its columns are called. */
  readonly isNamed: boolean;
  readonly columns: FactorColumns;
  /** Set if it has a row for each setting of a user. */
  readonly entries: Table["entries"];
}

function describe(table: Table, entries: Table["entries"]): FactorTable | undefined {
  const isNamed = looksLikeSecondFactor(table.name);
  const telling = table.columnNames.filter(looksLikeSecondFactor);
  if (!isNamed && telling.length === 0 && !entries) return undefined;
  const totp = isNamed ? totpColumns(isOtherKind(table.name) ? [] : table.columnNames) : twoFactorColumns(telling);
  const signs = telling.filter((name) => !Object.values(totp).includes(name));
  const parameters = {
    digits: table.find("digits"),
    period: table.find("period", "seconds", "step"),
    algorithm: table.find("algorithm"),
  };
  return { table, isNamed, entries, columns: { ...totp, signs, ...(isNamed && { parameters }) } };
}

/** Gives false if it has rows, but none of a user whom we know: it then refers to them by some other column. */
async function collect(
  { table, isNamed, columns, entries }: FactorTable,
  link: Link | undefined,
  keys: readonly Buffer[],
  traces: Map<number, Trace[]>,
): Promise<boolean> {
  const method = isNamed ? table.find("method", "type", "driver", "channel") : undefined;
  const ended = isNamed ? table.find("deleted_at", "disabled_at", "revoked_at") : undefined;
  const { secret, codes, confirmed, parameters, signs } = columns;
  const names = [
    link?.id,
    link?.type,
    method,
    ended,
    secret,
    codes,
    confirmed,
    ...Object.values(parameters ?? {}),
    ...signs,
    entries?.key,
    entries?.value,
  ];
  const cellOf = cellsOf(names);
  const seen = { owned: false, ownerless: false };

  function tracesOf(row: (column: string | undefined) => Cell): Trace[] {
    if (isFilled(row(ended))) return [];
    const [key, value] = [row(entries?.key), row(entries?.value)];
    if (key && isFilled(value) && looksLikeSecondFactor(key)) return [signOf(`${table.name}: ${shown(key)}`, value)];
    const sign = signOf(table.name, row(method) ?? "");
    if (isNamed && (!secret || (sign.kind === "other" && isFilled(row(secret))))) return [sign];
    return tracesIn(keys, columns, `${table.name}.`, row);
  }

  for await (const rows of table.batches(names)) {
    for (const cells of rows) {
      const row = (column: string | undefined): Cell => cellOf(cells, column);
      const owner = link?.ownerOf(row(link.id), row(link.type));
      if (owner === "another's") continue;
      const found = tracesOf(row);
      if (owner?.userId === undefined) {
        seen.ownerless ||= found.length > 0;
        continue;
      }
      seen.owned = true;
      const known = traces.get(owner.userId) ?? [];
      for (const trace of found) {
        const kept: Trace = owner.certain ? trace : { kind: "other", place: trace.place };
        if (kept.kind === "secret" || !known.some(({ kind, place }) => kind === kept.kind && place === kept.place))
          known.push(kept);
      }
      if (known.length > 0) traces.set(owner.userId, known);
    }
  }
  return seen.owned || !seen.ownerless;
}

/** `settled` are the tables that are read as something else: accounts and tokens. */
export async function readFactorTables(
  survey: Survey,
  owners: Owners,
  settled: readonly Table[],
  keys: readonly Buffer[],
): Promise<FactorTables> {
  const traces = new Map<number, Trace[]>();
  const opaque: string[] = [];
  for (const table of survey.tables) {
    const entries = holdsDetails(survey, owners.table, table) ? table.entries : undefined;
    const described = settled.some((other) => isSameTable(other, table)) ? undefined : describe(table, entries);
    if (!described) continue;
    const link = linkOf(survey, owners, table);
    // Without a user or a secret, a column such as require_mfa is a setting of the app's.
    if (link === "another's" || !(link || described.isNamed || described.columns.secret)) continue;
    if (!table.readable) opaque.push(`table ${table.name}, which this account may not read`);
    else if (!(await collect(described, link, keys, traces)))
      opaque.push(`table ${table.name}, whose users cannot be told`);
  }
  return { keys, traces, opaque };
}
