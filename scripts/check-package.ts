// Installs the package as users do, outside the checkout, and uses it there. Needs the npm registry.
// With --tarball-only it leaves out the install from git, which takes longest.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const consumers = join(root, "test/library/consumer");
const scratch = mkdtempSync(join(tmpdir(), "narthex-package-"));
const env = {
  // Without what `npm run` adds, which would lend the checkout's programs and settings to the new project.
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NARTHEX_|NODE_ENV|GIT_)/.test(name))),
  PATH: process.env.PATH?.replace(/[^:]*node_modules\/\.bin:/g, ""),
  npm_config_prefer_offline: "true",
  // A dependency that wants a newer Node stops the install, where a user would get a warning.
  npm_config_engine_strict: "true",
  npm_config_better_sqlite3_local_prebuilds: scratch,
};

function run(cwd: string, program: string, ...args: string[]): string {
  try {
    return execFileSync(program, args, { cwd, env, encoding: "utf8", stdio: "pipe", timeout: 900_000 });
  } catch (error) {
    const { stdout, stderr } = error as { stdout: string; stderr: string };
    throw new Error(`${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  }
}

function versionOf(name: string): string {
  return JSON.parse(readFileSync(join(root, "node_modules", name, "package.json"), "utf8")).version;
}

function asInCheckout(...names: string[]): string[] {
  return names.map((name) => `${name}@${versionOf(name)}`);
}

/** Version 12's install script still runs, but finds the checkout's binary where it would download or compile the same. */
function lendSqliteBinary(): void {
  const binary = "build/Release/better_sqlite3.node";
  if (!existsSync(join(root, "node_modules/better-sqlite3", binary))) return;
  const target = `node-v${process.versions.modules}-${process.platform}-${process.arch}`;
  const archive = join(scratch, `better-sqlite3-v${versionOf("better-sqlite3")}-${target}.tar.gz`);
  run(join(root, "node_modules/better-sqlite3"), "tar", "-czf", archive, binary);
}

function packTarball(): string {
  run(root, "npm", "pack", "--pack-destination", scratch);
  const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return join(scratch, `narthex-${version}.tgz`);
}

/** Holds the working tree, so that changes which are not committed yet are checked too. */
function makeRepository(): string {
  const folder = join(scratch, "repository");
  const files = run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  run(folder, "git", "init");
  run(folder, "git", "add", "--all", "--force");
  run(
    folder,
    "git",
    "-c",
    "user.name=check",
    "-c",
    "user.email=check@example.com",
    "commit",
    "--no-gpg-sign",
    "-m",
    "Check",
  );
  return `git+${pathToFileURL(folder)}`;
}

async function withServer(cwd: string, work: (url: string) => Promise<void>): Promise<void> {
  const server = spawn("npx", ["--no", "narthex", "serve"], {
    cwd,
    env: { ...env, NARTHEX_PORT: "0", NARTHEX_LOG_LEVEL: "warn" },
    stdio: ["ignore", "pipe", "inherit"],
    // A group of its own, so that the signal reaches the server behind npx and its shell.
    detached: true,
  });
  const closed = once(server, "close");
  const [line] = await Promise.race([once(createInterface(server.stdout), "line"), closed]);
  try {
    const url = /listening on (\S+)/.exec(String(line))?.[1];
    assert.ok(url, "npx narthex serve did not start.");
    await work(url);
  } finally {
    if (server.exitCode === null) process.kill(-(server.pid as number), "SIGTERM");
    await closed;
  }
}

async function useApi(url: string): Promise<void> {
  const body = new URLSearchParams({ name: "Ann", email: "ann@example.com", password: "correct horse battery" });
  const registered = await fetch(`${url}/api/v1/auth/register`, { method: "POST", body });
  assert.equal(registered.status, 201);
  const headers = { authorization: `Bearer ${((await registered.json()) as { data: { token: string } }).data.token}` };
  for (const [method, path, status] of [
    ["GET", "/api/v1/me", 200],
    ["POST", "/api/v1/auth/logout", 200],
    ["GET", "/api/v1/me", 401],
    ["GET", "/docs", 200],
    ["GET", "/console", 200],
  ] as const) {
    assert.equal((await fetch(url + path, { method, headers })).status, status, `${method} ${path}`);
  }
}

/** With skipLibCheck off, so that the published types are checked too. */
function compile(cwd: string, file: string, options: object = {}): void {
  const strict = { strict: true, exactOptionalPropertyTypes: true, skipLibCheck: false };
  const compilerOptions = { ...strict, target: "es2022", module: "nodenext", types: ["node"], ...options };
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions, files: [file] }));
  run(cwd, "npx", "--no", "tsc");
}

/** An entry point that no consumer imports would go out unchecked. */
function checkCoverage(): void {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const sources = readdirSync(consumers).map((file) => readFileSync(join(consumers, file), "utf8"));
  for (const entry of Object.keys(exports).filter((name) => !name.endsWith(".json"))) {
    const name = `narthex${entry.slice(1)}`;
    assert.ok(
      sources.some((source) => source.includes(` from "${name}";`)),
      `No file in test/library/consumer imports ${name}.`,
    );
  }
}

function install(name: string, ...packages: string[]): string {
  const project = join(scratch, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ allowScripts: { "better-sqlite3": true } }));
  run(project, "npm", "install", ...packages);
  return project;
}

function filesIn(project: string): string[] {
  const files = readdirSync(join(project, "node_modules/narthex"), { recursive: true, encoding: "utf8" });
  // A chunk's name has a hash, which may follow the versions of the tools that built it.
  return files.filter((file) => !/^node_modules|chunks\/|assets\//.test(file)).sort();
}

/** npm must pick the SQLite driver by Node's version, and put it where an app's own would go. */
function checkDriver(project: string): void {
  const major = run(project, "node", "-p", 'parseInt(require("better-sqlite3/package.json").version)');
  assert.equal(Number(major), process.versions.node.startsWith("20.") ? 12 : 13);
}

async function checkTarball(tarball: string): Promise<string> {
  const project = install("tarball", tarball, ...asInCheckout("typescript", "@types/node"));
  cpSync(consumers, project, { recursive: true });
  checkDriver(project);

  compile(project, "page.mts", { module: "preserve", types: [], noEmit: true });
  compile(project, "plain.mts", { lib: ["es2022"] });
  await withServer(project, async (url) => {
    await useApi(url);
    run(project, "node", "plain.mjs", url);
  });

  run(
    project,
    "npm",
    "install",
    ...asInCheckout("express", "@types/express", "fastify", "hono", "@modelcontextprotocol/sdk"),
  );
  compile(project, "frameworks.mts");
  run(project, "node", "frameworks.mjs");
  // The SDK's own declarations do not pass that check.
  compile(project, "mcp.mts", { skipLibCheck: true });
  run(project, "node", "mcp.mjs");
  console.log("Installed from the tarball: the server runs, and every entry point compiles and runs.");
  return project;
}

async function checkGit(fromTarball: string): Promise<void> {
  const project = install("git", makeRepository());
  assert.deepEqual(filesIn(project), filesIn(fromTarball));
  await withServer(project, useApi);
  console.log("Installed from git: it has the same files, and the server runs.");
}

try {
  checkCoverage();
  lendSqliteBinary();
  const tarball = packTarball();
  run(root, "npx", "--no", "--", "publint", "run", tarball, "--strict");
  console.log("publint finds no fault.");
  const project = await checkTarball(tarball);
  if (!process.argv.includes("--tarball-only")) await checkGit(project);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
