import { type Generated, type Selectable, sql } from "kysely";
import type { Context } from "../../core/context.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";

/** One row for each email that somebody has asked a code for or guessed at, whether or not it has an account. */
interface EmailCodes {
  email_key: string;
  /** As it was first typed, but for its domain. The code goes there only if no account or invitation has a spelling of its own. */
  address: string;
  /** With the secret key, it yields the code. Null while there is none. */
  seed: string | null;
  /** When the seed was made, and when its mail was last queued. */
  made_at: Generated<number>;
  mailed_at: Generated<number>;
  /** Wrong codes, and when the first of them came. */
  wrong: Generated<number>;
  wrong_since: Generated<number>;
  /** The same from the address of the account's last login by code. */
  familiar_wrong: Generated<number>;
  familiar_wrong_since: Generated<number>;
  /** Numbers the rows that may have to give way. */
  serial: number | null;
  /** When nothing in it counts any more. */
  expires_at: number;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    narthex_email_codes: EmailCodes;
    /** Where each user last logged in by code. Apart from the password's, so that neither earns guesses at the other. */
    narthex_email_code_logins: { user_id: number; address: string };
  }
}

export type CodeRow = Selectable<EmailCodes>;

/** The kind of a code's mail. */
export const CODE_MAIL = "email-code";

/** Of the emails that have no account and no invitation. */
const MOST_STRANGERS = 10_000;

/** Lets the oldest rows of strangers go, with their mail. A flood never ends the code or the count of anybody else. */
async function makeRoom(tx: Db, newest: number): Promise<void> {
  const old = sql<boolean>`serial <= ${newest - MOST_STRANGERS}`;
  const gone = await tx
    .deleteFrom("narthex_email_codes")
    .where(old)
    .where(sql<boolean>`not exists (select 1 from users where users.email_key = narthex_email_codes.email_key)`)
    .where(
      sql<boolean>`not exists (select 1 from narthex_invitations where narthex_invitations.email_key = narthex_email_codes.email_key)`,
    )
    .returning("email_key")
    .execute();
  await tx.updateTable("narthex_email_codes").set({ serial: null }).where(old).execute();
  // An empty list is no valid SQL, and leaving the statement out would show whose row has just been spared.
  const keys = ["", ...gone.map((row) => row.email_key)];
  await tx.deleteFrom("mail_queue").where("kind", "=", CODE_MAIL).where("address_key", "in", keys).execute();
}

export interface Held {
  /** A service's account is among them, although no code opens it. */
  readonly user: UserRow | undefined;
  readonly row: CodeRow;
}

/** Locks an email's account, and then its row, which is made if it is missing. The statements are the same for any email. */
export async function holdEmail({ clock }: Pick<Context, "clock">, tx: Db, address: string): Promise<Held> {
  const email_key = emailKey(address);
  const expires_at = clock() + HOUR;
  const user = await tx
    .selectFrom("users")
    .selectAll()
    .where("email_key", "=", email_key)
    .forNoKeyUpdate()
    .executeTakeFirst();
  const serial = sql<number>`(select coalesce(max(serial), 0) + 1 from narthex_email_codes where serial is not null)`;
  const row = await tx
    .insertInto("narthex_email_codes")
    .values({ email_key, address, serial, expires_at })
    .onConflict((on) => on.column("email_key").doUpdateSet({ expires_at }))
    .returningAll()
    .executeTakeFirstOrThrow();
  await makeRoom(tx, row.serial ?? 0);
  return { user, row };
}

export function changeRow(tx: Db, { email_key }: Pick<CodeRow, "email_key">) {
  return tx.updateTable("narthex_email_codes").where("email_key", "=", email_key);
}

/** Ends an email's code, and lets the next one be mailed at once. Its wrong guesses still count. */
export async function endCode(tx: Db, { email_key }: Pick<CodeRow, "email_key">): Promise<void> {
  await changeRow(tx, { email_key }).set({ seed: null }).execute();
  await tx.deleteFrom("mail_queue").where("address_key", "=", email_key).where("kind", "=", CODE_MAIL).execute();
}
