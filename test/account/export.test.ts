import { expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { FRAMEWORKS, startHost } from "../adapters/hosts.js";
import { openLibrary } from "../library/open.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";

test("the owner exports a user with the library and the command, and both are recorded", async () => {
  const { narthex, options, user, issue } = await openLibrary();
  const token = await issue("orders:read");
  const exported = await narthex.users.export(user.id);
  expect(exported).toMatchObject({ user: { email: user.email }, tokens: [{ name: "ci" }], comments: [] });
  await expect(narthex.users.export(999)).rejects.toMatchObject({ code: "NOT_FOUND" });

  const command = installation({ NARTHEX_DATABASE_URL: options.databaseUrl });
  const stdout = await command.ok(["user", "export", user.email]);
  expect(stdout).not.toContain(token.split("|")[1]);
  const printed = JSON.parse(stdout);
  expect(printed).toEqual({ ...exported, exported_at: expect.any(String), audit_log: expect.any(Array) });
  expect(printed.audit_log.slice(0, 2)).toMatchObject([
    { event: "data.exported", actor: { type: "cli" } },
    { event: "data.exported", actor: { type: "library" } },
  ]);
});

test("a user gets five exports in 15 minutes", async () => {
  const app = await startApp();
  const ann = await app.register();
  const statuses = [];
  for (let count = 0; count < 6; count++) statuses.push((await app.get("/me/export", ann)).status);
  expect(statuses).toEqual([200, 200, 200, 200, 200, 429]);
  app.advance(15 * MINUTE);
  expect((await app.get("/me/export", (await app.login(ann.email)).data)).status).toBe(200);
});

test("the export arrives whole through a host's routes", async () => {
  const host = await startHost(FRAMEWORKS[0], { pages: true });
  const { data } = await host.get("/me/export", (await host.login(host.user.email)).data);
  expect([data.user.email, data.audit_log[0].event]).toEqual([host.user.email, "data.exported"]);
});
