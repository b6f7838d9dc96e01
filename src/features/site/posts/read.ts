import { type SqlBool, sql } from "kysely";
import type { Context } from "../../../core/context.js";
import { notFound } from "../../../platform/errors.js";
import * as shape from "../../../platform/shapes/shape.js";
import type { Page, PageRequest } from "../../../platform/storage/page.js";
import { countRows, readPage } from "../../../platform/storage/page.js";
import type { Db } from "../../../platform/storage/store.js";
import { formatTime } from "../../../platform/time.js";
import { type RowOf, site } from "../tables.js";

const summary = {
  id: shape.integer,
  title: shape.string,
  slug: shape.string,
  excerpt: shape.string,
  author: shape.object({ name: shape.string }),
  reading_time: shape.integer,
  posted_at: shape.nullable(shape.time),
  updated_at: shape.time,
};
const adminSummary = { ...summary, status: shape.oneOf("draft", "scheduled", "published") };

export const postSummaryShape = shape.named("PostSummary", shape.object(summary));
export const postShape = shape.named("Post", shape.object({ ...summary, body: shape.string }));
export const adminPostSummaryShape = shape.named("AdminPostSummary", shape.object(adminSummary));
export const adminPostShape = shape.named("AdminPost", shape.object({ ...adminSummary, body: shape.string }));

type Summary = shape.TypeOf<typeof postSummaryShape>;
type AdminSummary = shape.TypeOf<typeof adminPostSummaryShape>;
export type AdminPost = shape.TypeOf<typeof adminPostShape>;

function summaries(db: Db) {
  return site(db)
    .selectFrom("posts")
    .leftJoin("users", "users.id", "posts.author_id")
    .select([
      "posts.id",
      "title",
      "slug",
      "excerpt",
      "opening",
      "users.name",
      "reading_time",
      "posted_at",
      "posts.updated_at",
    ]);
}

function present(row: RowOf<typeof summaries>): Summary {
  return {
    id: row.id,
    title: row.title,
    slug: row.slug,
    excerpt: row.excerpt ?? row.opening,
    author: { name: row.name ?? "Deleted user" },
    reading_time: row.reading_time,
    posted_at: formatTime(row.posted_at),
    updated_at: formatTime(row.updated_at),
  };
}

function presentToAdmin(row: RowOf<typeof summaries>, now: number): AdminSummary {
  return {
    ...present(row),
    status: row.posted_at === null ? "draft" : row.posted_at > now ? "scheduled" : "published",
  };
}

/** Drafts and future posts do not exist for the public. */
export function publishedPosts({ clock }: Context, db: Db) {
  return site(db).selectFrom("posts").where("posted_at", "<=", clock());
}

/** All less the few that are not out, which is quicker than walking the many that are. */
async function countPublished({ clock, store }: Context): Promise<number> {
  const posts = site(store.scan).selectFrom("posts");
  const drafts = await countRows(posts.where("posted_at", "is", null));
  const scheduled = await countRows(posts.where("posted_at", ">", clock()));
  return Math.max(0, (await countRows(posts)) - drafts - scheduled);
}

export function listPublished(context: Context, page: PageRequest): Promise<Page<Summary>> {
  const { scan } = context.store;
  // Of two upper bounds SQLite may start at the present, and walk to the cursor. It cannot start at a sum.
  const matching = page.cursor
    ? site(scan).selectFrom("posts").where(sql<SqlBool>`posted_at + 0 <= ${context.clock()}`)
    : publishedPosts(context, scan);
  return readPage(
    {
      table: "posts",
      sortedBy: "posted_at",
      matching,
      rows: summaries(scan),
      present,
      count: () => countPublished(context),
    },
    page,
  );
}

export async function publishedIdOf(context: Context, slug: string): Promise<number> {
  const post = await publishedPosts(context, context.store.read)
    .select("id")
    .where("slug", "=", slug.normalize("NFC"))
    .executeTakeFirst();
  if (!post) throw notFound("Post");
  return post.id;
}

export async function getPublished(context: Context, slug: string): Promise<shape.TypeOf<typeof postShape>> {
  const { status, ...post } = await getPost(context, context.store.read, await publishedIdOf(context, slug));
  if (status !== "published") throw notFound("Post");
  return post;
}

export function listPosts({ store, clock }: Context, page: PageRequest): Promise<Page<AdminSummary>> {
  const matching = site(store.scan).selectFrom("posts");
  return readPage(
    { table: "posts", matching, rows: summaries(store.scan), present: (row) => presentToAdmin(row, clock()) },
    page,
  );
}

export async function getPost({ clock }: Context, db: Db, id: number): Promise<AdminPost> {
  const row = await summaries(db).select("body").where("posts.id", "=", id).executeTakeFirst();
  if (!row) throw notFound("Post");
  return { ...presentToAdmin(row, clock()), body: row.body };
}
