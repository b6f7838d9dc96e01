import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, linkSync, mkdirSync, openSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { newSecret } from "../../src/core/tokens/format.js";
import { sha256 } from "../../src/platform/secrets.js";
import { createScanner } from "../../src/tools/scan/scanner.js";
import { startApp } from "../support/app.js";
import { COMMAND, installation } from "../support/command.js";
import { has } from "../support/needs.js";

async function withToken() {
  const app = await startApp({}, Date.now());
  const { token } = await app.register("ann@example.com", { device_name: "Phone" });
  const site = installation({ NARTHEX_DATABASE_URL: app.context.settings.databaseUrl });
  const write = (name, content) => writeFileSync(join(site.folder, name), content);
  return { app, token, site, write };
}

async function linesFound(scan, ...chunks) {
  const lines = [];
  for await (const { line } of scan(Readable.from(chunks.map((chunk) => Buffer.from(chunk))))) lines.push(line);
  return lines;
}

const random = (length) => (newSecret("").slice(0, 40) + newSecret("")).slice(0, length);

test.each([
  ["ours", newSecret("")],
  ["40 characters", random(40)],
  ["80 characters", random(80)],
  ["an earlier prefix", newSecret("my-app_v2.")],
  ["a prefix of letters", newSecret("acme")],
])("a token is found however it is written: %s", async (_name, secret) => {
  const { app } = await withToken();
  await app.context.store.write((tx) =>
    tx
      .updateTable("tokens")
      .set({ hash: sha256(secret) })
      .execute(),
  );
  const scan = await createScanner(app.context);
  const token = `1|${secret}`;
  const forms = [
    token,
    secret,
    `TOKEN="${token}"`,
    `GET /me?token=${encodeURIComponent(token)}&a=b HTTP/1.1`,
    `next=${encodeURIComponent(encodeURIComponent(`/me?token=${token}`))}`,
    `t=1%7c${secret}`,
    `auth=Bearer%20${secret}%0A`,
    `{"t":"1\\u007c${secret}"}`,
    `"first\\n${secret}"`,
    `API_KEY-${secret}`,
    `\x1b[32m${secret}\x1b[0m`,
    `\0\x01${secret}\0abc`,
  ];
  for (const form of forms) expect(await linesFound(scan, `one\n${form}`), form).toEqual([2]);

  const text = `日本語\n\n${token}\n`;
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  const files = [utf16, Buffer.from(utf16).swap16(), utf16.subarray(2), gzipSync(text), gzipSync(utf16)];
  for (const file of files) expect(await linesFound(scan, file)).toEqual([3]);
  for (const file of [Buffer.from(text), utf16]) {
    for (let cut = 2; cut < file.length; cut++)
      expect(await linesFound(scan, file.subarray(0, cut), file.subarray(cut)), `cut at ${cut}`).toEqual([3]);
  }
});

test("look-alikes, hashes, and revoked or expired tokens raise no alarm", async () => {
  const { app, token, site, write } = await withToken();
  const revoked = (await app.child(token)).token;
  await app.post("/auth/logout", undefined, { token: revoked });
  app.advance(-10_000);
  const expired = await app.issue(1, ["user"], app.now() + 1);
  write("log", [revoked, expired, `1|${newSecret("")}`, token.slice(0, -1), sha256(token.slice(2))].join("\n"));
  expect(await site.run(["scan", "log"])).toMatchObject({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining("Found 0 of the 1 live token"),
  });
});

test("a finding names the place and the token but not the secret, and --revoke ends it", async () => {
  const { app, token, site, write } = await withToken();
  const child = (await app.child(token)).token;
  mkdirSync(join(site.folder, "src/.hidden"), { recursive: true });
  symlinkSync("..", join(site.folder, "src/loop"));
  write("src/.hidden/.env", `A=1\nTOKEN=${token}\n`);

  expect(await site.run(["scan", "src"])).toMatchObject({
    status: 1,
    stdout: 'src/.hidden/.env:2: token 1 ("Phone" of ann@example.com)\n',
  });
  expect(await app.statuses(token)).toEqual([200]);
  write(token, token);
  const { status, stdout, stderr } = await site.run(["scan", token, "-", "--revoke", "--json"], { stdin: child });
  expect([status, JSON.parse(stdout).map((leak) => [leak.path, leak.token.id])]).toEqual([
    1,
    [
      ["1|…", 1],
      ["-", 2],
    ],
  ]);
  expect(stdout + stderr).not.toContain(token.slice(2));
  expect(await app.statuses(token, child)).toEqual([401, 401]);
});

test("what cannot be read fails the scan, and the rest is still searched", async () => {
  const { token, site, write } = await withToken();
  write("broken.gz", gzipSync("x".repeat(1000)).subarray(0, 15));
  write("log", token);
  expect(await site.run(["scan", "missing"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Cannot read missing: no such file"),
  });
  expect(await site.run(["scan", "broken.gz", "log"])).toMatchObject({
    stdout: expect.stringContaining("log:1"),
    stderr: expect.stringMatching(/Cannot read broken.gz.*incomplete/s),
  });
});

describe.runIf(has.git)("--git", () => {
  test("it finds a token that was deleted long ago, on any branch, and in a message", async () => {
    const { token, site, write } = await withToken();
    const git = (...args) =>
      execFileSync("git", ["-c", "user.name=Test", "-c", "user.email=test@example.com", ...args], {
        cwd: site.folder,
        encoding: "utf8",
      }).trim();
    expect(await site.run(["scan", "--git", "."])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("not a git repository"),
    });

    git("init", "-q", "-b", "main");
    git("commit", "-q", "--allow-empty", "-m", "Start");
    git("checkout", "-q", "-b", "side");
    write("cönfig.ini", `${"padding\n".repeat(50_000)}token=${token}`);
    git("add", ".");
    git("commit", "-q", "-m", "Configure");
    const added = git("rev-parse", "HEAD");
    git("rm", "-q", "cönfig.ini");
    git("commit", "-q", "-m", "Remove");
    git("checkout", "-q", "main");
    expect((await site.run(["scan", "."])).status).toBe(0);

    const found = async () => JSON.parse((await site.run(["scan", "--git", "--json", "."])).stdout);
    expect(await found()).toMatchObject([{ path: "cönfig.ini", line: 50_001, commit: added, token: { id: 1 } }]);
    git("commit", "-q", "--allow-empty", "-m", `Try it\n\nwith ${token}`);
    expect(await found()).toContainEqual(expect.objectContaining({ commit: git("rev-parse", "HEAD") }));
  });
});

test("a scan revokes and exits 1 even if nobody reads its output", async () => {
  const { app, token, site, write } = await withToken();
  write("leak.txt", token);
  const { process: command, ended } = site.start(["scan", "--revoke", "leak.txt"]);
  command.stdout.destroy();
  expect((await ended).status).toBe(1);
  expect(await app.statuses(token)).toEqual([401]);
});

test("a scan prints no secret that is in a file's name, and fails where there is no database", async () => {
  const { app, token, site, write } = await withToken();
  const other = (await app.child(token)).token.split("|")[1];
  write(`got-${other}`, token);
  const { stdout, stderr } = await site.run(["scan", `got-${other}`, `lost-${other}`]);
  expect([stdout, stderr]).toEqual([expect.stringContaining("got-…:1"), expect.stringContaining("lost-…")]);
  expect(await installation().run(["scan", "."])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no database"),
  });
});

test.each(["its folder", "hard links", "symbolic links"])(
  "a revocation holds when the scan was given the database through %s, and the server restarts meanwhile",
  async (way) => {
    const site = installation();
    const inFolder = (...names) => join(site.folder, ...names);
    const first = await site.serve();
    const [seen, late] = [await first.register(), await first.register("bo@example.com")];
    writeFileSync(inFolder("seen.txt"), seen.token);
    const links = ["", "-wal", "-shm"].map((suffix) => {
      (way === "hard links" ? linkSync : symlinkSync)(inFolder(`data/narthex.sqlite${suffix}`), inFolder(`l${suffix}`));
      return `l${suffix}`;
    });

    const paths = [...(way === "its folder" ? ["data"] : links), "seen.txt", "-"];
    const scan = spawn(process.execPath, [COMMAND, "scan", "--revoke", ...paths], { cwd: site.folder, env: {} });
    onTestFinished(() => void scan.kill());
    await once(scan.stdout, "data");
    // A server that finds no other lock on the database deletes the log, into which the scan will write.
    await first.stop();
    const second = await site.serve();
    scan.stdin.end(late.token);
    await once(scan, "close");
    expect(await second.statuses(seen.token, late.token)).toEqual([401, 401]);
  },
);

test("standard input is not read when it is the database", async () => {
  const site = installation();
  await site.ok(["user", "create", "--email", "ann@example.com", "--name", "Ann"]);
  const input = openSync(join(site.folder, "data/narthex.sqlite"));
  onTestFinished(() => closeSync(input));
  execFileSync(process.execPath, [COMMAND, "scan", "-"], { cwd: site.folder, env: {}, stdio: [input, "pipe", "pipe"] });
  // The two processes share the position in the file.
  expect(readFileSync(input).toString("latin1", 0, 6)).toBe("SQLite");
});
