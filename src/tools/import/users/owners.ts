import { DEFAULT_USER_MODEL } from "../options.js";
import type { Survey } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { snakeCase, stem } from "../text.js";
import type { Keys } from "./keys.js";
import { isSameTable, tableStem } from "./locate.js";

/** The users' table, as the other tables refer to it. */
export interface Owners {
  readonly table: Table;
  readonly keys: Keys;
  /** The stems of the other tables that hold accounts. */
  readonly rivals: ReadonlySet<string>;
}

/** How a table names the account that a row belongs to. */
export interface Link {
  readonly id: string;
  /** The model's column, in a polymorphic relation. */
  readonly type: string | undefined;
  /** Unless it is `certain`, a row may count against a user, but must give nothing to one. */
  ownerOf(id: Cell, type: Cell): { userId: number | undefined; certain: boolean } | "another's";
}

export function modelStem(model: string): string {
  return stem(model.slice(model.lastIndexOf("\\") + 1));
}

/** The same for a class, its place before Laravel 8, and its alias in a morph map. */
export function plainModel(model: string): string {
  return stem(model.replace(/^\\?App\\(Models\\)?/i, ""));
}

export function ownersOf(survey: Survey, table: Table, keys: Keys, accounts: readonly Table[]): Owners {
  const others = accounts.filter((other) => !isSameTable(other, table));
  return { table, keys, rivals: new Set(others.map((other) => tableStem(survey, other))) };
}

/** Undefined if the table does not say whose its rows are. `column` is the one to go by, where the caller knows it. */
export function linkOf(
  survey: Survey,
  { table: users, keys, rivals }: Owners,
  table: Table,
  column?: string,
): Link | "another's" | undefined {
  const own = tableStem(survey, users);

  const morph = table.columnNames
    .map((name) => /^(.*able|model|owner|user)_type$/.exec(snakeCase(name))?.[1])
    .find((name) => name && table.find(`${name}_id`));
  const named = column ?? table.find(`${own}_id`, `${own}_uuid`);
  const usual = table.find("user_id", "user_uuid");
  const id = morph ? table.find(`${morph}_id`) : (named ?? usual);
  if (!id) return [...rivals].some((rival) => table.find(`${rival}_id`)) ? "another's" : undefined;

  return {
    id,
    type: morph && table.find(`${morph}_type`),
    ownerOf(reference, type) {
      const userId = keys.ownerOf(reference);
      if (!morph) return { userId, certain: named !== undefined || !rivals.has("user") };
      const model = type ?? "";
      if (survey.options.userModel?.includes(model) || plainModel(model) === own) return { userId, certain: true };
      return rivals.has(modelStem(model)) ? "another's" : { userId, certain: model === DEFAULT_USER_MODEL };
    },
  };
}
