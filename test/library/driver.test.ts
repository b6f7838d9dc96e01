// Lays out projects as package managers do, with stand-ins that say which copy of the driver was taken.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { beforeAll, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";

let chooser;
beforeAll(async () => {
  const ssr = fileURLToPath(new URL("../../src/platform/storage/sqlite/driver.ts", import.meta.url));
  chooser = (await build({ configFile: false, logLevel: "silent", build: { ssr, write: false } })).output[0].code;
});

const BROKEN = "broken";
const PRINT = (from) => `console.log((await import("${from}")).default.copy);`;

/** `copies` gives the version of each package in the project's node_modules. `napi` is 9 on Node 20, and 10 on 22.14. */
function chosen({ clone = false, command = false, first = "", napi, copies }) {
  const project = scratchFolder();
  const home = clone ? "." : "node_modules/narthex";
  const files = {
    [`${home}/package.json`]: readFileSync("package.json"),
    [`${home}/dist/driver.js`]: chooser,
    [`${home}/dist/cli/main.js`]: PRINT("../driver.js"),
    "app.mjs": first + PRINT(`./${home}/dist/driver.js`),
    "napi.cjs": `Object.defineProperty(process.versions, "napi", { value: "${napi}" });`,
  };
  for (const [name, version] of Object.entries(copies)) {
    files[`node_modules/${name}/package.json`] = JSON.stringify({ version });
    files[`node_modules/${name}/index.js`] = `module.exports = class {
      static copy = "${name}@${version}";
      constructor() { if (${version === BROKEN}) throw new Error("No native code. Tried:\\n many places"); }
      close() {}
    };`;
  }
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    writeFileSync(join(project, path), content);
  }
  symlinkSync(join(project, home, "dist/cli/main.js"), join(project, "narthex"));
  const args = ["--require", "./napi.cjs", command ? "narthex" : "app.mjs"];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: project, env: {}, encoding: "utf8" });
  return stdout.trim() || /^SetupError: (.*)/m.exec(stderr)?.[1] || stderr;
}

const BOTH = { "better-sqlite3": "12.11.1", "better-sqlite3-13": "13.2.0" };
const [SHARED, OWN] = ["better-sqlite3@12.11.1", "better-sqlite3-13@13.2.0"];

test.each([
  ["a clone on Node 20 takes 12, even if 13 is there", { clone: true, napi: 9, copies: BOTH }, SHARED],
  ["a clone on a later Node takes 13", { clone: true, napi: 10, copies: BOTH }, OWN],
  ["the command takes 13, whatever the app has locked", { command: true, napi: 10, copies: BOTH }, OWN],
  ["the library takes the copy that the app may load later", { napi: 10, copies: BOTH }, SHARED],
  [
    "a copy that is loaded already is kept, in a clone too",
    { clone: true, first: 'import "better-sqlite3";', napi: 10, copies: BOTH },
    SHARED,
  ],
  ["13 stands in for a 12 that does not load", { napi: 10, copies: { ...BOTH, "better-sqlite3": BROKEN } }, OWN],
  ["13 stands in for a 12 that failed to install", { napi: 10, copies: { "better-sqlite3-13": "13.2.0" } }, OWN],
  [
    "12 stands in for a 13 that does not load",
    { clone: true, napi: 10, copies: { ...BOTH, "better-sqlite3-13": BROKEN } },
    SHARED,
  ],
])("%s", (_, layout, copy) => {
  expect(chosen(layout)).toBe(copy);
});

test.each([
  [9, { "better-sqlite3": "13.2.0" }, /version 13\.2\.0 needs Node\.js 22\.14\)\. Run npm install better-sqlite3@12/],
  [9, {}, /Cannot find module 'better-sqlite3.*Run npm install better-sqlite3@12/],
  [10, { "better-sqlite3": BROKEN }, /\(No native code\.; Cannot find module .*better-sqlite3@13/],
])("on Node-API %i with %j, the error says what to install", (napi, copies, message) => {
  expect(chosen({ napi, copies })).toMatch(message);
});
