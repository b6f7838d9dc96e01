import type { ColumnRule } from "../options.js";
import { keptTimes, type Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { fitText, isFilled, isOff, isOn, shown, snakeCase } from "../text.js";
import { standsForNever } from "../times.js";
import type { Fields } from "./fields.js";

const BAD =
  "ban|banned|blocked|blacklisted|suspend|suspended|suspension|deactivated|deactivation|inactive|lockout|locked_out";
const BAN_WORD = new RegExp(`(^|_)(is)?(${BAD})(_|$)`);
/** A ban word with nothing beside it that could turn it round, as in `not_banned` or `lockout_enabled`. */
const PLAIN_BAN = new RegExp(
  `^(is_?)?(account_|user_|login_)?(is_)?(${BAD})(_(at|on|date|until|till|flag|ends?|expire[sd]|expiry)(_at)?)?$`,
);
const ABOUT_A_BAN = /_(by|by_id|reason|note|notes|comment|message|count)$/;
/** Words for an account that may log in, and for its state. Many apps name columns in their own language. */
const GOOD =
  "actived?|activated|activ[oa]|ativo|attivo|actif|aktiv|aktif|enabled?|approved|approval|allowed|can_(login|access)|" +
  "(allow|enable)_login|status|state|estado|estatus|statut";
const NAMES_THE_GOOD = new RegExp(`(^|_)(is)?(${GOOD}|activation)(_|$)`);
/** Words that mean a ban only by themselves: `is_active` does, and `last_active_at` does not. */
const STATE = new RegExp(
  "^(is_?|has_)?(account_|user_|login_|member_|admin_)?(is_)?" +
    `(${GOOD}|activation_status|deactive|disabled?|block|lock|locked|frozen|closed|archived|del|deleted?|trashed|` +
    "removed|rejected|spam(mer)?|revoked|terminated|restricted|bloqueado|bloque|gesperrt|(?<=account_)expire[sd])" +
    "(_(at|on|date|until|till|flag|flg|status|id|by_admin))?$",
);
export const NAMES_AN_END = /(^|_)(until|till|expire[sd]?|expiry|expiration|ends?)(_|$)/;
/** For a membership or a role. Not every name for an end: both outlast `trial_ends_at`. */
export const ENDS_THE_ROW =
  /^(end|ended|ends|expired)_(at|on|date)$|^(expires|expiry|expiration)(_(at|on|date))?$|^(valid_|banned_)?(until|till)$/;
/** It could be read in two ways. */
export const DATE_IN_DOUBT = /^\d+[./-]\d+[./-]\d/;
/** A year of four digits comes before the clock. */
const HAS_CENTURY = /^[^:]*\d{4}/;
const NO_CENTURY =
  "The end of a ban needs a year of four digits, since a spreadsheet also writes 2124 as 24. Use the file as it was exported";
const SHOWN_VALUES = 10;

export function meansActive(word: string): boolean {
  return isOn(word) || /^(active|activated|enabled|approved)$/.test(word);
}

/** For a value, such as a state or the name of a role. */
export function meansBanned(word: Cell | undefined): word is string {
  return /^(banned|blocked|blacklisted|suspended|deactivated|disabled|inactive|locked)([ _-]?users?)?$/i.test(
    word ?? "",
  );
}

/** Of a column that looks like a ban, whether it is set for those who may log in. */
export function namesTheGood(column: string): boolean {
  const name = snakeCase(column);
  return NAMES_THE_GOOD.test(name) && !BAN_WORD.test(name);
}

export function looksLikeBan(column: string): boolean {
  const name = snakeCase(column);
  // Soft deletes are understood without asking.
  if (column.toLowerCase() === "deleted_at") return false;
  return STATE.test(name) || (BAN_WORD.test(name) && !ABOUT_A_BAN.test(name));
}

/** Of such a column, whether its name says which way a flag points. `status` does not: 0 means active as often as not. */
export function namesItsDirection(column: string): boolean {
  const name = snakeCase(column);
  return (STATE.test(name) || PLAIN_BAN.test(name)) && !/stat|estado|_id$/.test(name);
}

/** A boolean is 1 in one database and true in another, whose own client shows t. */
function spelling(value: Cell, isFlag: boolean): string {
  const word = (value ?? "null").trim().toLowerCase();
  if (word === "true" || (isFlag && /^(t|y|yes|on)$/.test(word))) return "1";
  return word === "false" || (isFlag && /^(f|n|no|off)$/.test(word)) ? "0" : word;
}

/** Reads one column of each user, to say whether they are banned or must reset their password. */
export interface Rule {
  readonly column: string;
  /** Since when that is so, or null if it is not. */
  since(cell: Cell, who: string): number | null;
  /** Once it has seen every row, reports if it looks mistyped. */
  conclude(): void;
  /** The option, and some of the values that it has met. */
  describe(): string;
}

/** A value that is not understood counts against the user, which the operator can undo. */
function rule(
  pass: Pass,
  table: Table,
  { name, values }: ColumnRule,
  means: "banned" | "active" | "reset",
  from = name,
): Rule {
  const { source, findings, readTime, now } = pass;
  const [column = name] = table.require([from]);
  const isEnd = NAMES_AN_END.test(snakeCase(name));
  const isFlag = table.isFlag(from);
  const listed = values && new Set(values.map((value) => spelling(value, isFlag)));
  const seen = new Set<string>();
  const unmatched = new Set(listed);
  let held = false;

  function describe(asked: readonly string[] | undefined): string {
    return fitText(
      `${asked ? `${name}=${asked.join()}` : name}, but its values include: ${[...seen].map(shown).join(", ")}`,
    );
  }
  function holds(cell: Cell, time: number): boolean {
    const word = spelling(cell, isFlag);
    if (seen.size < SHOWN_VALUES) seen.add(word);
    unmatched.delete(word);
    if (listed) return listed.has(word);
    // The end of a password is the start of its reset.
    if (means === "reset") return isEnd && !Number.isNaN(time) ? time <= now : isFilled(cell);
    if (Number.isNaN(time)) return means === "banned" ? !isOff(cell) : meansActive(word);
    return isEnd ? time > now : means === "banned" || (time <= now && !standsForNever(time));
  }
  return {
    column,
    since(cell, who) {
      const time = readTime(cell) ?? Number.NaN;
      if (source.sheet && !listed && DATE_IN_DOUBT.test(cell ?? "")) keptTimes(pass, who, [cell]);
      if (means === "banned" && isEnd && !listed && time <= now && !HAS_CENTURY.test(cell ?? "")) {
        findings.add("unreadable_cells", `${who}: ${shown(JSON.stringify(cell))}`, NO_CENTURY);
      }
      const matches = holds(cell, time);
      held ||= matches;
      if (matches === (means === "active")) return null;
      return Number.isNaN(time) ? now : Math.min(time, now);
    },
    conclude() {
      if (means === "active" || unmatched.size === 0 || seen.size < 2) return;
      findings.add(held ? "unmatched_ban_values" : "unmatched_bans", describe([...unmatched]));
    },
    describe: () => describe(values),
  };
}

/** A known export's flag or time. Any other word there is a spreadsheet's translation, which may mean false. */
function knownRule(pass: Pass, table: Table, name: string): Rule {
  const usual = rule(pass, table, { name }, "banned");
  return {
    ...usual,
    since(cell, who) {
      if (isFilled(cell) && !isOn(cell) && cell !== "infinity" && !DATE_IN_DOUBT.test(cell))
        keptTimes(pass, who, [cell]);
      return usual.since(cell, who);
    },
  };
}

function expiryRule(pass: Pass, column: string): Rule {
  return {
    column,
    since(cell, who) {
      if (!isFilled(cell)) return null;
      const end = keptTimes(pass, who, [cell])[0] ?? pass.now;
      if (end <= pass.now) return end;
      pass.findings.add("future_expiry", who);
      return null;
    },
    conclude: () => undefined,
    describe: () => `expires_at=${column}`,
  };
}

/** `known` are the columns that ban in this kind of export. An option that names one of them decides instead. */
export function banRules(pass: Pass, table: Table, { expires_at }: Fields, known: readonly string[] = []): Rule[] {
  const { bannedColumn = [], activeColumn = [], ignoreColumn = [], ignoreBans } = pass.options;
  const named = table.require([...ignoreColumn, ...[...bannedColumn, ...activeColumn].map(({ name }) => name)]);
  const unnamed = known.flatMap((name) => table.find(name) ?? []).filter((name) => !named.includes(name));
  return [
    ...(ignoreBans ? [] : unnamed.map((name) => knownRule(pass, table, name))),
    ...bannedColumn.map((column) => rule(pass, table, column, "banned")),
    ...activeColumn.map((column) => rule(pass, table, column, "active")),
    ...(expires_at ? [expiryRule(pass, expires_at)] : []),
  ];
}

/** `from` is the column of the values, where the flag is a key among keys and values. */
export function resetRule(pass: Pass, table: Table, flag: ColumnRule, from?: string): Rule {
  return rule(pass, table, flag, "reset", from);
}
