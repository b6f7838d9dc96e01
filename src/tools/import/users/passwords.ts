import { SetupError } from "../../../platform/errors.js";
import { readImportedHash } from "../../../platform/passwords/imported.js";
import { recognise } from "../exports.js";
import { NONE } from "../options.js";
import type { Survey } from "../pass.js";
import { openSource } from "../source/open.js";
import type { Cell } from "../source/source.js";
import { LINE, Table } from "../source/table.js";
import { isOn, snakeCase } from "../text.js";
import { chosenFor, columnFor, missingField } from "./fields.js";
import { isSameTable, missingTable, openNamed, PASSWORD_COLUMNS } from "./locate.js";
import { linkOf, type Owners } from "./owners.js";

/** Stands for the hashes of a user who has several, of which we cannot tell the right one. */
const SEVERAL = "several";

type HashFault = "no_password" | "unknown_hash" | "costly_hash";

/** Why a password hash cannot be kept. */
export function hashFault(text: Cell): HashFault | undefined {
  // Django marks an account without a password by this character.
  if (!text || text.startsWith("!")) return "no_password";
  const hash = readImportedHash(text);
  if (!hash) return "unknown_hash";
  return hash.affordable ? undefined : "costly_hash";
}

/** Hashes that are kept beside the users, in a table of their ways to log in. */
export interface PasswordTable {
  /** `table.column` */
  readonly place: string;
  readonly hashes: ReadonlyMap<number, string>;
  /** The users whom a file of hashes says are banned. */
  readonly banned?: ReadonlySet<number>;
}

async function read(survey: Survey, owners: Owners, table: Table, column: string): Promise<PasswordTable | undefined> {
  const link = linkOf(survey, owners, table);
  if (typeof link !== "object") return undefined;
  const hashes = new Map<number, string>();
  for await (const rows of table.batches([link.id, link.type, column])) {
    for (const [id = null, type = null, hash] of rows) {
      const owner = link.ownerOf(id, type);
      if (!hash || typeof owner === "string" || !owner.certain || owner.userId === undefined) continue;
      hashes.set(owner.userId, hashes.has(owner.userId) ? SEVERAL : hash);
    }
  }
  return { place: `${table.name}.${column}`, hashes };
}

/** Throws if either file has a second column that the join could be meant for, since hashes would go to strangers. */
function checkJoin(survey: Survey, users: Table, hashes: Table, key: string): void {
  const rival = hashes.storedNames.find((name) => name !== key && snakeCase(name).endsWith("_id"));
  if (rival && key === hashes.find("id")) {
    throw new SetupError(
      `The file of --passwords has both ${key} and ${rival}. Keep only the one that names the user, as user_id.`,
    );
  }
  const [usersKey, namesake] = [users.find(chosenFor(survey, "key")?.[0] ?? "id"), users.find(key)];
  if (usersKey && namesake && namesake !== usersKey) {
    throw new SetupError(
      `The file of --passwords names each user by ${key}, but the users' key is ${usersKey}. ` +
        `Pass --column key=${namesake}, or rename that file's column to ${key === hashes.find("id") ? "user_id" : "id"} if it holds their ${usersKey}.`,
    );
  }
}

/** Goes by the key alone. One email can belong to several of Auth0's users, who need not be one person. */
async function readFile(survey: Survey, { keys, table: users }: Owners, path: string): Promise<PasswordTable> {
  const { findings, options } = survey;
  const source = await openSource(path, {});
  try {
    const stored = source.sheet && (await Table.open(source, "users"));
    const known = stored && (await recognise(stored));
    const table = stored?.with(known?.columns ?? {});
    const [key, column] = [table?.find("id", "user_id"), table?.find(...PASSWORD_COLUMNS)];
    if (!table || !key || !column) {
      throw new SetupError("--passwords must name a CSV or JSON file with an id and a password hash for each user.");
    }
    if (!known) checkJoin(survey, users, table, key);
    const hashes = new Map<number, string>();
    const banned = new Set<number>();
    for await (const rows of table.batches([LINE, key, column, ...(known?.bans ?? [])])) {
      for (const [line, reference, hash, ...bans] of rows) {
        const id = keys.idOf(reference);
        if (id !== undefined && !options.ignoreBans && bans.some(isOn)) banned.add(id);
        if (!hash) continue;
        if (id === undefined) findings.add("unused_passwords", String(line));
        else hashes.set(id, hashes.has(id) ? SEVERAL : hash);
      }
    }
    if (hashes.size > 0) return { place: `${path}: ${column}`, hashes, banned };
    throw new SetupError(
      "The file of --passwords has the id of none of the users. Export the users with their user_id.",
    );
  } finally {
    await source.close();
  }
}

/** For users whose own table has no column of passwords. */
export async function findPasswords(survey: Survey, owners: Owners): Promise<PasswordTable | undefined> {
  if (survey.options.passwords) return readFile(survey, owners, survey.options.passwords);
  const chosen = chosenFor(survey, "password");
  if (chosen) {
    const [name, column] = chosen[0]?.split(".") ?? [];
    if (!name || !column) return undefined;
    const table = await openNamed(survey, name);
    const found = table && (await read(survey, owners, table, table.require([column]).join()));
    if (found) return found;
    throw missingTable(survey, `${name} with a column such as user_id`, "Check --column password.");
  }

  const candidates = survey.tables.filter(
    (table) =>
      table.readable &&
      !isSameTable(table, owners.table) &&
      table.find(...PASSWORD_COLUMNS) &&
      typeof linkOf(survey, owners, table) === "object",
  );
  const columnIn = (table: Table): string => table.find(...PASSWORD_COLUMNS) as string;
  // Only a table of ways to log in is taken unasked. Another may hold former passwords, or those of shared links.
  const [logins, ...more] = candidates.filter((table) => table.find("provider_id", "provider"));
  if (logins && more.length === 0) return read(survey, owners, logins, columnIn(logins));

  const own = await columnFor(owners.table, "password", (cell) => readImportedHash(cell) !== undefined);
  const [other] = candidates;
  missingField(survey, owners.table, "password", own ?? (other ? `${other.name}.${columnIn(other)}` : NONE));
  return other && !own ? read(survey, owners, other, columnIn(other)) : undefined;
}
