import type { Context } from "../../../core/context.js";
import * as field from "../../../platform/shapes/fields.js";
import * as shape from "../../../platform/shapes/shape.js";
import { ADMIN, PUBLIC, userWith } from "../../../web/guards.js";
import type { Route } from "../../../web/route.js";
import { ok, route } from "../../../web/route.js";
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

const guard = userWith("comments:write");

export function commentRoutes(context: Context): Route[] {
  return [
    route({
      method: "GET",
      path: "/posts/:slug/comments",
      name: "listPostComments",
      summary: "List the comments on a published post",
      guard: PUBLIC,
      items: commentShape,
      async action({ params, page }) {
        const post_id = await publishedIdOf(context, params.slug);
        return ok("Comments retrieved", await listComments(context, { post_id }, page, presentComment));
      },
    }),
    route({
      method: "GET",
      path: "/me/comments",
      name: "listComments",
      summary: "List your comments",
      guard,
      items: commentShape,
      action: async ({ caller, page }) =>
        ok("Comments retrieved", await listComments(context, { user_id: caller.userId }, page, presentComment)),
    }),
    route({
      method: "POST",
      path: "/me/comments",
      name: "createComment",
      summary: "Comment on a published post, in plain text",
      guard,
      body: { post_id: field.id, body: field.text({ max: 5000 }) },
      status: 201,
      data: commentShape,
      errors: ["NOT_FOUND"],
      action: async ({ caller, body }) =>
        ok("Comment posted", await createComment(context, caller, body.post_id, body.body)),
    }),
    route({
      method: "DELETE",
      path: "/me/comments/:id",
      name: "deleteComment",
      summary: "Delete one of your comments",
      guard,
      data: shape.nothing,
      async action({ caller, params }) {
        await deleteOwnComment(context, caller.userId, params.id);
        return ok("Comment deleted");
      },
    }),
    route({
      method: "GET",
      path: "/admin/comments",
      name: "adminListComments",
      summary: "List anybody's comments",
      guard: ADMIN,
      query: { post_id: field.optional(field.id), user_id: field.optional(field.id) },
      items: adminCommentShape,
      async action({ query, page }) {
        const comments = await listComments(context, query, page, (row) => ({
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
      guard: ADMIN,
      data: shape.nothing,
      async action({ caller, params }) {
        await moderateComment(context, caller, params.id);
        return ok("Comment deleted");
      },
    }),
  ];
}
