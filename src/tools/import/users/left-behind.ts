import { snakeCase } from "../names.js";
import type { Survey } from "../pass.js";
import type { Table } from "../source/table.js";
import { isSameTable } from "./locate.js";

const TOKEN_TABLE = /(api_?keys?|(api|access|auth)_?tokens?|authtoken_token)$/;

/** Warns of the other ways into the old system, which stop working. `read` are the tables of the users and the tokens. */
export async function noteLeftBehind(
  survey: Survey,
  read: readonly Table[],
  accounts: readonly Table[],
): Promise<void> {
  const { findings } = survey;
  for (const table of survey.tables) {
    if (read.some((other) => isSameTable(other, table))) continue;
    if (accounts.includes(table)) {
      findings.add("other_accounts", `${table.name}: ${await table.size()}`);
    } else if (TOKEN_TABLE.test(snakeCase(table.name)) && (await table.hasRows())) {
      findings.add("other_tokens", `${table.name}: ${await table.size()}`);
    }
  }
}
