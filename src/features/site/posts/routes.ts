import type { Context } from "../../../core/context.js";
import * as field from "../../../platform/shapes/fields.js";
import * as shape from "../../../platform/shapes/shape.js";
import { ADMIN, PUBLIC } from "../../../web/guards.js";
import type { Route } from "../../../web/route.js";
import { ok, route } from "../../../web/route.js";
import {
  adminPostShape,
  adminPostSummaryShape,
  getPost,
  getPublished,
  listPosts,
  listPublished,
  postShape,
  postSummaryShape,
} from "./read.js";
import {
  createPost,
  deletePost,
  newPostFields,
  POST_LIMIT,
  postChangeFields,
  schedulePost,
  updatePost,
} from "./write.js";

export function postRoutes(context: Context): Route[] {
  return [
    route({
      method: "GET",
      path: "/posts",
      name: "listPosts",
      summary: "List published posts",
      guard: PUBLIC,
      items: postSummaryShape,
      action: async ({ page }) => ok("Posts retrieved", await listPublished(context, page)),
    }),
    route({
      method: "GET",
      path: "/posts/:slug",
      name: "getPost",
      summary: "Read a published post",
      guard: PUBLIC,
      data: postShape,
      action: async ({ params }) => ok("Post retrieved", await getPublished(context, params.slug)),
    }),
    route({
      method: "GET",
      path: "/admin/posts",
      name: "adminListPosts",
      summary: "List all posts, drafts too",
      guard: ADMIN,
      items: adminPostSummaryShape,
      action: async ({ page }) => ok("Posts retrieved", await listPosts(context, page)),
    }),
    route({
      method: "POST",
      path: "/admin/posts",
      name: "adminCreatePost",
      summary: "Write a draft, whose body is sanitised HTML",
      guard: ADMIN,
      body: newPostFields,
      bodyLimit: POST_LIMIT,
      status: 201,
      data: adminPostShape,
      action: async ({ caller, body }) => ok("Post created", await createPost(context, caller, body)),
    }),
    route({
      method: "GET",
      path: "/admin/posts/:id",
      name: "adminGetPost",
      summary: "Read any post",
      guard: ADMIN,
      data: adminPostShape,
      action: async ({ params }) => ok("Post retrieved", await getPost(context, context.store.read, params.id)),
    }),
    route({
      method: "PATCH",
      path: "/admin/posts/:id",
      name: "adminUpdatePost",
      summary: "Change a post",
      guard: ADMIN,
      body: postChangeFields,
      bodyLimit: POST_LIMIT,
      data: adminPostShape,
      action: async ({ caller, params, body }) =>
        ok("Post updated", await updatePost(context, caller, params.id, body)),
    }),
    route({
      method: "DELETE",
      path: "/admin/posts/:id",
      name: "adminDeletePost",
      summary: "Delete a post and its comments",
      guard: ADMIN,
      data: shape.nothing,
      async action({ caller, params }) {
        await deletePost(context, caller, params.id);
        return ok("Post deleted");
      },
    }),
    route({
      method: "POST",
      path: "/admin/posts/:id/publish",
      name: "adminPublishPost",
      summary: "Publish a post, now or at a given time",
      guard: ADMIN,
      body: { posted_at: field.optional(field.time) },
      data: adminPostShape,
      async action({ caller, params, body }) {
        const post = await schedulePost(context, caller, params.id, body.posted_at);
        return ok(`Post ${post.status}`, post);
      },
    }),
    route({
      method: "POST",
      path: "/admin/posts/:id/unpublish",
      name: "adminUnpublishPost",
      summary: "Make a post a draft again",
      guard: ADMIN,
      data: adminPostShape,
      action: async ({ caller, params }) =>
        ok("Post unpublished", await schedulePost(context, caller, params.id, null)),
    }),
  ];
}
