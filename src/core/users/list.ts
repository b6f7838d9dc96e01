import { type Expression, type SqlBool, sql } from "kysely";
import { notFound } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { emailKey } from "../../platform/shapes/email.js";
import * as shape from "../../platform/shapes/shape.js";
import {
  countRows,
  eachBatch,
  type Page,
  type PageRequest,
  readCursor,
  readPage,
} from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import type { Context } from "../context.js";
import { hasOtherWays, listWaysIn, type WaysIn, waysInShapes } from "../logins/ways-in.js";
import { NO_ORG_ACCOUNT } from "../orgs/account.js";
import { parseAbilities } from "../tokens/abilities.js";
import { presentUser, USER_COLUMNS, userShape } from "./user.js";

/** A user as the owner of the site sees them. Lists leave the ways in out. */
export interface UserDetails extends User, Partial<WaysIn> {
  /** Present while a move to this address waits for its link to be used. */
  pending_email?: string;
  two_factor: boolean;
  banned: boolean;
  banned_at: string | null;
  created_at: string;
  /** Present once any ability is grantable, or the user has a grant. */
  granted_abilities?: readonly string[];
}

export function userDetailsShape(context: Context) {
  return shape.named(
    "UserDetails",
    shape.object(
      {
        ...userShape.properties,
        two_factor: shape.boolean,
        banned: shape.boolean,
        banned_at: shape.nullable(shape.time),
        created_at: shape.time,
      },
      {
        ...userShape.optional,
        pending_email: shape.string,
        granted_abilities: shape.array(shape.string),
        ...waysInShapes(context),
      },
    ),
  );
}

function detailed(db: Db) {
  return db
    .selectFrom("users")
    .leftJoin("two_factor", "two_factor.user_id", "users.id")
    .select([...USER_COLUMNS, "pending_email", "granted_abilities", "banned_at", "created_at", "confirmed_at"]);
}

function present(
  { settings }: Context,
  row: Awaited<ReturnType<ReturnType<typeof detailed>["executeTakeFirstOrThrow"]>>,
): UserDetails {
  return {
    ...presentUser(row),
    ...(row.pending_email !== null && { pending_email: row.pending_email }),
    two_factor: row.confirmed_at !== null,
    banned: row.banned_at !== null,
    banned_at: formatTime(row.banned_at),
    created_at: formatTime(row.created_at),
    ...((settings.grantableAbilities.length > 0 || row.granted_abilities !== null) && {
      granted_abilities: parseAbilities(row.granted_abilities),
    }),
  };
}

/** A range rather than LIKE: it uses the index in both databases, and gives % and _ no meaning. */
export function emailStartsWith(start: string, key: Expression<unknown> = sql`email_key`): Expression<SqlBool> {
  const from = emailKey(start);
  return sql`(${key} >= ${from} and ${key} < ${`${from}\u{10ffff}`})`;
}

export interface UserFilter {
  readonly emailStart?: string | undefined;
  /** Any further condition on the table `users`. */
  readonly where?: Expression<SqlBool> | undefined;
}

/**
 * The index of emails gives every match, in the wrong order. For a common start it is quicker to walk the next few
 * thousand users, so this gives the condition for that, if they fill the page.
 */
async function nearbyMatches(
  db: Db,
  start: string,
  cursor: string,
  perPage: number,
): Promise<Expression<SqlBool> | undefined> {
  const end = cursor ? readCursor("users", cursor)[0] : sql`(select max(id) + 1 from users)`;
  // Balances the two ways at a million users.
  const reach = Math.ceil(1000 * Math.sqrt(perPage));
  const nearby = sql<SqlBool>`users.id < ${end} and users.id >= ${end} - cast(${reach} as bigint)
    and is_service is null and ${emailStartsWith(start, sql`email_key || ''`)}`;
  const found = await db
    .selectFrom("users")
    .select("id")
    .where(nearby)
    .orderBy("id", "desc")
    .limit(perPage + 1)
    .execute();
  return found.length > perPage ? nearby : undefined;
}

/** People alone, newest first. */
export async function listUsers(context: Context, filter: UserFilter, page: PageRequest): Promise<Page<UserDetails>> {
  const { scan } = context.store;
  const { emailStart, where } = filter;
  const nearby =
    emailStart &&
    !where &&
    page.cursor !== undefined &&
    (await nearbyMatches(scan, emailStart, page.cursor, page.perPage));
  const conditions = [emailStart ? nearby || emailStartsWith(emailStart) : [], where ?? []].flat();
  const which = conditions.length > 0 ? sql<SqlBool>`(${sql.join(conditions, sql`) and (`)})` : undefined;
  // Asked this way, an index answers, and no row is read.
  const people = scan.selectFrom("users").where("users.id", "not in", serviceIds(scan));
  return readPage(
    {
      table: "users",
      matching: which ? people.where(which) : people,
      sorts: Boolean(emailStart) && !nearby,
      rows: detailed(scan),
      present: (row) => present(context, row),
      count: () => countPeople(scan, which),
    },
    page,
  );
}

function serviceIds(db: Db) {
  return db.selectFrom("users").select("id").where("is_service", "is not", null);
}

/** All less the services, because an index finds those, and a count of all needs to read no row. */
export async function countPeople(db: Db, which?: Expression<SqlBool>): Promise<number> {
  const accounts = which ? db.selectFrom("users").where(which) : db.selectFrom("users");
  const services = await countRows(accounts.where("users.id", "in", serviceIds(db)));
  return Math.max(0, (await countRows(accounts)) - services);
}

/** Every person, newest first, without holding them all in memory. */
export async function* eachUser(context: Context): AsyncGenerator<UserDetails> {
  for await (const users of eachBatch((page) => listUsers(context, {}, page))) yield* users;
}

/** Newest first. Only the owner makes them, so there are few. The accounts of organisations are left out. */
export async function listServices(context: Context): Promise<UserDetails[]> {
  const rows = await detailed(context.store.scan).where("is_service", "is not", null).where(NO_ORG_ACCOUNT).execute();
  // Sorted here, or SQLite would walk every user in the order of the ids, and not use the index of services.
  return rows.map((row) => present(context, row)).sort((a, b) => b.id - a.id);
}

/** A person or a service. */
export async function findUser(
  context: Context,
  key: { id: number } | { email_key: string } | { external_id: string },
): Promise<UserDetails | undefined> {
  const row = await detailed(context.store.read)
    .where((user) => user.and(key))
    .executeTakeFirst();
  if (!row) return undefined;
  const ways = hasOtherWays(context) && !row.is_service && (await listWaysIn(context, row.id));
  return { ...present(context, row), ...ways };
}

export async function getUser(context: Context, id: number): Promise<UserDetails> {
  const user = await findUser(context, { id });
  if (!user) throw notFound("User");
  return user;
}
