import type { Generated } from "kysely";
import type { Context } from "../../core/context.js";
import type { WayKind } from "../../core/logins/ways-in.js";
import { dated, wayTimes } from "../../core/logins/ways-in.js";
import { configuredIssuers } from "../../platform/settings/groups/providers.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Db } from "../../platform/storage/store.js";
import type { Code } from "./records.js";
import { CODES } from "./records.js";

/** An account at a provider. It is the issuer and the subject: the name and the email are only shown. */
interface Identities {
  id: Generated<number>;
  user_id: number;
  provider: string;
  issuer: string;
  subject: string;
  email: string | null;
  created_at: number;
  last_used_at: number | null;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    identities: Identities;
  }
}

export const identityShape = shape.named(
  "Identity",
  shape.object({ id: shape.integer, provider: shape.string, email: shape.nullable(shape.string), ...wayTimes }),
);

export type LinkedIdentity = shape.TypeOf<typeof identityShape>;

declare module "../../core/logins/ways-in.js" {
  interface WaysIn {
    identities: LinkedIdentity[];
  }
}

export const IDENTITIES: WayKind<LinkedIdentity> = {
  name: "identities",
  noun: "Identity",
  shape: identityShape,
  events: { added: "identity.linked", removed: "identity.removed" },
  isOn: ({ providers }) => providers !== null,
  async list(db, userId) {
    const all = db.selectFrom("identities").select(["id", "provider", "email", "created_at", "last_used_at"]);
    return (await all.where("user_id", "=", userId).orderBy("id").execute()).map(dated);
  },
  async remove(tx, id) {
    const { user_id } = await tx
      .deleteFrom("identities")
      .where("id", "=", id)
      .returning("user_id")
      .executeTakeFirstOrThrow();
    // Or they would work again if the identity were linked anew.
    await CODES.cancel(tx, user_id);
  },
  async canLogIn(settings, db, userId) {
    const linked = await db.selectFrom("identities").select("issuer").where("user_id", "=", userId).execute();
    return linked.some(({ issuer }) => configuredIssuers(settings).includes(issuer));
  },
  details: ({ id, provider }) => ({ identity_id: id, provider }),
  mailed: ({ provider, created_at }) => ({ provider, added: Date.parse(created_at) }),
  label: ({ email }) => email,
};

const NOT_A_VERIFIER = new field.Fault("must have only letters, digits and - . _ ~", { code: "invalid_characters" });

/** What an app has at the end of a round trip. */
export const codeFields = {
  code: field.text({ max: 255 }),
  code_verifier: field.refine(field.text({ min: 43, max: 128 }), (text) =>
    /^[\w.~-]+$/.test(text) ? text : NOT_A_VERIFIER,
  ),
};

export const DEAD_CODE = "The code has expired or has been used, or the code_verifier is not its own.";

/** Gives its id, or undefined if somebody has it. The unique index settles who gets an identity. */
export async function insertIdentity(
  { clock }: Pick<Context, "clock">,
  tx: Db,
  userId: number,
  { provider, issuer, subject, email }: Code,
): Promise<number | undefined> {
  const row = await tx
    .insertInto("identities")
    .values({ user_id: userId, provider, issuer, subject, email, created_at: clock() })
    .onConflict((on) => on.columns(["issuer", "subject"]).doNothing())
    .returning("id")
    .executeTakeFirst();
  return row?.id;
}

/** The email stays the one that it was linked with, by which its owner knows it. */
export async function noteUse({ clock }: Pick<Context, "clock">, tx: Db, id: number, code: Code): Promise<void> {
  await tx
    .updateTable("identities")
    .set((row) => ({ last_used_at: clock(), email: row.fn.coalesce("email", row.val(code.email)) }))
    .where("id", "=", id)
    .execute();
}
