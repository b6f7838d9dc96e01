import { type SqlBool, sql } from "kysely";
import type { Context } from "../../core/context.js";
import { findOrg, noSuchOrg } from "../../core/orgs/hold.js";
import { membershipRows } from "../../core/orgs/members.js";
import { emailStartsWith } from "../../core/users/list.js";
import { notFound } from "../../platform/errors.js";
import * as shape from "../../platform/shapes/shape.js";
import { type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";

// What can be read of organisations. Nothing here asks who may: callers do that first, in access.ts.

const basics = { id: shape.integer, name: shape.string, created_at: shape.time };

export const orgShape = shape.named("Org", shape.object({ ...basics, member_count: shape.integer }));
export const ownOrgShape = shape.named("OwnOrg", shape.object({ ...basics, role: shape.string }));
export const memberShape = shape.named(
  "OrgMember",
  shape.object({
    user_id: shape.integer,
    name: shape.string,
    email: shape.string,
    email_verified: shape.boolean,
    role: shape.string,
    joined_at: shape.time,
  }),
);

/** An organisation as the owner sees it. */
export type Org = shape.TypeOf<typeof orgShape>;
/** An organisation with one user's role in it. */
export type OwnOrg = shape.TypeOf<typeof ownOrgShape>;
export type Member = shape.TypeOf<typeof memberShape>;

type Parts = Pick<Context, "store">;

export function nameKey(name: string): string {
  return name.normalize("NFKC").toLowerCase();
}

function counted(db: Db) {
  const count = sql<number>`(select count(*) from narthex_org_members where org_id = narthex_orgs.id)`;
  return db.selectFrom("narthex_orgs").select(["narthex_orgs.id", "name", "created_at", count.as("member_count")]);
}

function presentOrg({ id, name, created_at, member_count }: Omit<Org, "created_at"> & { created_at: number }): Org {
  return { id, name, created_at: formatTime(created_at), member_count };
}

export async function findOrgDetails({ store }: Parts, id: number): Promise<Org | undefined> {
  // `beforeJoin` asks this for its count, so it must not wait behind long lists.
  const row = await counted(store.read).where("id", "=", id).where("deleted_at", "is", null).executeTakeFirst();
  return row && presentOrg(row);
}

export async function getOrg(context: Parts, id: number): Promise<Org> {
  const org = await findOrgDetails(context, id);
  if (!org) throw noSuchOrg();
  return org;
}

/** Throws unless it exists. Unlike `getOrg`, it counts no members. */
export async function requireOrgExists({ store }: Parts, id: number): Promise<number> {
  if (!(await findOrg(store.read, id))) throw noSuchOrg();
  return id;
}

/** Newest first. `q` finds by any part of the name, in any case. */
export function listOrgs(
  { store: { scan, dialect } }: Parts,
  { q }: { q?: string | undefined },
  page: PageRequest,
): Promise<Page<Org>> {
  let matching = scan.selectFrom("narthex_orgs").where("deleted_at", "is", null);
  const position = sql.raw(dialect === "postgres" ? "strpos" : "instr");
  if (q) matching = matching.where(sql<SqlBool>`${position}(name_key, ${nameKey(q)}) > 0`);
  return readPage({ table: "narthex_orgs", matching, rows: counted(scan), present: presentOrg }, page);
}

function ownRows(db: Db, userId: number) {
  return membershipRows(db, userId).select([
    "narthex_orgs.id",
    "narthex_orgs.name",
    "narthex_orgs.created_at",
    "narthex_org_members.role",
  ]);
}

function presentOwn({ id, name, created_at, role }: Omit<OwnOrg, "created_at"> & { created_at: number }): OwnOrg {
  return { id, name, created_at: formatTime(created_at), role };
}

/** Newest first. */
export function listOrgsOf({ store: { scan } }: Parts, userId: number, page: PageRequest): Promise<Page<OwnOrg>> {
  const matching = membershipRows(scan, userId);
  return readPage(
    { table: "narthex_orgs", matching, sorts: true, rows: ownRows(scan, userId), present: presentOwn },
    page,
  );
}

/** Newest first. A user can have only so many. */
export async function allOrgsOf({ store }: Parts, userId: number): Promise<OwnOrg[]> {
  return (await ownRows(store.read, userId).orderBy("narthex_org_members.org_id", "desc").execute()).map(presentOwn);
}

export async function getOwnOrg(db: Db, orgId: number, userId: number): Promise<OwnOrg> {
  const row = await ownRows(db, userId).where("narthex_org_members.org_id", "=", orgId).executeTakeFirst();
  if (!row) throw noSuchOrg();
  return presentOwn(row);
}

function memberRows(db: Db) {
  return db
    .selectFrom("narthex_org_members")
    .innerJoin("users", "users.id", "narthex_org_members.user_id")
    .select(["user_id", "name", "email", "email_verified_at", "role", "narthex_org_members.created_at"]);
}

function presentMember(row: Awaited<ReturnType<ReturnType<typeof memberRows>["executeTakeFirstOrThrow"]>>): Member {
  const { user_id, name, email, role } = row;
  const email_verified = row.email_verified_at !== null;
  return { user_id, name, email, email_verified, role, joined_at: formatTime(row.created_at) };
}

export interface MemberFilter {
  /** The start of an email. */
  readonly q?: string | undefined;
  readonly role?: string | undefined;
}

/** Whoever joined last comes first. */
export function listMembers(
  { store: { scan } }: Parts,
  orgId: number,
  { q, role }: MemberFilter,
  page: PageRequest,
): Promise<Page<Member>> {
  let matching = scan.selectFrom("narthex_org_members").where("org_id", "=", orgId);
  if (role) matching = matching.where("role", "=", role);
  if (q) {
    const isFound = sql<SqlBool>`exists (select 1 from users where users.id = user_id and ${emailStartsWith(q)})`;
    matching = matching.where(isFound);
  }
  return readPage({ table: "narthex_org_members", matching, rows: memberRows(scan), present: presentMember }, page);
}

export async function getMember(db: Db, orgId: number, userId: number): Promise<Member> {
  const row = await memberRows(db).where("org_id", "=", orgId).where("user_id", "=", userId).executeTakeFirst();
  if (!row) throw notFound("Member");
  return presentMember(row);
}
