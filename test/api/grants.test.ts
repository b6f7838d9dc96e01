import { expect, test } from "vitest";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { rotateToken } from "../../src/core/tokens/rotate.js";
import { grantAbilities } from "../../src/core/users/grants.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { diagnose } from "../../src/tools/doctor/diagnose.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, times } from "../support/http.js";

async function start(overrides = {}) {
  const app = await startApp({ loginAbilities: "orders:read", grantableAbilities: "staff,editor", ...overrides });
  const [owner, ann] = [await app.admin(), await app.verified()];
  const path = (user, ability) => `/admin/users/${user.id}/abilities/${ability}`;
  const ask = (token, needed = "") => app.get(`${app.url}/forward-auth${needed}`, { token });
  return {
    app,
    owner,
    ann,
    ask,
    grant: (user = ann, ability = "staff", body = undefined) => app.put(path(user, ability), body, owner),
    ungrant: () => app.delete(path(ann, "staff"), undefined, owner),
    staff: (...tokens) => Promise.all(tokens.map(async (token) => (await ask(token, "/staff")).status)),
    logIn: async () => (await app.login(ann.email)).data.token,
    /** Makes a token look as an import or an earlier release left it. */
    async leave(token, abilities, kind = "import") {
      const columns = { abilities: JSON.stringify(abilities), kind };
      await app.context.store.write((tx) =>
        tx.updateTable("tokens").set(columns).where("id", "=", idOf(token)).execute(),
      );
    },
  };
}

test.each([
  [{ loginAbilities: "admin" }, /loginAbilities must be/],
  [{ grantableAbilities: "*" }, /grantableAbilities must be/],
  [{ loginAbilities: "Admin" }, /loginAbilities must not hold Admin/],
  [{ loginAbilities: "a", abilities: "a" }, /abilities or loginAbilities, not both/],
  [{ grantableAbilities: "a", abilities: "a" }, /abilities or grantableAbilities, not both/],
  [{ grantableAbilities: "a", userAbilities: "a" }, /grantableAbilities or userAbilities, not both/],
  [{ grantableAbilities: "a", loginAbilities: "a" }, /grantableAbilities or loginAbilities, not both/],
  [{ grantableAbilities: "comments:write" }, /grantableAbilities must not cover comments:write/],
  [{ abilityFamilies: "team_id", loginAbilities: "team_id:7" }, /abilityFamilies or loginAbilities/],
  [{ abilityFamilies: "comments" }, /abilityFamilies must not cover/],
])("%o stops start-up", (given, message) => expect(() => readSettings(given, false, String)).toThrow(message));

test("a login has the login abilities, which its children may have too", async () => {
  const { app, ann, ask, logIn } = await start();
  for (const token of [ann.token, await logIn()])
    expect((await ask(token)).headers.get("x-auth-abilities")).toBe("user,orders:read");
  expect((await app.child(ann.token, ["orders:read"])).origin).toBe("api");
});

test("a grant reaches live logins and later ones, and no other token", async () => {
  const { app, owner, ann, grant, ungrant, staff, logIn } = await start();
  const child = (await app.child(ann.token)).token;
  const [rotated, restricted] = [await logIn(), await logIn()];
  const successor = (await app.post("/auth/rotate", {}, { token: rotated })).data.token;
  await restrictToken(app.context, SERVER, idOf(restricted), ["user"]);
  const heir = (await rotateToken(app.context, SERVER, idOf(restricted))).token;

  expect((await grant()).data).toMatchObject({ granted_abilities: ["staff"], must_log_in_again: false });
  const granted = [ann.token, successor, await logIn()];
  expect(await staff(...granted, child, rotated, heir, await app.issue(ann.id, ["user"]))).toEqual([
    200, 200, 200, 403, 403, 403, 403,
  ]);
  await restrictToken(app.context, SERVER, idOf(successor), ["user", "staff"]);
  expect(await staff(successor, rotated)).toEqual([200, 403]);

  granted.push((await app.child(ann.token, ["staff"])).token);
  expect((await ungrant()).data.granted_abilities).toEqual([]);
  expect(await staff(...granted, await logIn())).toEqual([403, 403, 403, 403, 403]);
  expect(
    JSON.stringify((await app.get("/admin/tokens?per_page=100", owner)).data.map((token) => token.abilities)),
  ).not.toContain("staff");
  const events = (await app.get(`/admin/audit?user_id=${ann.id}&per_page=100`, owner)).data.filter(({ event }) =>
    /grant/.test(event),
  );
  expect(events).toMatchObject(
    ["user.ungranted", "user.granted"].map((event) => ({ event, details: { abilities: ["staff"] } })),
  );
});

test("only the owner grants, only what is grantable, and to an unverified email only when told to", async () => {
  const { app, ann, grant } = await start();
  expect((await app.put(`/admin/users/${ann.id}/abilities/staff`, undefined, ann)).status).toBe(403);
  for (const ability of ["admin", "*", "orders:read"]) expect((await grant(ann, ability)).status).toBe(422);
  const bo = await app.register("bo@example.com");
  expect((await grant(bo)).code).toBe("CONFLICT");
  expect((await grant(bo, "staff", { unverified: true })).data.granted_abilities).toEqual(["staff"]);
});

test("no token is made with a grantable ability without the grant, nor by a token that lacks it", async () => {
  const { app, ann, grant } = await start();
  const make = async (token) => (await app.post("/me/tokens", { name: "x", abilities: ["staff"] }, { token })).status;
  const narrow = (await app.child(ann.token)).token;
  expect(await make(ann.token)).toBe(409);
  await expect(app.issue(ann.id, ["staff"])).rejects.toMatchObject({ code: "CONFLICT" });
  await grant();
  expect([await make(ann.token), await make(narrow)]).toEqual([201, 403]);
});

test("an imported token has a grantable ability only with the grant, by name or by *", async () => {
  const { app, ann, ask, grant, ungrant, staff, logIn, leave } = await start();
  const [star, named] = [ann.token, await logIn()];
  await leave(star, ["*"]);
  await leave(named, ["user", "staff"], null);
  const listed = () =>
    Promise.all([star, named].map(async (token) => (await ask(token)).headers.get("x-auth-abilities")));

  expect(await staff(star, named)).toEqual([403, 403]);
  for (const slip of ["/Staff", "/staff/x"]) expect((await ask(star, slip)).status).toBe(403);
  expect(await listed()).toEqual(["*", "user"]);
  expect(await diagnose(app.context)).toContainEqual(
    expect.objectContaining({
      kind: "ungranted_ability",
      command: `narthex token restrict ${idOf(named)} --abilities user`,
    }),
  );
  await expect(restrictToken(app.context, SERVER, idOf(star), ["staff"])).rejects.toMatchObject({ status: 422 });

  expect((await grant()).json.message).toMatch(/must log in again/);
  expect(await staff(star, named)).toEqual([200, 200]);
  expect(await listed()).toEqual(["*,staff", "user,staff"]);
  expect((await diagnose(app.context)).map(({ kind }) => kind)).not.toContain("ungranted_ability");
  await ungrant();
  expect(await staff(star, named)).toEqual([403, 403]);
});

test("no login, child or rotation keeps an ability past the removal of its grant", async () => {
  const { app, ann, ungrant } = await start();
  const other = await app.sibling();
  for (let round = 0; round < 6; round++) {
    await grantAbilities(app.context, SERVER, ann.id, ["staff"]);
    const tokens = await times(4, async () => (await app.child(ann.token, ["user", "staff"])).token);
    const racers = tokens.flatMap((token) => [
      () => other.login(ann.email),
      () => other.post("/me/tokens", { name: "x", abilities: ["staff"] }, { token }),
      () => other.post("/auth/rotate", {}, { token }),
    ]);
    await Promise.all(racers.toSpliced(2 * round, 0, ungrant).map((race) => race()));
    // In the table, because a check would hide a token that kept the name.
    expect(await app.db.selectFrom("tokens").select("id").where("abilities", "like", "%staff%").execute()).toEqual([]);
  }
});

test("only the server gives a family's ability", async () => {
  const { app, ann, ask } = await start({ abilityFamilies: "team_id" });
  expect((await app.post("/me/tokens", { name: "x", abilities: ["team_id:7"] }, ann)).code).toBe("FORBIDDEN");
  const token = await app.issue(ann.id, ["team_id:7", "team_id:*"]);
  expect([(await ask(token, "/team_id:7")).status, (await ask(token, "/team_id:8")).status]).toEqual([200, 403]);
});

test("without a grantable ability there is no route and no member", async () => {
  const { app, owner, ann, grant } = await start({ grantableAbilities: "" });
  expect((await grant()).status).toBe(404);
  expect((await app.get(`/admin/users/${ann.id}`, owner)).data).not.toHaveProperty("granted_abilities");
});
