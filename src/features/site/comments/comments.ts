import { audit } from "../../../core/audit.js";
import type { Context } from "../../../core/context.js";
import type { Caller } from "../../../core/tokens/caller.js";
import { holdCaller } from "../../../core/tokens/caller.js";
import { notFound } from "../../../platform/errors.js";
import * as shape from "../../../platform/shapes/shape.js";
import type { Page, PageRequest } from "../../../platform/storage/page.js";
import { readPage } from "../../../platform/storage/page.js";
import { formatTime } from "../../../platform/time.js";
import { publishedPosts } from "../posts/read.js";
import { site } from "../tables.js";

export const commentShape = shape.named(
  "Comment",
  shape.object({
    id: shape.integer,
    post_id: shape.integer,
    body: shape.string,
    author: shape.object({ name: shape.string }),
    created_at: shape.time,
  }),
);
export const adminCommentShape = shape.named(
  "AdminComment",
  shape.object({ ...commentShape.properties, user_id: shape.integer }),
);

type Comment = shape.TypeOf<typeof commentShape>;

interface Row {
  id: number;
  post_id: number;
  user_id: number;
  body: string;
  created_at: number;
  name: string | null;
}

export function presentComment({ id, post_id, body, name, created_at }: Row): Comment {
  return { id, post_id, body, author: { name: name ?? "" }, created_at: formatTime(created_at) };
}

export function listComments<T>(
  { store }: Context,
  of: { post_id?: number | undefined; user_id?: number | undefined },
  page: PageRequest,
  present: (row: Row) => T,
): Promise<Page<T>> {
  const comments = site(store.scan).selectFrom("comments");
  let matching = comments;
  if (of.post_id !== undefined) matching = matching.where("post_id", "=", of.post_id);
  if (of.user_id !== undefined) matching = matching.where("user_id", "=", of.user_id);
  const rows = comments.leftJoin("users", "users.id", "user_id").selectAll("comments").select("users.name");
  return readPage({ table: "comments", matching, rows, present }, page);
}

export function createComment(context: Context, caller: Caller, postId: number, body: string): Promise<Comment> {
  return context.store.write(async (tx) => {
    const { user } = await holdCaller(context, tx, caller);
    const post = await publishedPosts(context, tx).select("id").where("id", "=", postId).forShare().executeTakeFirst();
    if (!post) throw notFound("Post");
    const comment = { post_id: postId, user_id: user.id, body, created_at: context.clock() };
    const row = await site(tx).insertInto("comments").values(comment).returningAll().executeTakeFirstOrThrow();
    return presentComment({ ...row, name: user.name });
  });
}

export function deleteOwnComment({ store }: Context, userId: number, id: number): Promise<void> {
  return store.write(async (tx) => {
    const deleted = await site(tx)
      .deleteFrom("comments")
      .where("id", "=", id)
      .where("user_id", "=", userId)
      .returning("id")
      .executeTakeFirst();
    if (!deleted) throw notFound("Comment");
  });
}

export function moderateComment(context: Context, caller: Caller, id: number): Promise<void> {
  return context.store.write(async (tx) => {
    const deleted = await site(tx)
      .deleteFrom("comments")
      .where("id", "=", id)
      .returning(["user_id", "post_id"])
      .executeTakeFirst();
    if (!deleted) throw notFound("Comment");
    await audit(context, tx, caller, {
      event: "comment.deleted",
      userId: deleted.user_id,
      details: { comment_id: id, post_id: deleted.post_id },
    });
  });
}
