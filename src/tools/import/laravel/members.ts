import type { Survey } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { isFilled, isOff, snakeCase, stem } from "../text.js";
import { timeReader } from "../times.js";
import { ENDS_THE_ROW, meansBanned } from "../users/bans.js";
import { tableStem } from "../users/locate.js";
import { linkOf, type Owners } from "../users/owners.js";

const ENDED = /^(is_)?(deleted|removed|revoked|banned|blocked|suspended|deactivated|disabled|expired)(_at)?$|^left_at$/;
const PAUSED = /^(banned|blocked|suspended|disabled|locked)_(until|till)$/;
const FORMER =
  /^(left|removed|revoked|kicked|ended|expired|cancell?ed|archived|deleted|declined|rejected|pending|invited)$/i;

/** Whether a cell of this column of a table of members says that its row makes no member. */
function endingOf(column: string, isPast: (cell: Cell) => boolean): ((cell: Cell) => boolean) | undefined {
  const name = snakeCase(column);
  if (PAUSED.test(name)) return (cell) => isFilled(cell) && !isPast(cell);
  if (ENDS_THE_ROW.test(name)) return isPast;
  if (ENDED.test(name)) return isFilled;
  if (/^(is_)?(active|enabled|approved|accepted)$/.test(name)) return (cell) => cell !== null && isOff(cell);
  if (/^(member(ship)?_)?(status|state|role)$/.test(name))
    return (cell) => FORMER.test(cell ?? "") || meansBanned(cell);
  return undefined;
}

/** For each scope such as `team_id` that has a table of members: a user's id, a space and the ability, for each. */
export type Members = ReadonlyMap<string, ReadonlySet<string>>;

/**
 * A member is one in the table of members, or the owner. So are the team's creator and a user whose own row names it,
 * unless that table says that they have left.
 */
export async function readMembers(survey: Survey, owners: Owners, tokens: Table, now: number): Promise<Members> {
  const readTime = timeReader(survey.options.timezone ?? "UTC");
  const isPast = (cell: Cell): boolean => (readTime(cell) ?? Infinity) <= now;
  const members = new Map<string, Set<string>>();
  const tables = survey.tables.filter((table) => table.readable);
  for (const scope of tokens.require(survey.options.tokenScope ?? [])) {
    const group = stem(scope.replace(/_?id$/i, ""));
    const own = tableStem(survey, owners.table);
    const pivots = [group + own, own + group, `${group}member`, `${group}membership`, "membership"];
    const pivot = tables.find((table) => pivots.includes(tableStem(survey, table)) && table.find(scope));
    const link = pivot && linkOf(survey, owners, pivot);
    if (!pivot || typeof link !== "object") continue;

    const [pairs, former] = [new Set<string>(), new Set<string>()];
    async function each(
      table: Table,
      columns: (string | undefined)[],
      take: (pair: string, rest: Cell[]) => void,
    ): Promise<void> {
      for await (const rows of table.batches(columns)) {
        for (const [key, id, ...rest] of rows) {
          const userId = owners.keys.ownerOf(key);
          if (userId !== undefined && id !== null) take(`${userId} ${scope}:${id}`, rest);
        }
      }
    }
    const ends = pivot.columnNames.filter((name) => endingOf(name, isPast));
    const endings = ends.map((name) => endingOf(name, isPast));
    await each(pivot, [link.id, scope, ...ends], (pair, cells) => {
      (cells.some((cell, index) => endings[index]?.(cell)) ? former : pairs).add(pair);
    });
    const isKnown = (): boolean => pairs.size + former.size > 0;
    // Its rows name the users by some other key.
    if (!isKnown() && (await pivot.hasRows())) continue;

    const addUnlessFormer = (pair: string): void => void (former.has(pair) || pairs.add(pair));
    if (owners.table.find(scope)) await each(owners.table, [owners.table.find("id", "uuid"), scope], addUnlessFormer);
    // A team's owner is often not listed among its members.
    const groups = tables.find((table) => tableStem(survey, table) === group);
    const owner = groups?.find("owner_id", "user_id");
    if (groups && owner) await each(groups, [owner, "id"], (pair) => pairs.add(pair));
    else if (groups) await each(groups, [groups.find("created_by", "creator_id"), "id"], addUnlessFormer);
    if (isKnown()) members.set(scope, pairs);
  }
  return members;
}
