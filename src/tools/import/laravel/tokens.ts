import { DAY, formatTime } from "../../../platform/time.js";
import { Tally } from "../findings.js";
import { NONE } from "../options.js";
import type { NewToken, NewUse, Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { switchesAmong } from "../switches.js";
import { fitText, HIGHEST_ID, isUuidOrUlid, readId } from "../text.js";
import type { Keys } from "../users/keys.js";
import type { Users } from "../users/read.js";
import { userModels } from "./locate.js";
import type { Members } from "./members.js";
import { Scopes } from "./scopes.js";
import {
  COLUMNS,
  type Converted,
  checkTimes,
  convertToken,
  END_COLUMNS,
  type LeftOut,
  REVOKED_COLUMNS,
} from "./token.js";

export interface TokenSource {
  readonly table: Table;
  /** The hashes that the source has more than once. Only those need to be remembered. */
  readonly repeatedHashes: ReadonlySet<string>;
  readonly members: Members;
}

export interface Tokens {
  found: number;
  imported: number;
  readonly leftOut: Record<LeftOut, number>;
  readonly otherModels: Tally;
  readonly abilities: Tally;
  oldest: { id: number; createdAt: number } | undefined;
  /** Also counts the source's counter. */
  highestId: number;
  /** Also counts owners who no longer exist. */
  highestOwnerId: number;
}

export function noTokens(): Tokens {
  return {
    found: 0,
    imported: 0,
    leftOut: { other_model: 0, no_owner: 0, soft_deleted_owner: 0, expired: 0, revoked: 0, unusable: 0, admin: 0 },
    otherModels: new Tally(),
    abilities: new Tally(),
    oldest: undefined,
    highestId: 0,
    highestOwnerId: 0,
  };
}

function checkWhole({ options, findings, now }: Pass, { found, otherModels, leftOut, oldest }: Tokens): void {
  const allForeign = leftOut.other_model === found && !options.userModel?.includes(NONE);
  for (const [model, count] of otherModels) {
    findings.add(allForeign ? "no_user_tokens" : "other_models", `${model}: ${count}`);
  }
  if (findings.has("admin_tokens")) findings.suggest({ adminTokens: "drop" });
  if (findings.has("inactive_tokens") && !findings.has("unclear_tokens")) findings.suggest({ inactiveTokens: "drop" });
  if (findings.has("unusable_ids")) findings.suggest({ tokensTable: NONE });
  if (oldest && options.sourceExpiration === undefined) {
    const days = Math.max(0, Math.floor((now - oldest.createdAt) / DAY));
    const age = `${days} ${days === 1 ? "day" : "days"} old, from ${formatTime(oldest.createdAt)}`;
    findings.add("no_source_expiration", `The oldest token, ${oldest.id}, is ${age}`);
  }
}

export async function readTokens(
  pass: Pass,
  { table, repeatedHashes, members }: TokenSource,
  keys: Keys,
  users: Users,
): Promise<Tokens> {
  const { findings } = pass;
  const models = userModels(pass.options);
  const end = table.find(...END_COLUMNS);
  const understood = [end, ...["id", "updated_at", ...COLUMNS, ...REVOKED_COLUMNS].map((column) => table.find(column))];
  const unknown = table.columnNames.filter((column) => !understood.includes(column));
  const scopes = new Scopes(pass, table, unknown, members);
  const limits = { scopes, switches: switchesAmong(unknown) };
  const limiting = [...scopes.columns, ...limits.switches.map(({ column }) => column)];
  const holders = new Map<string, number>();
  const tokens = {
    ...noTokens(),
    found: await table.size(),
    highestId: await table.counter(table.find("id") as string),
  };
  if (tokens.highestId > HIGHEST_ID) findings.add("unusable_ids", `${table.name}: its counter`);

  function judge(id: number, row: Cell[]): Converted | LeftOut {
    const model = String(row[1]);
    if (!models.includes(model)) {
      tokens.otherModels.add(fitText(model));
      return "other_model";
    }
    const key = row[2] ?? "";
    const userId = keys.idOf(key);
    if (userId === undefined) {
      // The token's owner may well exist, under a key of another kind.
      if (isUuidOrUlid(key) ? !keys.has.others : readId(key) && keys.has.others && !keys.has.integers) {
        findings.add("owner_keys", `token ${id} has the owner ${key}`);
      }
      tokens.highestOwnerId = Math.max(tokens.highestOwnerId, readId(key) ?? 0);
      return "no_owner";
    }
    const email = users.imported.get(userId);
    return email === undefined ? "soft_deleted_owner" : convertToken(pass, limits, id, { id: userId, email }, row);
  }

  function count({ token: { id, hash, created_at: createdAt }, abilities }: Converted): void {
    tokens.imported++;
    for (const ability of abilities) tokens.abilities.add(ability);
    if (createdAt < (tokens.oldest?.createdAt ?? Infinity)) tokens.oldest = { id, createdAt };
    if (!repeatedHashes.has(hash)) return;
    if (holders.has(hash)) findings.add("shared_token_hash", `token ${id} and token ${holders.get(hash)}`);
    else holders.set(hash, id);
  }

  let done = 0;
  let lastId: number | undefined;
  const columns = ["id", ...COLUMNS, end, ...limiting, ...REVOKED_COLUMNS.filter((column) => table.find(column))];
  for await (const rows of table.batches(columns, "id")) {
    const kept: NewToken[] = [];
    const uses: NewUse[] = [];
    for (const row of rows) {
      const id = readId(row[0]);
      if (id === undefined || id === lastId) {
        findings.add("unusable_ids", `${table.name}: ${fitText(String(row[0]))}`);
        continue;
      }
      lastId = id;
      tokens.highestId = Math.max(tokens.highestId, id);
      const result = judge(id, row);
      if (typeof result === "string") {
        tokens.leftOut[result]++;
        continue;
      }
      count(result);
      checkTimes(pass, result);
      kept.push(result.token);
      if (result.lastUsedAt === null) continue;
      uses.push({ token_id: id, last_used_at: result.lastUsedAt, written_at: 0, abilities: "" });
    }
    await pass.sink?.tokens(kept, uses);
    done += rows.length;
    pass.progress("tokens", done, tokens.found);
  }
  checkWhole(pass, tokens);
  scopes.conclude();
  for (const column of unknown) if (!limiting.includes(column)) findings.add("unknown_token_columns", column);
  return tokens;
}
