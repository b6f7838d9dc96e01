import type { Settings } from "../../platform/settings/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";
import type { Revocation } from "./revoke.js";

// A delegate acts for a user with tokens of its own, and outlives the login that let it in: a key, or a connected app.

export interface Delegate {
  readonly id: number;
  /** Whoever made it chose this, so no mail has it. */
  readonly name: string;
  /** When and where it was made, or last rotated. */
  readonly madeAt: number;
  readonly address: string | null;
  readonly userAgent: string | null;
}

export interface DelegateKind {
  /** Its member in `keep`. */
  readonly name: "keys" | "apps";
  readonly noun: "key" | "app";
  /** Where its tokens name it. */
  readonly column: "key_id" | "connection_id";
  /** Set if it stays when its user logs out everywhere. */
  readonly outlivesLogouts?: true;
  isOn(settings: Settings): boolean;
  /** Oldest first. A user can have only so many. */
  list(context: Pick<Context, "settings" | "clock">, db: Db, userId: number): Promise<Delegate[]>;
  /** Deletes and audits one whose tokens have just been deleted. Call `endDelegate`, which does both. */
  remove(context: Pick<Context, "settings" | "clock">, tx: Db, id: number, revocation: Revocation): Promise<void>;
  /** For one that its user keeps in a recovery. */
  kept?(
    context: Pick<Context, "settings" | "clock" | "store">,
    tx: Db,
    id: number,
    revocation: Revocation,
  ): Promise<void>;
}

export function delegateKinds({ features }: Pick<Context, "features">): DelegateKind[] {
  return features.flatMap(({ delegates }) => delegates ?? []);
}
