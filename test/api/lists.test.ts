import { expect, test, vi } from "vitest";
import { defaultDocument } from "../../scripts/generate-document.js";
import { DAY } from "../../src/platform/time.js";
import { START, startApp } from "../support/app.js";

const seven = (make) => Array.from({ length: 7 }, (_, at) => make(at));
const insert = (app, table, rows) => app.context.store.write((tx) => tx.insertInto(table).values(rows).execute());
const cursorOf = (text) => Buffer.from(text).toString("base64url");

/** Ann is user 1 and the admin user 2. Every list has at least three rows. */
async function filled(settings = {}) {
  const app = await startApp({ orgRoles: "owner", ...settings });
  const ann = await app.register();
  const login = ann.token;
  ann.token = await app.issue(ann.id, ["user", "comments:write", "tickets:write"]);
  const admin = await app.admin();
  const times = { created_at: START, updated_at: START };
  const user = (at) => ({ name: "Bo", email: `bo${at}@example.com`, email_key: `bo${at}@example.com`, ...times });
  await insert(
    app,
    "users",
    seven((at) => ({ ...user(at), email_verified_at: at === 3 ? null : START })),
  );
  await insert(
    app,
    "subscriptions",
    seven((at) => ({ user_id: at + 3, created_at: START })),
  );
  // Neither in the order of their ids, nor each at a time of its own.
  const postedAt = [START - 1, START - DAY, START - 1, null, START - 1, START + DAY, -DAY];
  const post = { title: "T", opening: "", body: "", reading_time: 1, ...times };
  await insert(
    app,
    "posts",
    seven((at) => ({ ...post, slug: `p${at}`, posted_at: postedAt[at] })),
  );
  const written = (at) => ({ user_id: at % 3 === 2 ? 3 : ann.id, body: "B", created_at: START });
  await insert(
    app,
    "comments",
    seven((at) => ({ ...written(at), post_id: at === 4 ? 2 : 1 })),
  );
  await insert(
    app,
    "tickets",
    seven((at) => ({ ...written(at), subject: "S", status: at === 1 ? "closed" : "open" })),
  );
  for (let made = 0; made < 4; made++) await app.issue(ann.id, ["user"]);
  await insert(
    app,
    "narthex_orgs",
    seven(() => ({ name: "Acme", created_at: START })),
  );
  const member = (org_id, user_id) => ({ org_id, user_id, role: "owner", created_at: START });
  await insert(app, "narthex_org_members", [
    ...seven((at) => member(at + 1, ann.id)),
    ...seven((at) => member(1, at + 3)),
  ]);
  const invited = (at, org) => ({
    email: `cy${at}@example.com`,
    email_key: `cy${at}@example.com`,
    ...org,
    created_at: START,
    expires_at: START + DAY,
  });
  await insert(app, "narthex_invitations", [
    ...seven((at) => invited(at, { org_id: null, role: null, sender_id: null })),
    ...seven((at) => invited(at, { org_id: 1, role: "owner", sender_id: ann.id })),
  ]);
  const tokenFor = (path) => (path.startsWith("/me/orgs") ? login : (path.startsWith("/me") ? ann : admin).token);
  const get = (path, query) =>
    app.get(`${path}${path.includes("?") ? "&" : "?"}${query}`, {
      token: tokenFor(path),
    });
  return { app, ann, admin, get };
}

const LISTS = Object.entries(defaultDocument().paths)
  .filter(([, { get }]) => get?.parameters.some(({ name }) => name === "per_page"))
  .map(([path]) => path.replace("/api/v1", "").replace("{slug}", "p0").replace("{id}", "1"));

const FILTERED = [
  "/admin/users?q=bo",
  "/admin/tokens?user_id=1",
  "/admin/audit?user_id=1&event=token.created",
  "/admin/comments?post_id=1&user_id=1",
  "/admin/tickets?status=open&user_id=1",
  "/me/tickets?status=open",
];

test("every list gives the same rows by cursor as by number, and counts only by number", async () => {
  const { app, get } = await filled();
  expect(LISTS).toHaveLength(19);
  // Or the uses of the tokens could be written between two pages.
  for (const path of LISTS) await get(path, "cursor=");
  await app.context.usage.flush(Infinity);
  for (const path of [...LISTS, ...FILTERED]) {
    const whole = (await get(path, "per_page=100")).json;
    expect(whole.data.length, path).toBeGreaterThan(2);
    expect(whole.pagination, path).toMatchObject({ total: whole.data.length, next_cursor: null });

    let cursor = "";
    for (let page = 1; page <= Math.ceil(whole.data.length / 2); page++) {
      const data = whole.data.slice(2 * page - 2, 2 * page);
      const numbered = (await get(path, `per_page=2&page=${page}`)).json;
      const followed = (await get(path, `per_page=2&cursor=${cursor}`)).json;
      cursor = numbered.pagination.next_cursor;
      expect([numbered.data, followed.data], `${path}, page ${page}`).toEqual([data, data]);
      expect(followed.pagination).toEqual({ per_page: 2, next_cursor: cursor });
    }
    expect(cursor, path).toBeNull();
  }
  expect((await get("/posts", "cursor=")).data.map(({ slug }) => slug)).toEqual(["p4", "p2", "p0", "p1", "p6"]);
});

test("lists count and skip on the connection for long reads, and count nothing for a cursor", async () => {
  const { app, get } = await filled();
  const { store } = app.context;
  const spies = [...new Set([store.read, store.scan])].map((db) => vi.spyOn(db.getExecutor(), "executeQuery"));
  const statements = (spy) => spy.mock.calls.map(([query]) => query.sql).join("\n");

  for (const path of [...LISTS, ...FILTERED]) await get(path, "cursor=");
  // That is a column of each organisation on the page, and no count of the list.
  const memberCount =
    /\(select count\(\*\) from narthex_org_members where org_id = narthex_orgs.id\) as "member_count"/g;
  expect(spies.map(statements).join().replace(memberCount, "")).not.toMatch(/count\(|offset/);
  for (const path of [...LISTS, ...FILTERED]) await get(path, "page=1");
  expect(statements(spies.at(-1))).toMatch(/count\(/);
  expect(spies.slice(0, -1).map(statements).join()).not.toMatch(/count\(|offset/);
});

test("a cursor keeps its place while rows come and go, its own too", async () => {
  const { app, ann, get } = await filled();
  const first = (await get("/me/comments", "cursor=&per_page=2")).json;
  expect(first.data.map(({ id }) => id)).toEqual([7, 5]);
  for (const id of [7, 5]) await app.delete(`/me/comments/${id}`, undefined, ann);
  await app.post("/me/comments", { post_id: 1, body: "New" }, ann);
  const rest = await get("/me/comments", `cursor=${first.pagination.next_cursor}`);
  expect(rest.data.map(({ id }) => id)).toEqual([4, 2, 1]);
});

test("a cursor that no page of the list gave is refused, and a made-up one shows nothing that is hidden", async () => {
  const { get } = await filled();
  const good = (await get("/me/comments", "per_page=1")).json.pagination.next_cursor;
  const made = ["comments", "comments:", "comments:1.5", "comments:1e21", "comments:1:2", "comments:x", "tickets:3"];
  for (const bad of ["null", "7", "%00", `${good}x`, `${good}&cursor=${good}`, ...made.map(cursorOf)]) {
    const { status, fields } = await get("/me/comments", `cursor=${bad}`);
    expect([status, Object.keys(fields)], bad).toEqual([422, ["cursor"]]);
  }
  for (const path of LISTS) {
    expect((await get(path, "cursor=nonsense")).status, path).toBe(422);
    expect((await get(path, "cursor=&page=1")).fields, path).toEqual({ cursor: ["Give cursor or page, not both."] });
  }

  const most = Number.MAX_SAFE_INTEGER;
  expect((await get("/me/comments", `cursor=${cursorOf(`comments:${most}`)}`)).data).toHaveLength(5);
  expect((await get("/posts", `cursor=${cursorOf(`posts:${most}:${most}`)}`)).data).toHaveLength(5);
});

test("a search finds every match by cursor, whether they are near, far or both", async () => {
  const app = await startApp();
  const admin = await app.admin();
  const ids = [90_003, 90_002, 90_001, 90_000, 50_000, 12, 11, 10];
  const user = (id, email) => ({ id, name: `N${id}`, email, email_key: email, created_at: START, updated_at: START });
  await insert(app, "users", [
    ...ids.map((id) => user(id, `bo${id % 7}.${id}@example.com`)),
    { ...user(90_004, "bo@service.invalid"), is_service: 1 },
    user(90_005, "cy@example.com"),
  ]);
  const found = [];
  for (let cursor = ""; cursor !== null; ) {
    const { data, pagination } = (await app.get(`/admin/users?q=BO&per_page=2&cursor=${cursor}`, admin)).json;
    found.push(data.map(({ id }) => id));
    cursor = pagination.next_cursor;
  }
  expect(found).toEqual([0, 2, 4, 6].map((at) => ids.slice(at, at + 2)));
  expect((await app.get("/admin/users?q=bo", admin)).json.pagination.total).toBe(ids.length);
});

test("with idle expiry, the count and both kinds of page agree on which tokens are live", async () => {
  const app = await startApp({ tokenIdleExpiration: "30d" });
  const admin = await app.admin();
  const cutoff = START - 30 * DAY;
  const cases = [
    { live: true, created_at: cutoff + 1 },
    { live: false, created_at: cutoff },
    { live: true, created_at: 0, used: cutoff + 1 },
    { live: false, created_at: 0, used: cutoff },
    { live: false, created_at: 0, used: START, expires_at: START },
    { live: true, created_at: 0, used: START, expires_at: START + 1 },
  ].map((one, at) => ({ ...one, id: 100 - at }));
  const token = { user_id: admin.id, name: "T", abilities: "[]", is_admin: 0 };
  await insert(
    app,
    "tokens",
    cases.map(({ live, used, ...row }) => ({ ...token, ...row, hash: `h${row.id}` })),
  );
  const uses = cases.flatMap(({ id, used }) =>
    used ? { token_id: id, last_used_at: used, written_at: used, abilities: "" } : [],
  );
  await insert(app, "token_usage", uses);

  const live = [...cases.filter((one) => one.live).map(({ id }) => id), 1];
  for (const query of ["page=1", "cursor=", `user_id=${admin.id}`]) {
    expect(
      (await app.get(`/admin/tokens?${query}`, admin)).data.map(({ id }) => id),
      query,
    ).toEqual(live);
  }
  const last = (await app.get("/admin/tokens?per_page=1&page=3", admin)).json;
  expect(last).toMatchObject({ data: [{ id: live[2] }], pagination: { total: live.length } });
});

test.for([{}, { tokenIdleExpiration: "30d" }, { tokenExpiration: "30d" }])(
  "with %o, tokens that were revoked all at once leave the count and the list before their rows go",
  async (settings) => {
    const app = await startApp(settings);
    const admin = await app.admin();
    const token = { user_id: admin.id, name: "T", abilities: "[]", is_admin: 0, created_at: START };
    // The first is both expired and revoked, the third is spared, and the last two came later.
    await insert(
      app,
      "tokens",
      seven((at) => ({ ...token, hash: `h${at}`, expires_at: at === 0 || at === 6 ? START : null })),
    );
    // Or the job that deletes their rows might run first.
    const write = app.context.store.write.bind(app.context.store);
    vi.spyOn(app.context.store, "write").mockResolvedValue(undefined);
    const revocation = {
      user_id: admin.id,
      through_id: 6,
      spared_id: 4,
      with_admin: 0,
      audit: "{}",
      created_at: START,
    };
    await write((tx) => tx.insertInto("narthex_mass_revocations").values(revocation).execute());

    for (const query of ["page=1", "cursor=", `user_id=${admin.id}`]) {
      const { data, pagination } = (await app.get(`/admin/tokens?${query}`, admin)).json;
      expect([data.map(({ id }) => id), pagination.total], query).toEqual([
        [7, 4, 1],
        query === "cursor=" ? undefined : 3,
      ]);
    }
    vi.restoreAllMocks();
  },
);

test("a post with many comments is hidden at once, and deleted in transactions of a bounded size", async () => {
  const { app, ann, admin, get } = await filled();
  const comment = { post_id: 1, user_id: ann.id, body: "B", created_at: START };
  await insert(app, "comments", Array(1200).fill(comment));
  const { store } = app.context;
  const write = store.write.bind(store);
  const seen = new Set();
  vi.spyOn(store, "write").mockImplementation(async (work) => {
    const result = await write(work);
    const { total } = (await get("/admin/comments", "post_id=1")).json.pagination;
    seen.add(`${total} comments, ${(await app.get("/posts/p0")).status}`);
    return result;
  });
  expect((await app.delete("/admin/posts/1", undefined, admin)).status).toBe(200);
  vi.restoreAllMocks();
  expect([...seen]).toEqual(expect.arrayContaining([1206, 706, 206, 0].map((total) => `${total} comments, 404`)));
  expect((await get("/admin/comments", "page=1")).data).toMatchObject([{ post_id: 2 }]);
  expect((await app.get("/admin/posts/1", admin)).status).toBe(404);
});

test("a query for distinct values gives each once", async () => {
  const app = await startApp();
  await app.login((await app.register()).email);
  expect(await app.db.selectFrom("tokens").select("user_id").distinct().execute()).toEqual([{ user_id: 1 }]);
});
