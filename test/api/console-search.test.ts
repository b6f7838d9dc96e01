import { sql } from "kysely";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { grantAbilities } from "../../src/core/users/grants.js";
import { forgetUnusedNames } from "../../src/features/search/names.js";
import { indexedWords } from "../../src/features/search/words.js";
import { MIGRATIONS } from "../../src/platform/storage/migrations/index.js";
import { openStore } from "../../src/platform/storage/open.js";
import { signedIn, startConsole } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { dialect, has } from "../support/needs.js";
import { scratchDatabase, scratchFolder, scratchPostgres } from "../support/scratch.js";

// Rows are inserted as an import or another program would, without any of the product's actions.

const userRow = (name, email) => ({ name, email, email_key: email, created_at: 1, updated_at: 1 });
const tokenRow = (user_id, name, extra = {}) => ({
  user_id,
  name,
  hash: crypto.randomUUID(),
  abilities: '["user"]',
  is_admin: 0,
  created_at: 1,
  expires_at: null,
  ...extra,
});

async function insert({ store }, table, rows) {
  const inserted = await store.write((tx) => tx.insertInto(table).values(rows).returning("id").execute());
  return inserted.map(({ id }) => id).sort((a, b) => a - b);
}

/** Follows the cursors to the end. */
async function found(owner, list, query, column = "id") {
  const all = [];
  for (let cursor = ""; cursor !== null; ) {
    const { data, text } = await owner.get(`/${list}?${new URLSearchParams({ per_page: 100, ...query, cursor })}`);
    expect(Object.keys(data ?? {}).sort(), text).toEqual(["items", "nextCursor", "perPage"]);
    all.push(...data.items.map((item) => item[column]));
    cursor = data.nextCursor;
  }
  return all;
}

const NAMES = {
  "Mary-Jane O'Neil": ["mary", "JANE", "neil", "o'neil", "nei mar"],
  "Jörg Straße": ["JÖRG", "jorg", "jo\u0308rg", "STRASSE", "straß"],
  "Οδυσσέας Ελύτης": ["ΕΛΥΤΗΣ", "οδυς"],
  "Анна Каренина": ["КАРЕН", "анна"],
  "İpek Işık": ["ipek", "IŞIK", "isik"],
  山田太郎: ["山田", "太郎"],
  김민수: ["민수"],
  "مُحَمَّد علي": ["محمد", "علي"],
  "प्रिया शर्मा": ["शर्मा"],
  "Ｗｉｄｅ 🦊 100%_": ["wide", "🦊", "100%"],
  [`${"long ".repeat(40)}${"z".repeat(50)}`]: ["zz", "Z".repeat(50)],
};

test("users and tokens are found by any word of their names, in any script and case", async () => {
  const { app, owner, user } = await startConsole();
  const names = Object.keys(NAMES);
  await insert(
    app.context,
    "users",
    names.map((name, at) => userRow(name, `x${at}@example.com`)),
  );
  await insert(
    app.context,
    "tokens",
    names.map((name) => tokenRow(user.id, name)),
  );
  for (const list of ["users", "tokens"]) {
    for (const [name, searches] of Object.entries(NAMES)) {
      for (const q of searches) expect(await found(owner, list, { q }, "name"), q).toEqual([name]);
    }
    for (const q of ["ary", "mary jörg", "%", "_", "'", "@"]) expect(await found(owner, list, { q }), q).toEqual([]);
  }
});

test("the database splits a name in ASCII as the program would", async () => {
  const { app, owner, user } = await startConsole();
  const signs = Array.from({ length: 127 }, (_, code) => String.fromCharCode(code + 1));
  await insert(
    app.context,
    "tokens",
    signs.map((sign) => tokenRow(user.id, `${sign}One${sign}${sign}two2 one ${"x".repeat(45)}`)),
  );
  await found(owner, "tokens", { q: "one" });
  const words = await app.db.selectFrom("narthex_search_words").selectAll().execute();
  for (const { id, name } of await app.db.selectFrom("narthex_search_names").selectAll().execute()) {
    const stored = words.filter((row) => row.name_id === id).map((row) => row.word);
    expect(stored.sort(), name).toEqual(indexedWords(name).sort());
  }
});

test("users are found by id, email and domain, and filtered by ban and grant, while the API's q stays the same", async () => {
  const { app, owner } = await startConsole({ grantableAbilities: "staff,staffer" });
  const [ann, bob, cy] = await insert(app.context, "users", [
    userRow("Ann Lee", "ann@acme.test"),
    userRow("Bob Lee", "bob@acme.test"),
    userRow("Cy Acme", "cy@xn--bcher-kva.test"),
  ]);
  await owner.post("/services", { name: "Lee" });
  await owner.post(`/users/${bob}/ban`);
  await grantAbilities(app.context, SERVER, ann, ["staff"], { unverified: true });
  await grantAbilities(app.context, SERVER, cy, ["staffer"], { unverified: true });
  for (const [query, ids] of [
    [{ q: ann }, [ann]],
    [{ q: `#${bob}` }, [bob]],
    [{ q: "ANN@acme.test" }, [ann]],
    [{ q: "Acme.test" }, [bob, ann]],
    [{ q: "@acme" }, [bob, ann]],
    [{ q: "acme" }, [cy, bob, ann]],
    [{ q: "bücher.test" }, [cy]],
    [{ q: "lee" }, [bob, ann]],
    [{ banned: 1 }, [bob]],
    [{ banned: 1, q: "lee" }, [bob]],
    [{ banned: 1, q: "ann" }, []],
    [{ grant: "staff" }, [ann]],
    [{ grant: "staff", q: "acme.test" }, [ann]],
    [{ grant: "staff", banned: 1 }, []],
  ]) {
    expect(await found(owner, "users", query), JSON.stringify(query)).toEqual(ids);
  }
  expect((await owner.get("/users?q=lee&page=1")).data).toMatchObject({ page: 1, total: 0 });
  expect((await owner.get("/users?banned=1&page=1")).data).toMatchObject({ total: 1, items: [{ id: bob }] });
  expect((await app.get("/admin/users?q=lee", await app.admin("admin@example.com"))).data).toEqual([]);
  for (const query of ["q=lee&cursor=nonsense", "cursor=nonsense", "q=lee&page=1&cursor="]) {
    expect((await owner.get(`/users?${query}`)).fields, query).toHaveProperty("cursor");
  }
});

test("pages of any length give each match once, and no token that has ended", async () => {
  const { app, owner } = await startConsole();
  const names = ["Al", "Al Alder", "al", "Bo Alm", "Bo", "Ål Bo"];
  const emails = (at) => `${["al", "bo"][at % 2]}${at}@${["alps", "bay", "alto"][at % 3]}.test`;
  const users = Array.from({ length: 20 }, (_, at) => userRow(names[at % 5], emails(at)));
  const userIds = await insert(app.context, "users", users);
  const tokens = Array.from({ length: 45 }, (_, at) =>
    tokenRow(userIds[at % 20], names[at % 6], { expires_at: at % 7 === 0 ? 2 : null, is_admin: Number(at % 4 === 0) }),
  );
  const tokenIds = await insert(app.context, "tokens", tokens);
  const expected = {
    users: userIds.filter((_, at) => /\bal/i.test(`${users[at].name} ${users[at].email}`)),
    tokens: tokenIds.filter((_, at) => at % 7 !== 0 && (tokens[at].name !== "Bo" || at % 2 === 0)),
  };
  for (const list of ["users", "tokens"]) {
    const whole = await found(owner, list, { q: "al" });
    expect(whole.toSorted((a, b) => a - b)).toEqual(expected[list]);
    for (const per_page of [1, 4]) expect(await found(owner, list, { q: "al", per_page })).toEqual(whole);
  }
  const admins = expected.tokens.filter((id) => tokens[tokenIds.indexOf(id)].is_admin).reverse();
  expect(await found(owner, "tokens", { q: "al", admin: 1, per_page: 2 })).toEqual(admins);
  expect(new Set(await found(owner, "tokens", { q: "b a", per_page: 2 }, "name"))).toEqual(
    new Set(["Bo Alm", "Ål Bo"]),
  );
});

test("a name is indexed once, follows a rename, and goes with its last user or token", async () => {
  const { app, owner } = await startConsole();
  const [ann] = await insert(app.context, "users", [userRow("Quentina Zäpfchen", "qz@private.test")]);
  const bob = await app.register("bob@example.com", { device_name: "Phone" });
  const index = async () =>
    JSON.stringify(
      await Promise.all(
        ["narthex_search_names", "narthex_search_words"].map((table) => app.db.selectFrom(table).selectAll().execute()),
      ),
    );
  const before = await index();
  await app.login(bob.email, { device_name: "PHONE" });
  expect(await index()).toBe(before);

  await insert(app.context, "tokens", [tokenRow(ann, "Phone"), tokenRow(ann, "Quentina's tablet")]);
  expect(await found(owner, "users", { q: "zapf" })).toEqual([ann]);
  await owner.post(`/users/${ann}/rename`, { name: "Quentina Yarrow" });
  expect([await found(owner, "users", { q: "zapf" }), await found(owner, "users", { q: "yar" })]).toEqual([[], [ann]]);
  await owner.delete(`/users/${ann}`);
  expect(await index()).not.toMatch(/quentina|pfchen|yarrow|tablet|private/);
  expect(await found(owner, "tokens", { q: "phone" }, "user_id")).toEqual([bob.id, bob.id]);
});

test("an upgrade indexes what was there", async () => {
  const databaseUrl = await scratchDatabase(scratchFolder());
  const all = { ...MIGRATIONS };
  for (const name of Object.keys(all)) if (name >= "012") delete MIGRATIONS[name];
  const store = await openStore(databaseUrl).finally(() => Object.assign(MIGRATIONS, all));
  const [ann, zoe] = await insert({ store }, "users", [userRow("Ann Lee", "a@x.test"), userRow("Zoë Lee", "z@x.test")]);
  await insert({ store }, "tokens", [tokenRow(ann, "My Phone"), tokenRow(zoe, "My Phone")]);
  await store.close();

  const owner = await signedIn(await startApp({ databaseUrl }), { id: ann });
  expect((await found(owner, "users", { q: "lee" })).sort()).toEqual([ann, zoe]);
  expect(await found(owner, "tokens", { q: "phone" }, "user_id")).toEqual([zoe, ann]);
});

if (dialect === "sqlite") {
  test.runIf(has.postgres)("a copy on PostgreSQL finds what the original did, and what is added there", async () => {
    const { app, user } = await startConsole();
    const [ann, zoe] = await insert(app.context, "users", [
      userRow("Ann Lee", "a@x.test"),
      userRow("Zoë Lee", "z@x.test"),
    ]);
    await app.close();
    const databaseUrl = await scratchPostgres();
    await installation({ NARTHEX_DATABASE_URL: app.context.settings.databaseUrl }).ok(["copy", "--to", databaseUrl]);

    const copy = await startApp({ databaseUrl });
    const [bob] = await insert(copy.context, "users", [userRow("Bob Lee", "b@x.test")]);
    expect(await found(await signedIn(copy, user), "users", { q: "lee" })).toEqual([bob, zoe, ann]);
  });
} else {
  test("transactions that race over a name wait for nothing, never lose it, and leave none past a pruning", async () => {
    const { app, owner, user } = await startConsole();
    async function connect() {
      const client = new pg.Client(app.context.settings.databaseUrl);
      await client.connect();
      onTestFinished(() => client.end());
      // As another program's connection may have it.
      await client.query("set search_path = pg_catalog; set lock_timeout = '2s'");
      return client;
    }
    const [one, other] = [await connect(), await connect()];
    const add = (id, name) => `insert into public.tokens (id, user_id, name, hash, abilities, is_admin, created_at)
      values (${id}, ${user.id}, '${name}', 'h${id}', '[]', 0, 1)`;
    const remove = (id) => `delete from public.tokens where id = ${id}`;
    async function race(first, second) {
      await one.query(`begin; ${first}`);
      await other.query(`begin; ${second}`);
      await one.query("commit");
      await other.query("commit");
      return found(owner, "tokens", { q: "shared" });
    }
    expect(await race(add(1, "shared"), add(2, "shared"))).toEqual([2, 1]);
    await one.query(remove(1));
    expect(await race(remove(2), add(3, "shared"))).toEqual([3]);
    expect(await race(add(4, "shared"), remove(3))).toEqual([4]);
    await one.query(`${add(5, "shared")}; ${add(6, "kept")}`);
    expect(await race(remove(4), remove(5))).toEqual([]);

    await forgetUnusedNames(app.context.store, new AbortController().signal);
    const { rows } = await sql`select word from narthex_search_words order by word`.execute(app.db);
    expect(rows.map(({ word }) => word)).toEqual(["kept", "owner"]);
  });
}
