import { invalidField, NarthexError } from "../../platform/errors.js";
import { countRows } from "../../platform/storage/page.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { DAY, HOUR, SECOND } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { noteRotation } from "../keys/marks.js";
import { type Caller, holdCaller } from "./caller.js";
import { endedAtOnce, endOf, liveAt } from "./expiry.js";
import { passChildrenOn, settleFamilies, withPredecessors } from "./family.js";
import { findTokenRow, holdUnrotated, originalOf, requireLasting } from "./find.js";
import { newRotationSeed, successorSecret } from "./format.js";
import type { Draft } from "./issue.js";
import { insertToken, madeFrom } from "./issue.js";
import { inheritedFrom, kindOf } from "./kinds.js";
import { clearBacklog } from "./remove.js";
import { type IssuedToken, presentIssued } from "./token.js";

export const LONGEST_GRACE = DAY;

/** Or one token could become any number of live ones. */
const MOST_IN_GRACE = { predecessors: 200, user: 1000 };

type Parts = Pick<Context, "settings" | "clock" | "store">;

interface Succession {
  readonly grace: number;
  readonly expiresAt: number | null;
  readonly device: Pick<TokenRow, "address" | "user_agent">;
  /** Set when the successor is the old token's child, and derived from it. */
  readonly derived?: { readonly seed: string; readonly secret: string };
}

async function requireRoomInGrace({ clock }: Parts, tx: Db, userId: number, predecessors: number): Promise<void> {
  const rotated = tx.selectFrom("tokens").where("user_id", "=", userId).where("successor_id", "is not", null);
  const full =
    predecessors >= MOST_IN_GRACE.predecessors
      ? `${MOST_IN_GRACE.predecessors} tokens before this one`
      : (await countRows(rotated.where("expires_at", ">", clock()))) >= MOST_IN_GRACE.user &&
        `${MOST_IN_GRACE.user} tokens of this account`;
  if (full)
    throw new NarthexError("CONFLICT", `${full} are still in their grace time. Wait, or send grace_seconds: 0.`);
}

/** Gives a token whose user is locked a successor, and starts its grace time. */
export async function succeed(
  context: Parts,
  tx: Db,
  actor: Actor,
  old: TokenRow,
  { grace, expiresAt, device: { address, user_agent }, derived }: Succession,
): Promise<IssuedToken> {
  await clearBacklog(context, tx, old.user_id);
  await settleFamilies(context, tx, old.user_id);
  const chain = await withPredecessors(context, tx, old.id);
  if (actor.type === "token" && grace > 0) await requireRoomInGrace(context, tx, old.user_id, chain.length - 1);
  const draft: Draft = {
    ...inheritedFrom(old),
    address,
    user_agent,
    expires_at: expiresAt,
    original_id: derived ? originalOf(old) : null,
    parent_id: derived ? old.id : null,
  };
  const successor = await insertToken(context, tx, actor, draft, derived?.secret);
  const tokens = tx.updateTable("tokens");
  await tokens
    .set({ successor_id: successor.id, rotation_seed: derived?.seed ?? null })
    .where("id", "=", old.id)
    .execute();
  const end = grace === 0 ? endedAtOnce(old) : context.clock() + grace;
  // The tokens before the old one end with it, or a thief could keep one by rotating it first.
  await tokens
    .set({ expires_at: end })
    .where("id", "in", chain)
    .where((token) => token("expires_at", "is", null).or("expires_at", ">", end))
    .execute();
  if (grace === 0) await passChildrenOn(tx, old.id);
  const details = { token_id: old.id, successor_id: successor.id, name: old.name, grace_seconds: grace / SECOND };
  await audit(context, tx, actor, { event: "token.rotated", userId: old.user_id, details });
  if (old.key_id !== null) await noteRotation(context, tx, actor, old.key_id, details);
  return successor;
}

/** Rotates the calling token. A repeat within the grace time gets the same successor, and extends nothing. */
export function rotateOwnToken(
  context: Parts,
  caller: Caller,
  secret: string,
  grace: number,
  userAgent?: string,
): Promise<IssuedToken> {
  const { settings, store } = context;
  return store.write(async (tx) => {
    const { token: old } = await holdCaller(context, tx, caller);
    if (old.is_admin)
      throw new NarthexError("FORBIDDEN", "A token with the ability admin is rotated on the server only.");
    // The gate lets neither come this far. A successor that followed from their secret would let a leak live on.
    if (old.key_id !== null || old.connection_id !== null)
      throw new NarthexError("FORBIDDEN", "A key or an app's token cannot rotate itself.");

    if (old.successor_id === null) {
      const seed = newRotationSeed(settings.tokenPrefix);
      const expiresAt = endOf(settings, old.created_at, old.expires_at);
      return succeed(context, tx, caller, old, {
        grace,
        expiresAt,
        device: madeFrom(caller, userAgent),
        derived: { seed, secret: successorSecret(secret, seed) },
      });
    }
    const successor = await findTokenRow(tx, old.successor_id);
    if (!successor || old.rotation_seed === null) {
      throw new NarthexError("CONFLICT", "This token has been rotated on the server. Ask for its successor there.");
    }
    return presentIssued(settings, successor, successorSecret(secret, old.rotation_seed));
  });
}

export function checkGrace(grace: number): void {
  if (!(grace >= 0 && grace <= LONGEST_GRACE))
    throw invalidField("grace", "The grace time must be from zero to one day.", { code: "out_of_range" });
}

/** Rotates any token on the server. Nothing about the successor follows from the old token, which may have leaked. */
export async function rotateToken(
  context: Parts,
  actor: Actor,
  id: number,
  grace: number = HOUR,
): Promise<IssuedToken> {
  const { settings, clock, store } = context;
  checkGrace(grace);
  return store.write(async (tx) => {
    const old = await holdUnrotated(tx, id);
    requireLasting(old);
    if (kindOf(old).isCookie) {
      throw new NarthexError("CONFLICT", `Token ${id} is a browser session, which cannot rotate. Revoke it instead.`);
    }
    const live = await tx
      .selectFrom("tokens")
      .select("id")
      .where("id", "=", id)
      .where(liveAt(settings, clock()))
      .executeTakeFirst();
    if (!live) throw new NarthexError("CONFLICT", `Token ${id} has expired. Create a new one instead.`);
    const expiresAt = old.expires_at === null ? null : clock() + old.expires_at - old.created_at;
    // A key tells where its newest secret was made, and no request made this one.
    const device = old.key_id === null ? old : { address: null, user_agent: null };
    return succeed(context, tx, actor, old, { grace, expiresAt, device });
  });
}
