import { expect, test } from "vitest";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { CALLBACK, connectApp, OAUTH } from "../support/oauth.js";

// Commands cannot see the options of createNarthex, so here they are told only where the database is.

test("client create needs only the database, and the client gets no scope that the app does not offer", async () => {
  const app = await startApp(OAUTH);
  const { databaseUrl } = app.context.settings;
  const create = ["client", "create", "Wiki", "--redirect-uri", CALLBACK, "--abilities", "profile,admin", "--json"];
  const { status, stdout, stderr } = await installation({ NARTHEX_DATABASE_URL: databaseUrl }).run(create);
  expect([status, stderr]).toEqual([0, expect.stringContaining("NARTHEX_OAUTH_ABILITIES")]);
  expect((await connectApp(app, await app.register(), { client: JSON.parse(stdout) })).scope).toBe("profile");

  const elsewhere = await installation().run(create);
  expect([elsewhere.status, elsewhere.stderr]).toEqual([1, expect.stringContaining("There is no database")]);
});

test("key create and org name every variable that they need, and work with those", async () => {
  const app = await startApp(OAUTH);
  const { email } = await app.verified();
  const narthex = installation({ NARTHEX_DATABASE_URL: app.context.settings.databaseUrl });
  for (const [command, env] of [
    [
      ["key", "create", "--email", email, "--name", "Books", "--abilities", "orders:read"],
      { NARTHEX_KEY_ABILITIES: "orders:read", NARTHEX_USER_ABILITIES: "orders:read" },
    ],
    [
      ["org", "create", "Acme", "--email", email],
      { NARTHEX_ORG_ROLES: "owner,member", NARTHEX_ORG_ROLE_MEMBER: "projects:read" },
    ],
  ]) {
    const { status, stderr } = await narthex.run(command);
    expect([status, stderr]).toEqual([1, expect.stringContaining("createNarthex")]);
    for (const [name, value] of Object.entries(env)) expect(stderr).toContain(`${name}=${value}`);
    await narthex.ok(command, { env });
  }
  expect(await narthex.ok(["user", "invite", "bo@example.com"])).toBe("Invited bo@example.com");
});
