import { Tally } from "../findings.js";
import { snakeCase, squashed } from "../names.js";
import type { ImportOptions } from "../options.js";
import type { Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import { fitText, isFilled, isOff, isOn, shown } from "../text.js";
import { looksLikeBan, meansActive, meansBanned, namesTheGood } from "./bans.js";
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
  conclude(): void;
}

function banOption({ readTime }: Pass, name: string, values: Tally): Partial<ImportOptions> {
  const words = values.ranked().flatMap(([value]) => (value === "" ? [] : value));
  if (/account_expire/.test(snakeCase(name))) return { column: [{ name: "expires_at", values: [name] }] };
  if (!namesTheGood(name)) return { bannedColumn: [{ name }] };
  if (words.length === 0) return { ignoreColumn: [name] };
  const isPlain = (word: string): boolean => isOff(word) || isOn(word) || !Number.isNaN(readTime(word));
  if (words.every(isPlain)) return { activeColumn: [{ name }] };
  const active = words.filter((word) => meansActive(word) || word === "a");
  const harmless = words.find((word) => namesTheGood(word) || !(looksLikeBan(word) || word === "pending"));
  if (active.length > 0) return { activeColumn: [{ name, values: active }] };
  // Some apps leave the state empty until something is wrong.
  if (!harmless || values.ranked()[0]?.[0] === "") return { bannedColumn: [{ name }] };
  return { activeColumn: [{ name, values: [harmless] }] };
}

function ban(pass: Pass, column: string): Suspect {
  const { options, findings } = pass;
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
      if (options.ignoreBans) return findings.add("bans_ignored", column);
      const usual = values.ranked().slice(0, SHOWN_VALUES);
      findings.add(
        "ban_columns",
        column,
        `${column} has: ${usual.map(([value]) => shown(value) || "null").join(", ")}`,
      );
      findings.suggest(banOption(pass, column, values));
    },
  };
}

/** Counts only if one of its values is a word such as "banned", or the id of such a role. */
function role({ options, findings }: Pass, column: string, banning?: ReadonlySet<string>): Suspect {
  const values = new Set<string>();
  return {
    column,
    see: (cell) => void (cell && (banning?.has(cell) || meansBanned(cell)) && values.add(cell.toLowerCase())),
    conclude() {
      if (values.size === 0) return;
      if (options.ignoreBans) return findings.add("bans_ignored", column);
      findings.add("ban_columns", column, `${column} has: ${[...values].join(", ")}`);
      findings.suggest({ bannedColumn: [{ name: column, values: [...values] }] });
    },
  };
}

function counting(column: string, counts: (cell: Cell) => boolean, report: (row: string) => void): Suspect {
  let count = 0;
  return {
    column,
    see: (cell) => void (counts(cell) && count++),
    conclude: () => void (count > 0 && report(`${column}: ${count}`)),
  };
}

export function suspectOf(pass: Pass, column: string, banningRoles?: ReadonlySet<string>): Suspect | undefined {
  const { options, findings } = pass;
  function stopping(code: "verified_columns" | "expiry_columns" | "reset_columns", option: Partial<ImportOptions>) {
    return (row: string): void => {
      const isIgnored = options.ignoreBans && code !== "reset_columns";
      findings.add(isIgnored ? "bans_ignored" : code, row);
      if (!isIgnored) findings.suggest(option);
    };
  }
  const rule = [{ name: column }];
  if (looksLikeReset(column)) return counting(column, isFilled, stopping("reset_columns", { resetColumn: rule }));
  if (looksLikeBan(column)) return ban(pass, column);
  if (banningRoles || ROLE.test(snakeCase(column))) return role(pass, column, banningRoles);
  if (VERIFIED.test(snakeCase(column))) {
    return counting(column, (cell) => !isFilled(cell), stopping("verified_columns", { activeColumn: rule }));
  }
  if (EXPIRY.test(snakeCase(column))) {
    return counting(
      column,
      isFilled,
      stopping("expiry_columns", { column: [{ name: "expires_at", values: [column] }] }),
    );
  }
  return undefined;
}
