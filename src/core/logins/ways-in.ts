import { NarthexError, notFound } from "../../platform/errors.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import { configuredIssuers } from "../../platform/settings/groups/providers.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as shape from "../../platform/shapes/shape.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { queueNotice } from "../users/notices.js";
import { holdPerson } from "../users/user.js";
import { type Keep, keepField } from "./keep.js";

// The ways into an account besides its password: passkeys, and identities at providers.

const MOST_OF_A_KIND = 25;

const times = { created_at: shape.time, last_used_at: shape.nullable(shape.time) };
export const passkeyShape = shape.named("Passkey", shape.object({ id: shape.integer, name: shape.string, ...times }));
export const identityShape = shape.named(
  "Identity",
  shape.object({ id: shape.integer, provider: shape.string, email: shape.nullable(shape.string), ...times }),
);
export const waysInShape = shape.object({
  passkeys: shape.array(passkeyShape),
  identities: shape.array(identityShape),
});

export type WaysIn = shape.TypeOf<typeof waysInShape>;
export type WayKind = keyof WaysIn;
type Way = WaysIn[WayKind][number];
type Parts = Pick<Context, "settings" | "clock">;

const KINDS = {
  passkeys: { table: "user_passkeys", noun: "Passkey", added: "user_passkey.added", removed: "user_passkey.removed" },
  identities: { table: "identities", noun: "Identity", added: "identity.linked", removed: "identity.removed" },
} as const;

/** Whether anything but a password can log a user in. */
export function hasOtherWays({ passkeyDomain, providers }: Settings): boolean {
  return passkeyDomain !== null || providers !== null;
}

function dated<T extends { created_at: number; last_used_at: number | null }>(row: T) {
  return { ...row, created_at: formatTime(row.created_at), last_used_at: formatTime(row.last_used_at) };
}

export async function listWaysIn(db: Db, userId: number): Promise<WaysIn> {
  const columns = ["created_at", "last_used_at"] as const;
  const passkeys = db.selectFrom("user_passkeys").select(["id", "name", ...columns]);
  const identities = db.selectFrom("identities").select(["id", "provider", "email", ...columns]);
  return {
    passkeys: (await passkeys.where("user_id", "=", userId).orderBy("id").execute()).map(dated),
    identities: (await identities.where("user_id", "=", userId).orderBy("id").execute()).map(dated),
  };
}

/** What a reset can keep. While the email is unverified, a stranger may have signed up with it, by one of these. */
export type Keepable = WaysIn & { email_verified: boolean };

export async function listKeepable(db: Db, userId: number): Promise<Keepable> {
  const user = await db.selectFrom("users").select("email_verified_at").where("id", "=", userId).executeTakeFirst();
  return { email_verified: (user?.email_verified_at ?? null) !== null, ...(await listWaysIn(db, userId)) };
}

/** Leaves out the passkey's name and the identity's email, which a hijacker may have chosen. */
export function mailedWay(way: Way): MailedWay {
  return { provider: "provider" in way ? way.provider : null, added: Date.parse(way.created_at) };
}

function detailsOf(way: Way): Record<string, string | number> {
  return "provider" in way ? { identity_id: way.id, provider: way.provider } : { passkey_id: way.id, name: way.name };
}

/** Audits a way that has just been added to a locked user, tells them, and gives it as the API shows it. */
export async function noteWayIn<K extends WayKind>(
  context: Parts,
  tx: Db,
  actor: Actor,
  user: UserRow,
  kind: K,
  id: number,
): Promise<WaysIn[K][number]> {
  const ways: readonly Way[] = (await listWaysIn(tx, user.id))[kind];
  if (ways.length > MOST_OF_A_KIND) {
    throw new NarthexError("CONFLICT", `An account can have ${MOST_OF_A_KIND} ${kind}. Remove one first.`);
  }
  const way = ways.find((way) => way.id === id);
  if (!way) throw notFound(KINDS[kind].noun);
  await audit(context, tx, actor, { event: KINDS[kind].added, userId: user.id, details: detailsOf(way) });
  await queueNotice(context, tx, user, "way-added", [mailedWay(way)]);
  return way;
}

/** Whether the user could log in with today's settings. */
export async function canLogIn(settings: Settings, db: Db, user: UserRow): Promise<boolean> {
  if (user.password_hash !== null) return true;
  const passkey = db.selectFrom("user_passkeys").select("id").where("user_id", "=", user.id);
  if (settings.passkeyDomain !== null && (await passkey.executeTakeFirst())) return true;
  const identities = await db.selectFrom("identities").select("issuer").where("user_id", "=", user.id).execute();
  return identities.some(({ issuer }) => configuredIssuers(settings).includes(issuer));
}

async function remove(context: Parts, tx: Db, actor: Actor, user: UserRow, way: Way, reason: string): Promise<void> {
  const { table, removed } = KINDS["provider" in way ? "identities" : "passkeys"];
  await tx.deleteFrom(table).where("id", "=", way.id).execute();
  await audit(context, tx, actor, { event: removed, userId: user.id, details: { ...detailsOf(way), reason } });
}

/** Removes one way of a locked user, unless it is their last. */
export async function removeWayIn(
  context: Parts,
  tx: Db,
  actor: Actor,
  user: UserRow,
  kind: WayKind,
  id: number,
): Promise<void> {
  const way = (await listWaysIn(tx, user.id))[kind].find((way) => way.id === id);
  if (!way) throw notFound(KINDS[kind].noun);
  const could = await canLogIn(context.settings, tx, user);
  await remove(context, tx, actor, user, way, "removed");
  if (could && !(await canLogIn(context.settings, tx, user))) {
    throw new NarthexError(
      "CONFLICT",
      "This is the last way into the account. Give it a password or another way first.",
    );
  }
  await queueNotice(context, tx, user, "way-removed", [mailedWay(way)]);
}

export function removeWayInAsOwner(
  context: Parts & Pick<Context, "store">,
  actor: Actor,
  userId: number,
  kind: WayKind,
  id: number,
): Promise<void> {
  return context.store.write(async (tx) => removeWayIn(context, tx, actor, await holdPerson(tx, userId), kind, id));
}

interface Sweep {
  readonly actor: Actor;
  readonly reason: string;
  readonly kinds: readonly WayKind[];
  readonly keep: Keep | undefined;
}

/** Removes all ways that a locked user has not vouched for, since a hijacker may have added them. Gives what went. */
export async function removeUnkept(
  context: Parts,
  tx: Db,
  user: UserRow,
  { actor, reason, kinds, keep }: Sweep,
): Promise<MailedWay[]> {
  const ways = await listWaysIn(tx, user.id);
  const going = kinds.flatMap((kind) => (ways[kind] as readonly Way[]).filter(({ id }) => !keep?.[kind]?.includes(id)));
  for (const way of going) await remove(context, tx, actor, user, way, reason);
  return going.map(mailedWay);
}

/** The body's field `keep`, which is read only where there can be something to keep. */
export function keepFields(settings: Settings): { keep?: typeof keepField } {
  return hasOtherWays(settings) ? { keep: keepField } : {};
}
