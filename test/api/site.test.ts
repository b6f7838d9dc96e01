import { expect, test } from "vitest";
import { ALL_ON } from "../../scripts/generate-document.js";
import { MINUTE } from "../../src/platform/time.js";
import { servedByServer } from "../../src/wiring/server/assemble.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { makeKey } from "../support/keys.js";
import { connectApp } from "../support/oauth.js";
import { freshToken } from "../support/orgs.js";
import { addPasskeyTo, PASSKEYS } from "../support/passkeys.js";

const ALL = ["user", "comments:write", "tickets:write", "newsletter:manage"];

/** A site with a published post and a draft, and a caller for the admin and for each of two users. */
async function startSite(settings = {}) {
  const app = await startApp(settings);
  const as =
    (token) =>
    (method, path, body = undefined) =>
      app.request(method, path, { token, body });
  const member = async (email) => as(await app.issue((await app.verified(email)).id, ALL));
  const [ann, bo, admin] = [
    await member("ann@example.com"),
    await member("bo@example.com"),
    as((await app.admin()).token),
  ];
  for (const title of ["Public", "Draft"]) await admin("POST", "/admin/posts", { title, body: "Text" });
  await admin("POST", "/admin/posts/1/publish");
  return { app, ann, bo, admin };
}

test("another user's record is 404 on every route that takes an id", async () => {
  const { app, ann, bo } = await startSite({ ...ALL_ON, ...PASSKEYS, verifyEmailUrl: "" });
  await addPasskeyTo(app, (await app.login("ann@example.com")).data);
  const identity = { user_id: 1, provider: "github", issuer: "https://github.com", subject: "1", created_at: 0 };
  await app.context.store.write((tx) => tx.insertInto("identities").values(identity).execute());
  await ann("POST", "/me/comments", { post_id: 1, body: "Mine" });
  await ann("POST", "/me/tickets", { subject: "Mine", body: "Mine" });
  // Keys take a login.
  const [annIn, boIn] = [await freshToken(app, { id: 1 }), await freshToken(app, { id: 2 })];
  await makeKey(app, { token: annIn });
  await connectApp(app, { token: annIn });
  const loggedIn = (token) => (method, path, body) => app.request(method, path, { token, body });
  // Organisations have a walk of their own.
  const routes = servedByServer(app.context).routes.filter(({ path }) => /^\/me\/(?!orgs).*:id/.test(path));
  expect(routes).toHaveLength(11);
  for (const { method, path } of routes) {
    const call = (user) =>
      user(
        method,
        path.replace(":id", "1"),
        method === "GET" ? undefined : { body: "Text", user_id: 1, current_password: PASSWORD },
      );
    const [owner, other] = path.startsWith("/me/keys") ? [loggedIn(annIn), loggedIn(boIn)] : [ann, bo];
    expect((await call(other)).code, path).toBe("NOT_FOUND");
    expect((await call(owner)).json.success, path).toBe(true);
  }
});

test("comments are posted on published posts, read publicly without an email, and moderated", async () => {
  const { app, ann, bo, admin } = await startSite();
  const comment = {
    id: 1,
    post_id: 1,
    body: "<b>1 & 2</b>\nnext",
    author: { name: "Ann" },
    created_at: "2030-01-01T00:00:00+00:00",
  };
  expect(await ann("POST", "/me/comments", { post_id: 1, body: comment.body, user_id: 2 })).toMatchObject({
    status: 201,
    data: comment,
  });
  expect((await app.get("/posts/public/comments")).data).toEqual([comment]);
  expect((await ann("GET", "/me/comments")).data).toEqual([comment]);
  expect((await bo("GET", "/me/comments")).data).toEqual([]);

  for (const [body, status] of [
    [{ post_id: 2 }, 404],
    [{ post_id: 9 }, 404],
    [{ post_id: "1" }, 422],
    [{ body: "x".repeat(5001) }, 422],
    [{ body: "a\0b" }, 422],
  ]) {
    expect((await ann("POST", "/me/comments", { post_id: 1, body: "Text", ...body })).status).toBe(status);
  }
  expect((await admin("GET", "/admin/comments")).data).toEqual([{ ...comment, user_id: 1 }]);
  await admin("DELETE", "/admin/comments/1");
  expect((await app.get("/posts/public/comments")).data).toEqual([]);
  expect((await admin("GET", "/admin/audit")).data[0]).toMatchObject({ event: "comment.deleted", user_id: 1 });
});

test("a ticket is answered, closed, and reopened by its user's reply", async () => {
  const { ann, bo, admin } = await startSite();
  expect(await ann("POST", "/me/tickets", { subject: "Help", body: "Please", status: "closed" })).toMatchObject({
    status: 201,
    data: { id: 1, status: "open" },
  });
  expect((await bo("GET", "/me/tickets")).data).toEqual([]);
  await admin("POST", "/admin/tickets/1/replies", { body: "Done" });
  expect((await admin("PATCH", "/admin/tickets/1", { status: "solved" })).status).toBe(422);
  await admin("PATCH", "/admin/tickets/1", { status: "closed" });
  expect((await admin("GET", "/admin/tickets?status=open")).data).toEqual([]);

  await ann("POST", "/me/tickets/1/replies", { body: "Not quite", sender: "admin" });
  const thread = {
    status: "open",
    replies: [
      { body: "Done", sender: "admin" },
      { body: "Not quite", sender: "user" },
    ],
  };
  expect((await ann("GET", "/me/tickets/1")).data).toMatchObject(thread);
  expect((await admin("GET", "/admin/tickets/1")).data).toMatchObject(thread);
  expect((await admin("GET", "/admin/audit?per_page=2")).data.map(({ event }) => event)).toEqual([
    "ticket.closed",
    "ticket.replied",
  ]);
});

test("each of the admin's replies is mailed as text, a minute apart", async () => {
  const { app, ann, admin } = await startSite();
  await ann("POST", "/me/tickets", { subject: "<b>Hi</b>\r\nBcc: eve@example.com", body: "Please" });
  for (const body of ["<i>Grüße</i>", "Second"]) await admin("POST", "/admin/tickets/1/replies", { body });
  const replies = async () => (await app.mails()).filter(({ subject }) => subject.startsWith("Re:"));

  const [mail, ...more] = await replies();
  expect(more).toEqual([]);
  expect(mail).toMatchObject({ to: "ann@example.com", subject: "Re: <b>Hi</b> Bcc: eve@example.com", html: false });
  expect(mail.headers.has("bcc")).toBe(false);
  app.advance(MINUTE);
  expect((await replies()).map(({ text }) => text.trim().split("\n").at(-1)).sort()).toEqual([
    "<i>Grüße</i>",
    "Second",
  ]);
});

test("subscribing twice changes nothing, and only verified addresses are listed", async () => {
  const { app, ann, bo, admin } = await startSite();
  const unverified = await app.issue((await app.register("eve@example.com")).id, ALL);
  await app.put("/me/newsletter", undefined, { token: unverified });
  for (const [user, method, subscribed] of [
    [ann, "GET", false],
    [ann, "PUT", true],
    [bo, "PUT", true],
    [bo, "DELETE", false],
    [bo, "DELETE", false],
    [bo, "GET", false],
  ]) {
    expect(await user(method, "/me/newsletter")).toMatchObject({ status: 200, data: { subscribed } });
  }
  app.advance(MINUTE);
  expect((await ann("PUT", "/me/newsletter")).status).toBe(200);
  const { data, pagination } = (await admin("GET", "/admin/newsletter/subscribers")).json;
  expect(data).toEqual([{ email: "ann@example.com", name: "Ann", subscribed_at: "2030-01-01T00:00:00+00:00" }]);
  expect(pagination.total).toBe(1);
});

test("the export holds every verified subscriber, as text that a spreadsheet will not run", async () => {
  const app = await startApp();
  const { token } = await app.admin();
  const names = ["=1+1", "@SUM(A1)", 'Ann "A", B\nC', "x;=1+1", "山田"];
  const users = Array.from({ length: 2100 }, (_, index) => {
    const email = `u${index}@example.com`;
    return {
      name: names[index] ?? "Plain",
      email,
      email_key: email,
      email_verified_at: index === 9 ? null : 1,
      created_at: 0,
      updated_at: 0,
    };
  });
  await app.context.store.write(async (tx) => {
    const rows = await tx.insertInto("users").values(users).returning("id").execute();
    await tx
      .insertInto("subscriptions")
      .values(rows.map(({ id }) => ({ user_id: id, created_at: 0 })))
      .execute();
  });

  const { text, headers } = await app.get("/admin/newsletter/subscribers.csv", { token });
  expect([headers.get("content-type"), headers.get("content-disposition")]).toEqual([
    "text/csv; charset=utf-8",
    'attachment; filename="subscribers.csv"',
  ]);
  const [header, ...lines] = text.split("\r\n").slice(0, -1);
  expect([header, new Set(lines).size, lines.length]).toEqual(["\ufeffemail,name,subscribed_at", 2099, 2099]);
  const cells = ["'=1+1", "'@SUM(A1)", '"Ann ""A"", B\nC"', `"x;'=1+1"`, "山田"];
  expect(lines.reverse().slice(0, 5)).toEqual(
    cells.map((cell, index) => `u${index}@example.com,${cell},1970-01-01T00:00:00+00:00`),
  );
});

test("a reply to an unverified address holds nothing that the user wrote", async () => {
  const { app, ann, admin } = await startSite();
  await app.context.store.write((tx) => tx.updateTable("users").set({ email_verified_at: null }).execute());
  await ann("POST", "/me/tickets", { subject: "Win a prize", body: "Win a prize" });
  await admin("POST", "/admin/tickets/1/replies", { body: "No." });
  expect(await app.mail(/^Re:/)).toMatchObject({ subject: "Re: ticket 1", text: expect.not.stringContaining("prize") });
});
