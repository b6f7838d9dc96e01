import { expect, test } from "vitest";
import { HOUR } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { times } from "../support/http.js";

async function withAdmin() {
  const app = await startApp();
  const { token } = await app.admin();
  const admin = (method, path, body = undefined) => app.request(method, `/admin${path}`, { token, body });
  const write = (post = {}) => admin("POST", "/posts", { title: "Hello, World!", body: "<p>Text</p>", ...post });
  return { app, admin, write };
}

test("a post is a draft, then scheduled, then public, and each step is audited", async () => {
  const { app, admin, write } = await withAdmin();
  const visible = async () => [
    (await app.get("/posts")).json.pagination.total,
    (await app.get("/posts/hello-world")).status,
    (await app.get("/posts/hello-world/comments")).status,
  ];
  expect(await write({ posted_at: "2020-01-01T00:00:00Z" })).toMatchObject({
    status: 201,
    data: { slug: "hello-world", status: "draft" },
  });
  expect(await visible()).toEqual([0, 404, 404]);
  expect((await admin("POST", "/posts/1/publish", { posted_at: "2030-01-01T01:00:00Z" })).data.status).toBe(
    "scheduled",
  );
  expect(await visible()).toEqual([0, 404, 404]);

  app.advance(2 * HOUR);
  expect((await admin("POST", "/posts/1/publish")).data.posted_at).toBe("2030-01-01T01:00:00+00:00");
  await admin("PATCH", "/posts/1", { title: "Renamed" });
  const summary = {
    id: 1,
    title: "Renamed",
    slug: "hello-world",
    excerpt: "Text",
    author: { name: "Owner" },
    reading_time: 1,
    posted_at: "2030-01-01T01:00:00+00:00",
    updated_at: "2030-01-01T02:00:00+00:00",
  };
  expect((await app.get("/posts")).data).toEqual([summary]);
  expect((await app.get("/posts/hello-world")).data).toEqual({ ...summary, body: "<p>Text</p>" });

  await admin("POST", "/posts/1/unpublish");
  expect(await visible()).toEqual([0, 404, 404]);
  await admin("DELETE", "/posts/1");
  expect((await admin("GET", "/posts")).data).toEqual([]);
  const events = (await admin("GET", "/audit")).data
    .map(({ event }) => event)
    .filter((event) => event.startsWith("post."));
  expect(events.reverse()).toEqual(
    ["created", "published", "published", "updated", "unpublished", "deleted"].map((change) => `post.${change}`),
  );
});

test("a body is sanitised when it is written and when it is changed", async () => {
  const { admin, write } = await withAdmin();
  const body =
    '<p onclick="x()">A &amp; B<script>x()</script></p><p><a href="javascript:x()">C</a><img src="/i.png" onerror="x()"></p>';
  for (const { data } of [await write({ body }), await admin("PATCH", "/posts/1", { body })]) {
    expect([data.body, data.excerpt]).toEqual(['<p>A &amp; B</p><p><a>C</a><img src="/i.png" /></p>', "A & B C"]);
  }
  expect(Object.keys((await write({ body: "<script>x()</script>" })).fields)).toEqual(["body"]);
});

test("a post may be long, up to 1 MiB", async () => {
  const { write } = await withAdmin();
  expect((await write({ body: "word ".repeat(200_000) })).data.reading_time).toBe(1000);
  expect((await write({ body: "é&".repeat(300_000) })).data.body === "é&amp;".repeat(300_000)).toBe(true);
  expect((await write({ body: "word ".repeat(210_000) })).status).toBe(413);
});

test.each([[{ slug: "x".repeat(200) }], [{ slug: "こんにちは-世界" }], [{ title: "日本語の題" }], [{ title: "?!" }]])(
  "a post with %o is found",
  async (post) => {
    const { app, admin, write } = await withAdmin();
    const { slug } = (await write(post)).data;
    await admin("POST", "/posts/1/publish");
    expect((await app.get(`/posts/${encodeURIComponent(slug)}`)).data.id).toBe(1);
  },
);

test("slugs are unique: a derived one makes way, and a chosen one is refused", async () => {
  const { admin, write } = await withAdmin();
  expect(new Set((await times(7, () => write())).map(({ data }) => data.slug)).size).toBe(7);
  const { id } = (await write({ slug: "other" })).data;
  for (const answer of [
    await write({ slug: "hello-world" }),
    await write({ slug: "a/b" }),
    await admin("PATCH", `/posts/${id}`, { slug: "hello-world" }),
  ]) {
    expect(Object.keys(answer.fields)).toEqual(["slug"]);
  }
});
