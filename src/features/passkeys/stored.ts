import type { Generated } from "kysely";
import type { WayKind } from "../../core/logins/ways-in.js";
import { dated, wayTimes } from "../../core/logins/ways-in.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Db } from "../../platform/storage/store.js";

/** Apart from the console's passkeys, so that neither can stand in for the other. */
interface UserPasskeys {
  id: Generated<number>;
  user_id: number;
  name: string;
  /** In base64url, as is the COSE key. */
  credential_id: string;
  public_key: string;
  /** Stays 0 for an authenticator that does not count its signatures. */
  counter: number;
  created_at: number;
  last_used_at: number | null;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    user_passkeys: UserPasskeys;
    /** Signs challenges, which lets nobody in: it only tells ours from made-up ones. */
    passkey_challenge_key: { only_row: 1; secret: string };
  }
}

export const passkeyShape = shape.named(
  "Passkey",
  shape.object({ id: shape.integer, name: shape.string, ...wayTimes }),
);

export type UserPasskey = shape.TypeOf<typeof passkeyShape>;

declare module "../../core/logins/ways-in.js" {
  interface WaysIn {
    passkeys: UserPasskey[];
  }
}

function passkeysOf(db: Db, userId: number) {
  return db
    .selectFrom("user_passkeys")
    .select(["id", "name", "created_at", "last_used_at"])
    .where("user_id", "=", userId);
}

export const PASSKEYS: WayKind<UserPasskey> = {
  name: "passkeys",
  noun: "Passkey",
  shape: passkeyShape,
  events: { added: "user_passkey.added", removed: "user_passkey.removed" },
  // It is something that the user has, and its authenticator has verified them.
  isTwoFactors: true,
  isOn: ({ passkeyDomain }) => passkeyDomain !== null,
  list: async (db, userId) => (await passkeysOf(db, userId).orderBy("id").execute()).map(dated),
  remove: (tx, id) => tx.deleteFrom("user_passkeys").where("id", "=", id).execute(),
  canLogIn: async (settings, db, userId) =>
    PASSKEYS.isOn(settings) && (await passkeysOf(db, userId).executeTakeFirst()) !== undefined,
  details: ({ id, name }) => ({ passkey_id: id, name }),
  mailed: ({ created_at }) => ({ provider: null, added: Date.parse(created_at) }),
  label: ({ name }) => name,
};
