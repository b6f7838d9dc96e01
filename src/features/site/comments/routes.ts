import { field, type Kit, ok, type Route, route, shape } from "../../../kit.js";
import { publishedIdOf } from "../posts/read.js";
import {
  adminCommentShape,
  commentShape,
  createComment,
  deleteOwnComment,
  listComments,
  moderateComment,
  presentComment,
} from "./comments.js";

const ability = "comments:write";

export function commentRoutes(kit: Kit): Route[] {
  return [
    route({
      method: "GET",
      path: "/posts/:slug/comments",
      name: "listPostComments",
      summary: "List the comments on a published post",
      items: commentShape,
      async action({ params, page }) {
        const post_id = await publishedIdOf(kit, params.slug);
        return ok("Comments retrieved", await listComments(kit, { post_id }, page, presentComment));
      },
    }),
    route({
      method: "GET",
      path: "/me/comments",
      name: "listComments",
      summary: "List your comments",
      ability,
      items: commentShape,
      action: async ({ caller, page }) =>
        ok("Comments retrieved", await listComments(kit, { user_id: caller.userId }, page, presentComment)),
    }),
    route({
      method: "POST",
      path: "/me/comments",
      name: "createComment",
      summary: "Comment on a published post, in plain text",
      ability,
      body: { post_id: field.id, body: field.text({ max: 5000 }) },
      status: 201,
      data: commentShape,
      errors: ["NOT_FOUND"],
      action: async ({ caller, body }) =>
        ok("Comment posted", await createComment(kit, caller, body.post_id, body.body)),
    }),
    route({
      method: "DELETE",
      path: "/me/comments/:id",
      name: "deleteComment",
      summary: "Delete one of your comments",
      ability,
      data: shape.nothing,
      async action({ caller, params }) {
        await deleteOwnComment(kit, caller.userId, params.id);
        return ok("Comment deleted");
      },
    }),
    route({
      method: "GET",
      path: "/admin/comments",
      name: "adminListComments",
      summary: "List anybody's comments",
      query: { post_id: field.optional(field.id), user_id: field.optional(field.id) },
      items: adminCommentShape,
      async action({ query, page }) {
        const comments = await listComments(kit, query, page, (row) => ({
          ...presentComment(row),
          user_id: row.user_id,
        }));
        return ok("Comments retrieved", comments);
      },
    }),
    route({
      method: "DELETE",
      path: "/admin/comments/:id",
      name: "adminDeleteComment",
      summary: "Delete anybody's comment",
      data: shape.nothing,
      async action({ caller, params }) {
        await moderateComment(kit, caller, params.id);
        return ok("Comment deleted");
      },
    }),
  ];
}
