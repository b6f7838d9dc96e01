import { field, type Kit, ok, type Route, route, shape } from "../../../kit.js";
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

export function postRoutes(kit: Kit): Route[] {
  return [
    route({
      method: "GET",
      path: "/posts",
      name: "listPosts",
      summary: "List published posts",
      items: postSummaryShape,
      action: async ({ page }) => ok("Posts retrieved", await listPublished(kit, page)),
    }),
    route({
      method: "GET",
      path: "/posts/:slug",
      name: "getPost",
      summary: "Read a published post",
      data: postShape,
      action: async ({ params }) => ok("Post retrieved", await getPublished(kit, params.slug)),
    }),
    route({
      method: "GET",
      path: "/admin/posts",
      name: "adminListPosts",
      summary: "List all posts, drafts too",
      items: adminPostSummaryShape,
      action: async ({ page }) => ok("Posts retrieved", await listPosts(kit, page)),
    }),
    route({
      method: "POST",
      path: "/admin/posts",
      name: "adminCreatePost",
      summary: "Write a draft, whose body is sanitised HTML",
      body: newPostFields,
      bodyLimit: POST_LIMIT,
      status: 201,
      data: adminPostShape,
      action: async ({ caller, body }) => ok("Post created", await createPost(kit, caller, body)),
    }),
    route({
      method: "GET",
      path: "/admin/posts/:id",
      name: "adminGetPost",
      summary: "Read any post",
      data: adminPostShape,
      action: async ({ params }) => ok("Post retrieved", await getPost(kit, kit.store.read, params.id)),
    }),
    route({
      method: "PATCH",
      path: "/admin/posts/:id",
      name: "adminUpdatePost",
      summary: "Change a post",
      body: postChangeFields,
      bodyLimit: POST_LIMIT,
      data: adminPostShape,
      action: async ({ caller, params, body }) => ok("Post updated", await updatePost(kit, caller, params.id, body)),
    }),
    route({
      method: "DELETE",
      path: "/admin/posts/:id",
      name: "adminDeletePost",
      summary: "Delete a post and its comments",
      data: shape.nothing,
      async action({ caller, params }) {
        await deletePost(kit, caller, params.id);
        return ok("Post deleted");
      },
    }),
    route({
      method: "POST",
      path: "/admin/posts/:id/publish",
      name: "adminPublishPost",
      summary: "Publish a post, now or at a given time",
      body: { posted_at: field.optional(field.time) },
      data: adminPostShape,
      async action({ caller, params, body }) {
        const post = await schedulePost(kit, caller, params.id, body.posted_at);
        return ok(`Post ${post.status}`, post);
      },
    }),
    route({
      method: "POST",
      path: "/admin/posts/:id/unpublish",
      name: "adminUnpublishPost",
      summary: "Make a post a draft again",
      data: adminPostShape,
      action: async ({ caller, params }) => ok("Post unpublished", await schedulePost(kit, caller, params.id, null)),
    }),
  ];
}
