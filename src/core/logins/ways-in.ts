import { NarthexError, notFound } from "../../platform/errors.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as shape from "../../platform/shapes/shape.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import type { AuditEvent } from "../audit.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import type { DelegateKind } from "../tokens/delegation.js";
import { cancelUnfinished } from "../unfinished.js";
import { queueNotice } from "../users/notices.js";
import { holdPerson } from "../users/user.js";

// What the ways into an account besides its password share: notices, removal, and the rule that the last one stays.

const MOST_OF_A_KIND = 25;

export interface Way {
  id: number;
  created_at: string;
  last_used_at: string | null;
}

export const wayTimes = { created_at: shape.time, last_used_at: shape.nullable(shape.time) };

/** Each kind adds its list to this, from its own folder. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be extended.
export interface WaysIn {}

/** A kind of way in, such as passkeys. */
export interface WayKind<W extends Way = Way> {
  /** Its member in `WaysIn` and in `keep`, and its path below /me. */
  readonly name: keyof WaysIn;
  /** One of them, at the start of a sentence. */
  readonly noun: string;
  readonly shape: shape.Shape<W>;
  readonly events: Readonly<Record<"added" | "removed", AuditEvent["event"]>>;
  /** Set if it is two factors in itself, so that a login with it is asked for no code. */
  readonly isTwoFactors?: true;
  isOn(settings: Settings): boolean;
  /** Oldest first. */
  list(db: Db, userId: number): Promise<W[]>;
  remove(tx: Db, id: number): Promise<unknown>;
  /** Whether one of the user's works with these settings. */
  canLogIn(settings: Settings, db: Db, userId: number): Promise<boolean>;
  /** For the audit log. */
  details(way: W): Record<string, string | number>;
  /** For mail. It leaves out all text that a hijacker may have chosen. */
  mailed(way: W): MailedWay;
  /** That text, by which the user knows it on a page. */
  label(way: W): string | null;
}

export function wayKinds({ features }: Pick<Context, "features">): WayKind[] {
  return features.flatMap(({ wayIn }) => wayIn ?? []);
}

/** Whether anything but a password can log a user in. */
export function hasOtherWays(context: Context): boolean {
  return context.settings.emailLogin || wayKinds(context).some((kind) => kind.isOn(context.settings));
}

export function waysInShapes(context: Context): { [K in keyof WaysIn]: shape.Shape<WaysIn[K]> } {
  return Object.fromEntries(wayKinds(context).map((kind) => [kind.name, shape.array(kind.shape)])) as never;
}

export function dated<T extends { created_at: number; last_used_at: number | null }>(row: T) {
  return { ...row, created_at: formatTime(row.created_at), last_used_at: formatTime(row.last_used_at) };
}

export async function listWaysIn(context: Context, userId: number): Promise<WaysIn> {
  const lists = wayKinds(context).map(async (kind) => [kind.name, await kind.list(context.store.read, userId)]);
  return Object.fromEntries(await Promise.all(lists));
}

/** Audits a way that has just been added to a locked user, tells them, and gives it as the API shows it. */
export async function noteWayIn<W extends Way>(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  kind: WayKind<W>,
  id: number,
): Promise<W> {
  const ways = await kind.list(tx, user.id);
  if (ways.length > MOST_OF_A_KIND) {
    throw new NarthexError("CONFLICT", `An account can have ${MOST_OF_A_KIND} ${kind.name}. Remove one first.`);
  }
  const way = ways.find((way) => way.id === id);
  if (!way) throw notFound(kind.noun);
  await audit(context, tx, actor, { event: kind.events.added, userId: user.id, details: kind.details(way) });
  await queueNotice(context, tx, user, "way-added", [kind.mailed(way)]);
  return way;
}

/** Whether the user could log in with today's settings. */
export async function canLogIn(context: Context, db: Db, user: UserRow): Promise<boolean> {
  if (user.password_hash !== null || context.settings.emailLogin) return true;
  for (const kind of wayKinds(context)) if (await kind.canLogIn(context.settings, db, user.id)) return true;
  return false;
}

interface Removal {
  readonly actor: Actor;
  /** For the audit log. */
  readonly reason: string;
}

async function remove(
  context: Context,
  tx: Db,
  user: UserRow,
  kind: WayKind,
  way: Way,
  { actor, reason }: Removal,
): Promise<MailedWay> {
  await kind.remove(tx, way.id);
  await audit(context, tx, actor, {
    event: kind.events.removed,
    userId: user.id,
    details: { ...kind.details(way), reason },
  });
  return kind.mailed(way);
}

/** Removes one way of a locked user, unless it is their last. */
export async function removeWayIn(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  kind: WayKind,
  id: number,
): Promise<void> {
  const way = (await kind.list(tx, user.id)).find((way) => way.id === id);
  if (!way) throw notFound(kind.noun);
  const could = await canLogIn(context, tx, user);
  const gone = await remove(context, tx, user, kind, way, { actor, reason: "removed" });
  if (could && !(await canLogIn(context, tx, user))) {
    throw new NarthexError(
      "CONFLICT",
      "This is the last way into the account. Give it a password or another way first.",
    );
  }
  await cancelUnfinished(context, tx, user);
  await queueNotice(context, tx, user, "way-removed", [gone]);
}

export function removeWayInAsOwner(
  context: Context,
  actor: Actor,
  userId: number,
  name: keyof WaysIn,
  id: number,
): Promise<void> {
  const kind = wayKinds(context).find((kind) => kind.name === name) as WayKind;
  return context.store.write(async (tx) => removeWayIn(context, tx, actor, await holdPerson(tx, userId), kind, id));
}

/** The ids of the ways, keys and apps that the user vouches for. */
export type Keep = { readonly [K in keyof WaysIn | DelegateKind["name"]]?: readonly number[] | undefined };

/** Removes all ways of some kinds that a locked user has not vouched for, since a hijacker may have added them. Gives what went. */
export async function removeUnkept(
  context: Context,
  tx: Db,
  user: UserRow,
  kinds: readonly WayKind[],
  removal: Removal & { readonly keep: Keep | undefined },
): Promise<MailedWay[]> {
  const gone: MailedWay[] = [];
  for (const kind of kinds) {
    for (const way of await kind.list(tx, user.id)) {
      if (!removal.keep?.[kind.name]?.includes(way.id)) gone.push(await remove(context, tx, user, kind, way, removal));
    }
  }
  return gone;
}
