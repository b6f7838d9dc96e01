import { randomBytes } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { sql } from "kysely";
import { audit } from "../../../core/audit.js";
import type { Context } from "../../../core/context.js";
import type { Caller } from "../../../core/tokens/caller.js";
import { invalidField, notFound } from "../../../platform/errors.js";
import * as field from "../../../platform/shapes/fields.js";
import { isDuplicate } from "../../../platform/storage/queries.js";
import type { Db } from "../../../platform/storage/store.js";
import { site } from "../tables.js";
import { type AdminPost, getPost } from "./read.js";
import { prepareBody } from "./sanitize.js";

export const slugField = field.refine(field.name, (slug) =>
  /^[\p{L}\p{M}\p{N}_-]+$/u.test(slug)
    ? slug.normalize("NFC")
    : new field.Fault("must have only letters, digits, dashes and underscores", { code: "invalid_characters" }),
);

export function slugOf(title: string): string {
  const words = title
    .toLowerCase()
    .normalize("NFC")
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["post"];
  return [...words.join("-")].slice(0, 200).join("");
}

export const POST_LIMIT = 1024 * 1024;

export const newPostFields = {
  title: field.name,
  body: field.text({ max: POST_LIMIT }),
  slug: field.optional(slugField),
  excerpt: field.optional(field.text({ min: 0, max: 1000 })),
};

export const postChangeFields = {
  ...newPostFields,
  title: field.optional(newPostFields.title),
  body: field.optional(newPostFields.body),
};

function slugTaken(): Error {
  return invalidField("slug", "The slug has already been taken.", { code: "taken" });
}

/** Audits a change to a post, and gives the post as it is now. */
async function recorded(context: Context, tx: Db, caller: Caller, id: number, change: string): Promise<AdminPost> {
  const post = await getPost(context, tx, id);
  await audit(context, tx, caller, {
    event: `post.${change}`,
    userId: caller.userId,
    details: { post_id: id, slug: post.slug },
  });
  return post;
}

export async function createPost(
  context: Context,
  caller: Caller,
  input: field.Values<typeof newPostFields>,
): Promise<AdminPost> {
  const content = await prepareBody(input.body);
  const now = context.clock();
  const post = {
    ...content,
    title: input.title,
    excerpt: input.excerpt || null,
    author_id: caller.userId,
    created_at: now,
    updated_at: now,
  };
  const suffixes = ["", "-2", "-3", "-4", "-5", `-${randomBytes(6).toString("hex")}`];
  const slugs = input.slug ? [input.slug] : suffixes.map((suffix) => slugOf(input.title) + suffix);

  return context.store.write(async (tx) => {
    for (const slug of slugs) {
      const row = await site(tx)
        .insertInto("posts")
        .values({ ...post, slug })
        .onConflict((on) => on.column("slug").doNothing())
        .returning("id")
        .executeTakeFirst();
      if (row) return recorded(context, tx, caller, row.id, "created");
    }
    throw slugTaken();
  });
}

/** A new title keeps the slug, so links to the post keep working. An empty excerpt goes back to the opening. */
export async function updatePost(
  context: Context,
  caller: Caller,
  id: number,
  input: field.Values<typeof postChangeFields>,
): Promise<AdminPost> {
  const { title, slug, excerpt, body } = input;
  const content = body === undefined ? {} : await prepareBody(body);
  const changes = { ...content, title, slug, excerpt: excerpt === "" ? null : excerpt, updated_at: context.clock() };
  return context.store.write(async (tx) => {
    await site(tx)
      .updateTable("posts")
      .set(changes)
      .where("id", "=", id)
      .execute()
      .catch((error: unknown) => Promise.reject(isDuplicate(error) ? slugTaken() : error));
    return recorded(context, tx, caller, id, "updated");
  });
}

/** Without a time, a post goes out now, and one that is out already keeps its date. Null makes it a draft again. */
export function schedulePost(
  context: Context,
  caller: Caller,
  id: number,
  postedAt: number | null | undefined,
): Promise<AdminPost> {
  const now = context.clock();
  const posted_at =
    postedAt === undefined ? sql<number>`case when posted_at <= ${now} then posted_at else ${now} end` : postedAt;
  return context.store.write(async (tx) => {
    await site(tx).updateTable("posts").set({ posted_at, updated_at: now }).where("id", "=", id).execute();
    return recorded(context, tx, caller, id, postedAt === null ? "unpublished" : "published");
  });
}

/** The most comments that one transaction deletes, since other writes wait for it. */
const COMMENTS_AT_ONCE = 500;

/** A post with many comments first becomes a draft, which takes no new ones, and then loses them in batches. */
async function clearManyComments(context: Context, caller: Caller, id: number): Promise<void> {
  const { store } = context;
  const comments = (db: Db) => site(db).selectFrom("comments").select("id").where("post_id", "=", id).orderBy("id");
  const hasMany = async (): Promise<boolean> =>
    (await comments(store.read).limit(1).offset(COMMENTS_AT_ONCE).executeTakeFirst()) !== undefined;
  if (!(await hasMany())) return;
  await schedulePost(context, caller, id, null);
  do {
    await store.write((tx) =>
      site(tx).deleteFrom("comments").where("id", "in", comments(tx).limit(COMMENTS_AT_ONCE)).execute(),
    );
    await nextTurn();
  } while (await hasMany());
}

export async function deletePost(context: Context, caller: Caller, id: number): Promise<void> {
  await clearManyComments(context, caller, id);
  await context.store.write(async (tx) => {
    const post = await site(tx).deleteFrom("posts").where("id", "=", id).returning("slug").executeTakeFirst();
    if (!post) throw notFound("Post");
    await audit(context, tx, caller, {
      event: "post.deleted",
      userId: caller.userId,
      details: { post_id: id, slug: post.slug },
    });
  });
}
