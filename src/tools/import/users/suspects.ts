import { Tally } from "../findings.js";
import type { ImportOptions } from "../options.js";
import type { Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { fitText, isFilled, isOff, isOn, shown, snakeCase, squashed } from "../text.js";
import {
  DATE_IN_DOUBT,
  looksLikeBan,
  meansActive,
  meansBanned,
  NAMES_AN_END,
  namesItsDirection,
  namesTheGood,
} from "./bans.js";
import { ROLE } from "./roles.js";

const VERIFIED = /^(is_?)?(account_|user_)?(is_)?(verified|confirmed)(_(at|on))?$/;
const EXPIRY = /^(access_|login_|user_)?(expire[sd]|expiry|expiration|valid_(until|till|to))(_(at|on|date))?$/;
const PASSWORD = "(password|passwd|pass|pwd|pw)";
const MUST = "(forced?|must|required?s?|needs?|needed|should)";
const RESET = new RegExp(
  `${MUST}(to)?(change|reset|update|renew|set|new)*${PASSWORD}|${PASSWORD}(change|reset|update)?(is)?${MUST}|` +
    `${PASSWORD}(is|has)?(expir|temporary|compromised)|(temporary|temp|default|initial|expired)${PASSWORD}$|` +
    `^(is)?(change|reset)${PASSWORD}(flag|(on|at)(next|first)?log[io]n)?$|^${MUST}reset$|^reset${MUST}$`,
);
const SHOWN_VALUES = 8;

export function looksLikeReset(column: string): boolean {
  return RESET.test(squashed(column));
}

/** Watches a column that no option has named, and says at the end what it makes of the values. */
export interface Suspect {
  readonly column: string;
  see(cell: Cell): void;
  /** Gives true if it has reported the column. */
  conclude(): boolean;
}

type Kind = "on" | "off" | "with a date" | "empty" | "other";

function kindOf({ readTime }: Pass, cell: Cell): Kind {
  if (cell === null || /^(|null|0000-00-00.*)$/i.test(cell.trim())) return "empty";
  if (isOn(cell) || cell === "-1") return "on";
  if (isOff(cell)) return "off";
  const isDate = !Number.isNaN(readTime(cell)) || (DATE_IN_DOUBT.test(cell) && !/^(\d+\.){3}/.test(cell));
  return isDate || cell === "infinity" ? "with a date" : "other";
}

/** Undefined unless the column's name or its values say who is banned, and somebody is not. */
function banOption(pass: Pass, name: string, values: Tally): Partial<ImportOptions> | undefined {
  const words = values.ranked().flatMap(([value]) => (value === "" ? [] : value));
  const kinds = new Set([...values.keys()].map((value) => kindOf(pass, value)));
  if (/account_expire/.test(snakeCase(name))) return { column: [{ name: "expires_at", values: [name] }] };
  if (words.length === 0 && (namesTheGood(name) || !namesItsDirection(name))) return { ignoreColumn: [name] };
  if (!kinds.has("other")) {
    if (!namesItsDirection(name)) return undefined;
    if (namesTheGood(name))
      return kinds.has("on") || kinds.has("with a date") ? { activeColumn: [{ name }] } : undefined;
    const sparesSome = kinds.has("off") || kinds.has("empty") || NAMES_AN_END.test(snakeCase(name));
    return sparesSome ? { bannedColumn: [{ name }] } : undefined;
  }
  const active = words.filter((word) => meansActive(word) && !isOn(word));
  if (!words.every((word) => active.includes(word) || meansBanned(word))) return undefined;
  // Some apps leave the state empty until something is wrong.
  if (values.has(""))
    return words.some(meansBanned) ? { bannedColumn: [{ name, values: words.filter(meansBanned) }] } : undefined;
  return active.length > 0 ? { activeColumn: [{ name, values: active }] } : undefined;
}

function ban(pass: Pass, column: string): Suspect {
  const values = new Tally();
  return {
    column,
    see: (cell) =>
      values.add(
        fitText(cell ?? "")
          .trim()
          .toLowerCase(),
      ),
    conclude() {
      const usual = values.ranked().slice(0, SHOWN_VALUES);
      const counts = usual.map(([value, count]) => `${shown(value) || "null"} (${count})`).join(", ");
      reportBan(pass, column, counts, banOption(pass, column, values));
      return true;
    },
  };
}

function reportBan({ options, findings }: Pass, column: string, has: string, option?: Partial<ImportOptions>): void {
  if (options.ignoreBans) {
    findings.add("bans_ignored", column);
    return;
  }
  findings.add("ban_columns", column, `${column} has: ${has}${option ? "" : ", and only you can say what that means"}`);
  if (option) findings.suggest(option);
}

/** Counts only if one of its values is a word such as "banned", or the id of such a role. */
function role(pass: Pass, column: string, banning?: ReadonlySet<string>): Suspect {
  const values = new Set<string>();
  return {
    column,
    see: (cell) => void (cell && (banning?.has(cell) || meansBanned(cell)) && values.add(cell.toLowerCase())),
    conclude() {
      if (values.size === 0) return false;
      reportBan(pass, column, [...values].join(", "), { bannedColumn: [{ name: column, values: [...values] }] });
      return true;
    },
  };
}

function byName(pass: Pass, column: string, banningRoles?: ReadonlySet<string>): Suspect | undefined {
  const { options, findings } = pass;
  function counting(
    code: "verified_columns" | "expiry_columns" | "reset_columns",
    counts: (cell: Cell) => boolean,
    option?: Partial<ImportOptions>,
  ): Suspect {
    let count = 0;
    return {
      column,
      see: (cell) => void (counts(cell) && count++),
      conclude() {
        if (count === 0) return false;
        const isIgnored = options.ignoreBans && code !== "reset_columns";
        findings.add(isIgnored ? "bans_ignored" : code, `${column}: ${count}`);
        if (option && !isIgnored) findings.suggest(option);
        return true;
      },
    };
  }
  const name = snakeCase(column);
  if (looksLikeReset(column)) return counting("reset_columns", isFilled, { resetColumn: [{ name: column }] });
  if (looksLikeBan(column)) return ban(pass, column);
  if (banningRoles || ROLE.test(name)) return role(pass, column, banningRoles);
  // Whether the app refuses those who are not verified is not in its data.
  if (VERIFIED.test(name)) return counting("verified_columns", (cell) => !isFilled(cell));
  if (!EXPIRY.test(name)) return undefined;
  return counting("expiry_columns", isFilled, { column: [{ name: "expires_at", values: [column] }] });
}

/** No list has every name for a ban, so each column of flags or dates is shown to the operator. */
function byValues(pass: Pass, column: string, named: Suspect | undefined): Suspect {
  const counts: Record<Kind, number> = { on: 0, off: 0, "with a date": 0, empty: 0, other: 0 };
  return {
    column,
    see(cell) {
      named?.see(cell);
      counts[kindOf(pass, cell)]++;
    },
    conclude() {
      if (named?.conclude()) return true;
      // A few stray values do not hide it.
      if (counts.on + counts.off + counts["with a date"] <= 3 * counts.other) return false;
      const parts = Object.entries(counts).flatMap(([kind, count]) => (count > 0 ? `${count} ${kind}` : []));
      pass.findings.add("unused_flags", `${column}: ${parts.join(", ")}`);
      return true;
    },
  };
}

/** The watchers of the users' unused columns. A column whose first rows are mostly text is not read for its values. */
export async function suspectsAmong(
  pass: Pass,
  table: Table,
  columns: readonly string[],
  roleColumns: ReadonlyMap<string, ReadonlySet<string>>,
): Promise<Suspect[]> {
  const sample = columns.length > 0 ? await table.sample(columns) : [];
  return columns.flatMap((column, index) => {
    const named = byName(pass, column, roleColumns.get(column));
    const others = sample.filter((row) => kindOf(pass, row[index] ?? null) === "other");
    return others.length > sample.length / 2 ? (named ?? []) : byValues(pass, column, named);
  });
}
