import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";

const JSON_TYPE = "application/json";
const FORM_TYPE = "application/x-www-form-urlencoded";
const credentials = { email: "ann@example.com", password: PASSWORD };

test("a body is JSON or a form, and anything else gets its own error", async () => {
  const app = await startApp();
  await app.register();
  const json = JSON.stringify(credentials);
  const table = [
    [FORM_TYPE, new URLSearchParams(credentials).toString(), 200],
    [`${JSON_TYPE}; charset=UTF-8`, json, 200],
    [JSON_TYPE, `\ufeff${json}`, 200],
    [JSON_TYPE, `{"__proto__": {"otp": 1}, ${json.slice(1)}`, 200],
    [JSON_TYPE, "null", 422],
    [JSON_TYPE, "[]", 422],
    [JSON_TYPE, '"x"', 422],
    [JSON_TYPE, "", 422],
    [JSON_TYPE, JSON.stringify({ ...credentials, email: [credentials.email] }), 422],
    [FORM_TYPE, `email=a@example.com&${new URLSearchParams(credentials)}`, 422],
    [JSON_TYPE, "{", 400],
    [JSON_TYPE, Buffer.from(json.replace("horse", "hörse"), "latin1"), 400],
    [FORM_TYPE, json, 400],
    ["text/plain", json, 415],
    ["nonsense", json, 415],
    [JSON_TYPE, JSON.stringify({ ...credentials, padding: "x".repeat(64 * 1024) }), 413],
  ];
  for (const [type, raw, status] of table) {
    const answer = await app.post("/auth/login", undefined, {
      raw,
      headers: { "content-type": type, accept: "text/html" },
    });
    expect([answer.status, answer.json.success], `${type} ${raw.slice(0, 60)}`).toEqual([status, status === 200]);
  }
});

test("a form can hold a list", async () => {
  const app = await startApp();
  const { token } = await app.register();
  for (const raw of [
    "abilities[]=user&abilities[]=tickets:write",
    "abilities[0]=user&abilities[1]=tickets:write",
    "abilities=user&abilities=tickets:write",
  ]) {
    const answer = await app.post("/me/tokens", undefined, {
      token,
      raw: `name=x&${raw}`,
      headers: { "content-type": FORM_TYPE },
    });
    expect(answer.data.abilities).toEqual(["user", "tickets:write"]);
  }
});

test("the framework's own errors come in the envelope", async () => {
  const app = await startApp();
  expect(await app.get("/posts/%zz")).toMatchObject({ status: 400, code: "BAD_REQUEST" });
  expect(await app.put("/health")).toMatchObject({ status: 404, code: "NOT_FOUND" });
  expect(await app.get(`/posts/${"x".repeat(5000)}`)).toMatchObject({ status: 404, code: "NOT_FOUND" });
  expect(await app.get("/posts/a%00b")).toMatchObject({ status: 404, code: "NOT_FOUND" });

  const socket = connect(Number(new URL(app.url).port), "127.0.0.1");
  socket.write("not HTTP\r\n\r\n");
  const [head, body] = (await text(socket)).split("\r\n\r\n");
  expect([head.split(" ")[1], JSON.parse(body).errors.code]).toEqual(["400", "BAD_REQUEST"]);
});

test("an unexpected error is 500 without details, and is logged with them", async () => {
  const app = await startApp();
  await app.context.store.write((tx) => tx.schema.alterTable("posts").renameTo("gone").execute());
  const answer = await app.get("/posts");
  expect([answer.status, answer.code]).toEqual([500, "INTERNAL_ERROR"]);
  expect(answer.text).not.toContain("posts");
  expect(JSON.parse(app.logs.at(-1))).toMatchObject({
    level: "error",
    error: { message: expect.stringContaining("posts") },
  });
});

test("an id that no record can have is 404", async () => {
  const app = await startApp();
  const { token } = await app.admin();
  for (const id of ["abc", "9".repeat(30), "0", "-1", "1.0", "1e0", "4294967296"])
    expect((await app.get(`/admin/users/${id}`, { token })).status, id).toBe(404);
});

test("lists are paginated, newest first", async () => {
  const app = await startApp();
  const { id, token } = await app.register();
  for (let made = 1; made < 14; made++) await app.issue(id, ["user"]);
  const list = (query) => app.get(`/me/tokens${query}`, { token });

  const first = await list("");
  expect(first.json.pagination).toEqual({
    current_page: 1,
    per_page: 12,
    total: 14,
    last_page: 2,
    from: 1,
    to: 12,
    next_cursor: expect.any(String),
  });
  expect(first.data[0].id).toBe(14);
  expect((await list("?page=2")).data.map((entry) => entry.id)).toEqual([2, 1]);
  expect((await list("?page=9007199254740991")).json).toMatchObject({
    data: [],
    pagination: { total: 14, from: null, to: null },
  });
  expect((await list("?per_page=101")).json.pagination.per_page).toBe(100);
  expect((await app.get("/posts")).json.pagination).toEqual({
    current_page: 1,
    next_cursor: null,
    per_page: 12,
    total: 0,
    last_page: 1,
    from: null,
    to: null,
  });
  for (const query of ["page=0", "page=x", "page=1.5", "page=1&page=2", `page=${"9".repeat(30)}`, "per_page=0"]) {
    expect(Object.keys((await list(`?${query}`)).fields), query).toEqual([query.split("=")[0]]);
  }
});

test("health tells the time", async () => {
  const app = await startApp();
  expect((await app.get("/health")).data).toEqual({
    status: "ok",
    api_version: "v1",
    time: "2030-01-01T00:00:00+00:00",
  });
});
