import { execFile } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { build } from "vite";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { HASH, PASSWORD } from "./support.js";

const SCRIPT = `
  import { closeSync, openSync } from "node:fs";
  const { hashPassword, verifyPassword } = await import(process.env.MODULE);
  const held = [];
  function starve() {
    try {
      for (;;) held.push(openSync("/dev/null"));
    } catch {}
  }
  const attempts = [() => hashPassword("a password"), () => verifyPassword(process.env.HASH, process.env.PASSWORD)];
  const results = [];
  for (const attempt of attempts) {
    starve();
    results.push(await attempt().then(Boolean, () => "failed"));
  }
  held.forEach((file) => closeSync(file));
  for (const attempt of attempts) results.push(await attempt().then(Boolean, () => "failed"));
  console.log(JSON.stringify(results));`;

test("Argon2 and bcrypt load after all, once the process has file descriptors again", async () => {
  // Built first, because a loader of TypeScript opens and closes files of its own while the script counts on none being free.
  const folder = scratchFolder();
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  const output = { entryFileNames: "passwords.mjs" };
  const options = {
    ssr: "src/platform/passwords/passwords.ts",
    outDir: folder,
    emptyOutDir: false,
    rolldownOptions: { output },
  };
  await build({ configFile: false, logLevel: "error", build: options });
  const node = [process.execPath, "--input-type=module", "--eval", SCRIPT];
  const MODULE = join(folder, "passwords.mjs");
  const { stdout } = await promisify(execFile)("sh", ["-c", 'ulimit -n 256 && exec "$@"', "sh", ...node], {
    env: { ...process.env, MODULE, HASH: `php:${HASH}`, PASSWORD },
  });
  expect(JSON.parse(stdout)).toEqual(["failed", "failed", true, true]);
});
