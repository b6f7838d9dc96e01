import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { httpBrowser } from "../pages/support.js";
import { installation } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";

test("the demo shows pages, mail, a key, a team and the console, and leaves nothing behind", async () => {
  const TMPDIR = scratchFolder();
  const site = installation({ TMPDIR, NARTHEX_DATABASE_URL: "real.sqlite", NARTHEX_HOST: "0.0.0.0" });
  writeFileSync(join(site.folder, ".env"), "NARTHEX_REGISTRATION=closed\n");
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const demo = site.start(["demo", "--port", String(port)]);
  await expect.poll(() => demo.output.stdout, { timeout: 45_000 }).toMatch(/This is a demo.*password \S+\n/s);
  const [, start, email, password] = /Start here: (\S+).* as (\S+), with the password (\S+)/s.exec(demo.output.stdout);

  const browser = httpBrowser(url);
  const tour = await browser.open(start);
  const [, authorization] = /Authorization: ([^']+)/.exec(tour.text);
  expect((await fetch(`${url}/api/v1/me`, { headers: { authorization } })).status).toBe(200);
  await (await tour.click("Log in")).submit("Log in", { email, password });
  expect((await tour.click("API keys")).text).toContain("Nightly report");
  expect((await tour.click("organisation")).text).toContain("Acme");
  const { headers } = await fetch(`${start}console`, { redirect: "manual" });
  expect(headers.get("location")).toMatch(`${url}/console`);

  const newcomer = new URLSearchParams({ name: "Cy", email: "cy@example.com", password: "correct horse battery" });
  await fetch(`${url}/api/v1/auth/register`, { method: "POST", body: newcomer });
  await expect
    .poll(async () => (await browser.open(`${start}inbox`)).html)
    .toContain(`href="${url}/account/verify-email?token=`);
  for (const path of ["/inbox", "/console", "/"]) expect((await fetch(new URL(path, start))).status).toBe(404);

  demo.process.kill("SIGINT");
  expect((await demo.ended).status).toBe(0);
  expect([readdirSync(TMPDIR), readdirSync(site.folder)]).toEqual([[], [".env"]]);
});

test("the demo refuses to run in production", async () => {
  const { status, stderr } = await installation({ NODE_ENV: "production" }).run(["demo"]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("does not run in production")]);
});
