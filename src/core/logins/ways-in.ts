import { NarthexError, notFound } from "../../platform/errors.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import type { AuditEvent } from "../audit.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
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
  return wayKinds(context).some((kind) => kind.isOn(context.settings));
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
  if (user.password_hash !== null) return true;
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

/** The ids of the ways that the user vouches for. */
export type Keep = { readonly [K in keyof WaysIn]?: readonly number[] | undefined };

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

const someIds = field.list(field.id);

/** May be empty. */
export const keptIds: field.Field<number[] | undefined> = field.optional({
  schema: { type: "array", items: field.id.schema },
  read: (value, source) => (Array.isArray(value) && value.length === 0 ? [] : someIds.read(value, source)),
});

/** The lists in `keep`, and in the fields by which a form writes them: `keep[passkeys]` and `keep.passkeys`. */
function keptLists(
  kinds: readonly WayKind[],
  keep: unknown,
  input: Readonly<Record<string, unknown>>,
): [name: string, ids: unknown][] | field.Fault {
  if (typeof keep !== "object" || Array.isArray(keep)) {
    return new field.Fault("must be an object with lists of ids", { code: "wrong_type", expected: "object" });
  }
  const lists = Object.entries(keep as object);
  // Other fields are ignored, but one that was meant as `keep` would cost the user a way in.
  const words = kinds.flatMap(({ name, noun }) => [name, noun]).join("|");
  const meant = new RegExp(`^\\s*keep($|[[.%\\s]|.?(${words}))`, "i");
  for (const [key, ids] of Object.entries(input)) {
    if (key === "keep" || !meant.test(key)) continue;
    const [, bracketed, dotted] = /^keep(?:\[(\w+)\]|\.(\w+))$/.exec(key) ?? [];
    const name = bracketed ?? dotted;
    if (!name) {
      const advice = `In a form, write keep[${kinds[0]?.name}][]=3`;
      return new field.Fault(`cannot be written as ${JSON.stringify(key.slice(0, 100))}. ${advice}`);
    }
    lists.push([name, ids]);
  }
  return lists;
}

/** The body's field `keep`, which is read only where there can be something to keep. */
export function keepFields(context: Context): { keep?: field.Field<Keep | undefined> } {
  if (!hasOtherWays(context)) return {};
  const kinds = wayKinds(context);
  const names: string[] = kinds.map(({ name }) => name);
  const keep: field.Field<Keep> = {
    schema: { type: "object", properties: Object.fromEntries(names.map((name) => [name, keptIds.schema])) },
    optional: true,
    read(value, source) {
      const lists = keptLists(kinds, value ?? {}, source.input);
      if (lists instanceof field.Fault) return lists;
      const kept: Record<string, number[]> = {};
      for (const [name, given] of lists) {
        if (!names.includes(name)) {
          return new field.Fault(`may only have ${names.join(" and ")}`, { code: "not_allowed", allowed: names });
        }
        const ids = keptIds.read(given, source);
        if (ids instanceof field.Fault) return ids;
        kept[name] = [...(kept[name] ?? []), ...(ids ?? [])];
      }
      return kept;
    },
  };
  return { keep };
}
