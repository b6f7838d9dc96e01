import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { BARE_ENV } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";
import { RELEASES } from "./releases.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const folderOf = (version) => join(ROOT, "test/compat", version);

function node(cwd, ...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd, env: BARE_ENV }, (error, stdout, stderr) =>
      resolve(error ? `${stdout}${stderr || error.message}` : stdout),
    );
  });
}

const slow = { timeout: 300_000 };

test.for(RELEASES)("a program written against $version compiles strictly, and runs", slow, async ({ version }) => {
  const project = scratchFolder();
  cpSync(folderOf(version), project, { recursive: true });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/narthex"));
  for (const name of ["@types", "better-sqlite3", "express", "fastify", "hono"]) {
    symlinkSync(join(ROOT, "node_modules", name), join(project, "node_modules", name));
  }
  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    target: "es2022",
    module: "nodenext",
    types: ["node"],
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["main.mts"] }));

  expect(await node(project, join(ROOT, "node_modules/typescript/bin/tsc"))).toBe("");
  expect(await node(project, "main.mjs")).toBe("done\n");
});

test.for(RELEASES)("what is kept of $version is unchanged: mend the product instead", ({ version, digest }) => {
  const folder = folderOf(version);
  const hash = createHash("sha256");
  for (const name of readdirSync(folder).sort()) {
    // A formatter or a checkout may move white space.
    hash.update(name + readFileSync(join(folder, name), "utf8").replace(/\s/g, ""));
  }
  expect(hash.digest("hex")).toBe(digest);
});
