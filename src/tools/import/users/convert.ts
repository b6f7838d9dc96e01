import { IMPORTED_HASH } from "../../../platform/passwords/passwords.js";
import { emailKey, isMailable } from "../../../platform/shapes/email.js";
import type { Identities } from "../identities/judge.js";
import { keptName, keptTimes, type NewIdentity, type NewUser, type Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import { LINE, type Selected } from "../source/table.js";
import { fitText, isOff, isOn, shown } from "../text.js";
import { standsForNever } from "../times.js";
import type { Rule } from "./bans.js";
import type { Fields } from "./fields.js";
import { hashFault, type PasswordTable } from "./passwords.js";

/** Gives the cells of one user. */
export type Row = (column: Selected) => Cell;

export interface Layout {
  readonly fields: Fields;
  readonly passwords: PasswordTable | undefined;
  readonly bans: readonly Rule[];
  /** The table that bans each of these users. */
  readonly tableBans: ReadonlyMap<number, string>;
  readonly resets: readonly Rule[];
  readonly tableResets: ReadonlySet<number>;
  readonly identities: Identities;
}

export interface ConvertedUser {
  readonly user: NewUser;
  /** Names the user in the report, by the key that the source has. */
  readonly who: string;
  readonly identities: NewIdentity[];
}

/** The time of the first rule that holds, which is reported. */
function since(
  pass: Pass,
  code: "banned" | "must_reset",
  who: string,
  rules: readonly Rule[],
  row: Row,
): number | null {
  // Every rule sees every row, so that it can tell whether it ever matched.
  const times = rules.map((rule) => rule.since(row(rule.column), who));
  const index = times.findIndex((time) => time !== null);
  const column = rules[index]?.column;
  if (column === undefined) return null;
  const cell = row(column);
  // A column such as temporary_password holds a secret.
  pass.findings.add(code, code === "banned" ? `${who}: ${column} is ${shown(JSON.stringify(cell))}` : who);
  return times[index] ?? null;
}

/** Undefined if the user has none that can be stored. */
export function emailOf({ source }: Pass, cell: Cell): string | undefined {
  const email = cell?.trim() ?? "";
  // In a file, a cell without an @ may have slipped there from the column of hashes.
  return email !== "" && fitText(email) === email && !(source.sheet && !email.includes("@")) ? email : undefined;
}

export function convertUser(pass: Pass, layout: Layout, id: number, row: Row): ConvertedUser {
  const { source, findings, now } = pass;
  const { fields } = layout;
  const key = row(fields.key) ?? String(id);
  const hash = fields.password ? row(fields.password) : (layout.passwords?.hashes.get(id) ?? null);
  const given = emailOf(pass, row(fields.email));
  const hasEmail = given !== undefined;
  // No mail can reach this domain, so nobody can claim the account by a reset.
  const email = given ?? `user-${id}@no-email.invalid`;
  const who = `user ${key} (${email})${row(LINE) ? ` on ${row(LINE)}` : ""}`;
  if (source.sheet && !hasEmail) findings.add("rows_without_email", String(row(LINE)));
  if (source.sheet && email.startsWith("'")) findings.add("marked_emails", who);

  const isFlagged = since(pass, "must_reset", who, layout.resets, row) !== null;
  const mustReset = isFlagged || layout.tableResets.has(id);
  if (mustReset && !isFlagged) findings.add("must_reset", who);
  const fault = hasEmail ? hashFault(hash) : "no_email";
  const identities = layout.identities.of(id, who, row, mustReset);
  if (fault && !(fault === "no_password" && identities.length > 0)) findings.add(fault, who);
  if (!isMailable(email)) findings.add("unusable_email", who);

  const verified = row(fields.email_verified_at);
  const isFlag = isOn(verified) || isOff(verified);
  const cells = [isFlag ? null : verified, row(fields.created_at), row(fields.updated_at)];
  const [confirmed, created, updated] = keptTimes(pass, who, cells);
  const verifiedAt = confirmed && !standsForNever(confirmed) ? confirmed : null;
  const createdAt = created ?? updated ?? now;
  const bannedAt = since(pass, "banned", who, layout.bans, row);
  const bannedBy = bannedAt === null && layout.tableBans.get(id);
  if (bannedBy) findings.add("banned", `${who}: in ${bannedBy}`);
  const user = {
    id,
    external_id: key === String(id) ? null : key,
    name: keptName(pass, who, fields.name.map(row).filter(Boolean).join(" ")),
    email,
    email_key: emailKey(email),
    email_verified_at: !hasEmail ? null : isOn(verified) ? createdAt : verifiedAt,
    password_hash: fault || mustReset ? null : IMPORTED_HASH + hash,
    banned_at: bannedBy ? now : bannedAt,
    created_at: createdAt,
    updated_at: updated ?? createdAt,
  };
  return { user, who, identities };
}
