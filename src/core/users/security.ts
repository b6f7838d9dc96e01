import { sql } from "kysely";
import { errorOf } from "../../platform/errors.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Context } from "../context.js";
import { BAD_TOKEN } from "../gate/check.js";

export const securityShape = shape.named(
  "Security",
  shape.object({
    password: shape.boolean,
    two_factor: shape.boolean,
    recovery_codes_left: shape.integer,
    pending_email: shape.nullable(shape.string),
  }),
);

export type Security = shape.TypeOf<typeof securityShape>;

/** How an account is protected, for its settings screen. */
export async function securityOf({ store }: Context, userId: number): Promise<Security> {
  const row = await store.read
    .selectFrom("users")
    .leftJoin("two_factor", "two_factor.user_id", "users.id")
    .select(["password_hash", "pending_email", "confirmed_at"])
    .select(sql<number>`(select count(*) from recovery_codes where user_id = users.id)`.as("codes"))
    .where("users.id", "=", userId)
    .executeTakeFirst();
  if (!row) throw errorOf(BAD_TOKEN);
  return {
    password: row.password_hash !== null,
    two_factor: row.confirmed_at !== null,
    recovery_codes_left: row.codes,
    pending_email: row.pending_email,
  };
}
