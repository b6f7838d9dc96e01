import { abilityColumns } from "../../../core/tokens/abilities.js";
import { SetupError } from "../../../platform/errors.js";
import { Tally } from "../findings.js";
import type { Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { fitText, isFilled, snakeCase } from "../text.js";
import type { Abilities } from "./abilities.js";
import type { Members } from "./members.js";

const REFERENCE = /_(ids?|uuids?|ulids?)$/;
/** These refer to where a token came from, and limit nothing. */
const ORIGIN =
  /(^|_)(device|session|fcm|push|onesignal|player|parent|refresh|token|created_by|creator|public)_|^user_id$/;
const SCOPE_WORD =
  /(^|_)(team|tenant|org|organi[sz]ation|workspace|company|project|site|store|shop|branch|guard|role|domain|origin|audience|scope|permission|restriction|allowed|allowlist|whitelist|whitelisted|restricted|read_?only)s?(_|$)|companies|^(token_)?(type|kind|purpose)$|^is_refresh/;
const FAMILY = /^(?!admin$)[\w.-]{1,64}$/i;
const MOST_SUGGESTED = 8;

export function looksLikeScope(column: string): boolean {
  const name = snakeCase(column);
  return !name.endsWith("_at") && (SCOPE_WORD.test(name) || (REFERENCE.test(name) && !ORIGIN.test(name)));
}

/** A team may have the id 0. */
function isSet(column: string, cell: Cell | undefined): boolean {
  return cell === "0" ? !/^(is|has)_|only|restricted/i.test(column) : isFilled(cell);
}

/** Columns that limit a token, such as `team_id`. Each becomes an ability, `team_id:7`, or stops the import. */
export class Scopes {
  /** Those that are kept, and then those that only look like one. */
  readonly columns: readonly string[];
  readonly #kept: readonly string[];
  readonly #filled = new Tally();
  readonly #besideScopes = new Tally();

  constructor(
    private readonly pass: Pass,
    table: Table,
    unknownColumns: readonly string[],
    private readonly members: Members,
  ) {
    this.#kept = [...new Set(table.require(pass.options.tokenScope ?? []))];
    this.columns = [...new Set([...this.#kept, ...unknownColumns.filter(looksLikeScope)])];
    const unfit = this.#kept.find((column) => !FAMILY.test(column));
    if (unfit) throw new SetupError(`The column ${unfit} cannot be the name of a family of abilities.`);
    const reserved = pass.options.scopedAbilities?.find((ability) => this.#inFamily(ability, this.#kept));
    if (reserved) throw new SetupError(`--scoped-abilities would give ${reserved} to the tokens of every scope.`);
  }

  /** The scope, if any, that the token's user has left. Takes the cells of `columns`. */
  leftBy(userId: number, cells: readonly Cell[]): string | undefined {
    for (const [column, members] of this.members) {
      const cell = cells[this.columns.indexOf(column)];
      if (isSet(column, cell) && !members.has(`${userId} ${column}:${cell}`)) return `${column}:${fitText(`${cell}`)}`;
    }
    return undefined;
  }

  /** Takes the cells of `columns`. */
  apply(which: string, abilities: Abilities, cells: readonly Cell[]): Abilities {
    const { options, findings } = this.pass;
    if (this.columns.length === 0) return abilities;
    const set = this.columns.filter((column, index) => isSet(column, cells[index]));
    for (const column of set) this.#filled.add(column);
    // A column that no option has settled is tried as a scope, so that one run finds every stop.
    const scoping = options.ignoreTokenScopes ? set.filter((column) => this.#kept.includes(column)) : set;
    const named = abilities.names.find((name) => this.#inFamily(name, [...this.#kept, ...scoping]));
    if (named !== undefined) findings.add("family_abilities", `${which}: ${fitText(named)}`);
    if (scoping.length === 0) {
      if (this.#kept.length > 0 && abilities.names.includes("*")) findings.add("unscoped_wildcards", which);
      return abilities;
    }

    const own = abilities.names.filter((name) => name !== "*");
    const hasStar = own.length < abilities.names.length;
    for (const name of own) this.#besideScopes.add(name);
    if (hasStar && !options.scopedAbilities) findings.add("scoped_wildcards", which);
    const scopes = scoping.map((column) => `${column}:${fitText(cells[this.columns.indexOf(column)] as string)}`);
    const names = [...new Set([...own, ...(hasStar ? (options.scopedAbilities ?? []) : []), ...scopes])];
    return { names, columns: abilityColumns(names), whole: abilities.whole };
  }

  conclude(): void {
    const { options, settings, findings } = this.pass;
    for (const [column, count] of this.#filled) {
      const row = `${column}: ${count}`;
      if (this.#kept.includes(column)) findings.add("token_scopes_kept", row);
      else if (options.ignoreTokenScopes) findings.add("token_scopes_ignored", row);
      else {
        findings.add("token_scopes", row);
        findings.suggest({ tokenScope: [column] });
      }
    }
    for (const column of this.#kept) {
      if (!settings.abilityFamilies.includes(column)) findings.add("undeclared_families", column);
    }
    if (!findings.has("scoped_wildcards")) return;
    const usual = this.#besideScopes
      .ranked()
      .map(([name]) => name)
      .filter((name) => name !== "admin" && /^[\w.:/-]+$/.test(name) && !this.#inFamily(name, this.columns));
    findings.suggest({ scopedAbilities: usual.length > 0 ? usual.slice(0, MOST_SUGGESTED) : ["user"] });
  }

  #inFamily(ability: string, families: readonly string[]): boolean {
    return families.some((family) => ability.startsWith(`${family}:`));
  }
}
