import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { installation } from "../support/command.js";

const LEAST = ["init", "--public-url", "https://auth.example.com", "--mail-dir", "mail"];

test.each([
  [[], "# NARTHEX_PAGES=true", /set NARTHEX_PAGES=true in the file/],
  [["--pages"], "NARTHEX_PAGES=true", /Users log in at https:\/\/auth\.example\.com\/account\/login/],
  [["--pages", "false"], "NARTHEX_PAGES=false", /backups\.\n\nNext/],
])("init with %j writes %s", async (flags, line, said) => {
  const site = installation();
  expect(await site.run([...LEAST, ...flags])).toMatchObject({ status: 0, stdout: expect.stringMatching(said) });
  expect(readFileSync(join(site.folder, ".env"), "utf8").split("\n")).toContain(line);
});

test("init writes nothing for another value of --pages", async () => {
  const site = installation();
  const refusal = { status: 2, stderr: expect.stringContaining("--pages must be one of true, false") };
  expect(await site.run([...LEAST, "--pages", "yes"])).toMatchObject(refusal);
  expect(readdirSync(site.folder)).toEqual([]);
});
