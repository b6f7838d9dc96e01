import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { linkPackages, samplesOf, startProgram } from "../docs/samples.js";
import { httpBrowser } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { httpClient } from "../support/http.js";
import { foundOrg, ORG_SETTINGS, people, rolesIn } from "../support/orgs.js";
import { scratchFolder } from "../support/scratch.js";

const PATIENTLY = { timeout: 45_000 };

test("the manual's route returns one team's rows, and nobody else's", async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  const manual = samplesOf("organisations", { 3000: port });
  linkPackages(folder, ["express", "narthex"]);
  for (const name of ["auth.mjs", "server.mjs"]) manual.write(folder, name);
  const output = startProgram(folder, [process.execPath, join(folder, "server.mjs")]);
  await expect.poll(output, PATIENTLY).toContain("Open http://localhost");

  const site = httpClient(`http://localhost:${port}`);
  const ann = await site.register();
  await expect.poll(output, PATIENTLY).toContain("?token=");
  await site.post("/auth/verify-email", { token: /\?token=(\S+)/.exec(output())[1] });
  expect((await site.post("/me/orgs", { name: "Acme" }, ann)).data.id).toBe(1);
  const get = (path) => site.get(`${site.url}/orgs/${path}`, ann);
  expect((await get("1/projects")).json).toEqual([{ id: 1, org_id: 1, name: "Rocket" }]);
  const statuses = ["1/projects/1", "1/projects/2", "2/projects", "2/projects/2"].map(
    async (path) => (await get(path)).status,
  );
  expect(await Promise.all(statuses)).toEqual([200, 404, 403, 403]);
  expect((await httpBrowser(site.url).open("/account/orgs")).path).toBe("/account/login");
});

test("the command line manages organisations, and keeps their last owner even without the roles", async () => {
  const app = await startApp(ORG_SETTINGS);
  const [ann, bob, cy] = await people(app, "Ann", "Bob", "Cy");
  const narthex = installation({
    NARTHEX_DATABASE_URL: app.context.settings.databaseUrl,
    NARTHEX_ORG_ROLES: "owner,member",
  });
  const org = (...args) => narthex.ok(["org", ...args]);
  const acme = JSON.parse(await org("create", "Acme", "--email", ann.email, "--json"));
  const other = await foundOrg(app, cy, [[bob, "manager"]], "Globex");
  await Promise.all([org("add-member", `${acme.id}`, bob.email, "member"), org("rename", `${acme.id}`, "Acme Inc.")]);

  const off = { env: { NARTHEX_ORG_ROLES: "" } };
  const [found, bobs, members, lastOwner, deletion, unset, doctor] = await Promise.all([
    org("list", "--search", "inc"),
    org("list", "--email", bob.email, "--json"),
    org("members", `${acme.id}`),
    narthex.run(["org", "remove-member", `${acme.id}`, ann.email]),
    narthex.run(["user", "delete", ann.email], off),
    narthex.run(["org", "list"], off),
    narthex.run(["doctor"]),
  ]);
  expect(found).toMatch(/^ID.*MEMBERS\n1 +Acme Inc\. .* 2$/);
  expect(JSON.parse(bobs).map(({ role }) => role)).toEqual(["manager", "member"]);
  expect(members).toMatch(/bob@example.com +Bob +member .*\n.*ann@example.com +Ann +owner/);
  expect([lastOwner.status, lastOwner.stderr]).toEqual([1, expect.stringContaining("no member with the role owner")]);
  for (const { status, stderr } of [deletion, unset])
    expect([status, stderr]).toEqual([1, expect.stringContaining("NARTHEX_ORG_ROLES")]);
  expect(doctor.stdout).toContain(`narthex org set-role ${other.id} ${bob.email} member`);

  await org("set-role", `${acme.id}`, bob.email, "owner");
  await Promise.all([org("remove-member", `${acme.id}`, ann.email), org("delete", `${other.id}`)]);
  expect(await rolesIn(app, acme)).toEqual({ Bob: "owner" });
  expect((await app.get("/me/orgs", cy)).data).toEqual([]);
});

test("the command line gives no role to an email that is not verified, unless the owner vouches for it", async () => {
  const app = await startApp(ORG_SETTINGS);
  const acme = await foundOrg(app, ...(await people(app, "Bob")));
  const { email } = await app.register("eve@example.com");
  const narthex = installation({
    NARTHEX_DATABASE_URL: app.context.settings.databaseUrl,
    NARTHEX_ORG_ROLES: "owner,member",
  });
  const add = ["org", "add-member", `${acme.id}`, email, "member"];
  for (const args of [add, ["org", "create", "Globex", "--email", email]]) {
    expect(await narthex.run(args)).toMatchObject({ status: 1, stderr: expect.stringContaining("--unverified") });
  }
  expect(await rolesIn(app, acme)).toEqual({ Bob: "owner" });
  await narthex.ok([...add, "--unverified"]);
  expect(await rolesIn(app, acme)).toEqual({ Ann: "member", Bob: "owner" });
});
