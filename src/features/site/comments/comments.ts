import {
  audit,
  type Caller,
  countRows,
  formatTime,
  holdCaller,
  type Kit,
  notFound,
  type Page,
  type PageRequest,
  readPage,
  shape,
} from "../../../kit.js";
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
  { store }: Kit,
  of: { post_id?: number | undefined; user_id?: number | undefined },
  page: PageRequest,
  present: (row: Row) => T,
): Promise<Page<T>> {
  let comments = site(store.read).selectFrom("comments");
  if (of.post_id !== undefined) comments = comments.where("post_id", "=", of.post_id);
  if (of.user_id !== undefined) comments = comments.where("user_id", "=", of.user_id);
  const query = comments
    .leftJoin("users", "users.id", "user_id")
    .selectAll("comments")
    .select("users.name")
    .orderBy("comments.id", "desc");
  return readPage(query, page, present, countRows(comments));
}

export function createComment(kit: Kit, caller: Caller, postId: number, body: string): Promise<Comment> {
  return kit.store.write(async (tx) => {
    const { user } = await holdCaller(kit, tx, caller);
    const post = await publishedPosts(kit, tx).select("id").where("id", "=", postId).forShare().executeTakeFirst();
    if (!post) throw notFound("Post");
    const comment = { post_id: postId, user_id: user.id, body, created_at: kit.clock() };
    const row = await site(tx).insertInto("comments").values(comment).returningAll().executeTakeFirstOrThrow();
    return presentComment({ ...row, name: user.name });
  });
}

export function deleteOwnComment({ store }: Kit, userId: number, id: number): Promise<void> {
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

export function moderateComment(kit: Kit, caller: Caller, id: number): Promise<void> {
  return kit.store.write(async (tx) => {
    const deleted = await site(tx)
      .deleteFrom("comments")
      .where("id", "=", id)
      .returning(["user_id", "post_id"])
      .executeTakeFirst();
    if (!deleted) throw notFound("Comment");
    await audit(kit, tx, caller, {
      event: "comment.deleted",
      userId: deleted.user_id,
      details: { comment_id: id, post_id: deleted.post_id },
    });
  });
}
