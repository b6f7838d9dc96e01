import { expect, test } from "vitest";
import { installation } from "../support/command.js";
import { PASSWORD } from "../support/http.js";

test("the owner grants, renames and deletes on the command line", async () => {
  const site = installation({ NARTHEX_GRANTABLE_ABILITIES: "staff,editor" });
  const server = await site.serve();
  const { token, email } = await server.register();
  const abilities = async () =>
    (await server.get(`${server.url}/forward-auth`, { token })).headers.get("x-auth-abilities");

  expect(await site.run(["user", "grant", email, "staff"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--unverified"),
  });
  await site.ok(["user", "grant", email, "staff,editor", "--unverified"]);
  expect(await abilities()).toBe("user,staff,editor");
  // Also from a shell that lacks the setting.
  await site.ok(["user", "ungrant", email, "staff"], { env: { NARTHEX_GRANTABLE_ABILITIES: "" } });
  expect(await abilities()).toBe("user,editor");

  await site.ok(["user", "rename", email, "Anne"]);
  expect(await site.ok(["user", "list"])).toMatch(/Anne .* editor$/);
  await site.ok(["user", "delete", email]);
  expect(await server.statuses(token)).toEqual([401]);
});

test("the owner makes a service with a token, bans it and deletes it", async () => {
  const site = installation();
  const server = await site.serve();
  const ann = await server.register();
  const { email } = JSON.parse(await site.ok(["service", "create", "billing", "--json"]));
  const token = await site.ok(["token", "create", "--service", "billing", "--name", "main"]);
  const introspect = async () =>
    (await server.post(`${server.url}/oauth/introspect`, { token: ann.token }, { token })).status;

  expect(await introspect()).toBe(200);
  expect(JSON.parse(await site.ok(["token", "list", "--service", "billing", "--json"]))).toMatchObject([
    { origin: "server" },
  ]);
  expect((await site.run(["token", "create", "--email", ann.email, "--name", "x"])).status).toBe(2);
  expect((await site.run(["token", "create", "--name", "x", "--abilities", "user"])).status).toBe(2);
  await site.ok(["user", "ban", email]);
  expect(await introspect()).toBe(401);
  await site.ok(["service", "delete", "billing"]);
  expect(await site.ok(["service", "list", "--json"])).toBe("[]");
});

test("in the folder of an app that uses the library, the commands say what to run or set", async () => {
  const site = installation();
  const email = "ann@example.com";
  await site.ok(["user", "create", "--email", email, "--name", "Ann"]);
  expect((await site.run(["console", "--email", email])).stderr).toMatch(/library.*narthex serve.*NARTHEX_PORT/s);
  const create = ["token", "create", "--email", email, "--name", "ci", "--abilities", "orders:read"];
  expect(await site.run(create)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/createNarthex.*NARTHEX_ABILITIES=orders:read/s),
  });
  await site.ok(create, { env: { NARTHEX_ABILITIES: "orders:read" } });
});

test("user show names a pending email", async () => {
  const site = installation();
  const server = await site.serve();
  const { token, email } = await server.register();
  expect(await site.ok(["user", "show", email])).not.toContain("PENDING");
  await server.patch("/me", { email: "new@example.org", current_password: PASSWORD }, { token });
  expect(await site.ok(["user", "show", email])).toMatch(/PENDING EMAIL\n.*new@example\.org/);
});
