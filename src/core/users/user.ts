import type { Updateable } from "kysely";
import { invalidField, NarthexError, notFound } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { networkOf } from "../../platform/limits/address.js";
import { emailKey } from "../../platform/shapes/email.js";
import * as shape from "../../platform/shapes/shape.js";
import { compiledOnce, isDuplicate } from "../../platform/storage/queries.js";
import type { Schema, UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";

/** An address as `users.last_address` keeps it. One that is not known is nobody's usual place. */
export function familiarForm(address: string | undefined): string | null {
  return address === undefined || address === "unknown" ? null : networkOf(address);
}

export const userShape = shape.named(
  "User",
  shape.object(
    { id: shape.integer, name: shape.string, email: shape.string, email_verified: shape.boolean },
    { service: shape.yes, external_id: shape.string },
  ),
);

/** What `presentUser` reads. */
export const USER_COLUMNS = ["id", "name", "email", "email_verified_at", "is_service", "external_id"] as const;

export function presentUser(row: Pick<UserRow, (typeof USER_COLUMNS)[number]>): User {
  const user: User = { id: row.id, name: row.name, email: row.email, email_verified: row.email_verified_at !== null };
  if (row.is_service) user.service = true;
  if (row.external_id !== null) user.external_id = row.external_id;
  return user;
}

/** A person or a service: for what the owner does. */
export function findAccountByEmail(db: Db, email: string): Promise<UserRow | undefined> {
  return db.selectFrom("users").selectAll().where("email_key", "=", emailKey(email)).executeTakeFirst();
}

/** Never a service, so no login, link or mail reaches one. */
export async function findUserByEmail(db: Db, email: string): Promise<UserRow | undefined> {
  const user = await findAccountByEmail(db, email);
  return user?.is_service ? undefined : user;
}

const lock = compiledOnce((tx, { id }: { id: number }) =>
  tx.selectFrom("users").selectAll().where("id", "=", id).forNoKeyUpdate(),
);

/** Every change to an account or its tokens takes this lock first, so that such changes happen one after another. */
export async function lockUser(tx: Db, id: number): Promise<UserRow | undefined> {
  return (await lock(tx, { id }))[0];
}

/** As `lockUser`, for a user who must exist. */
export async function holdUser(tx: Db, id: number): Promise<UserRow> {
  const user = await lockUser(tx, id);
  if (!user) throw notFound("User");
  return user;
}

/** As `holdUser`, for a change that would make a service into somebody's account. */
export async function holdPerson(tx: Db, id: number): Promise<UserRow> {
  const user = await holdUser(tx, id);
  if (user.is_service)
    throw new NarthexError("CONFLICT", `Account ${id} is the service ${user.name}, and no person's.`);
  return user;
}

export function emailTaken(): Error {
  return invalidField("email", "The email has already been taken.", { code: "taken" });
}

/** The unique index settles who gets an email. */
export async function updateUser(
  { clock }: Pick<Context, "clock">,
  tx: Db,
  id: number,
  changes: Omit<Updateable<Schema["users"]>, "email_key">,
): Promise<UserRow> {
  try {
    return await tx
      .updateTable("users")
      .set({ ...changes, ...(changes.email && { email_key: emailKey(changes.email) }), updated_at: clock() })
      .where("id", "=", id)
      .returningAll()
      .executeTakeFirstOrThrow();
  } catch (error) {
    throw isDuplicate(error) ? emailTaken() : error;
  }
}
