import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { concealerOf, concealTokens } from "../../src/cli/conceal.js";
import { createProgram } from "../../src/cli/program.js";
import { createLog } from "../../src/platform/log.js";
import { installation } from "../support/command.js";
import { scratchFolder } from "../support/scratch.js";

const ANN = "ann@example.com";
const PASSWORD = "hunter2-Tr0ub4dor";

async function withAnn(name = "Ann") {
  const site = installation({ NARTHEX_DATABASE_URL: join(scratchFolder(), "narthex.sqlite") });
  const created = await site.ok(["user", "create", "--email", ANN, "--name", name, "--json"]);
  const token = await site.ok(["token", "create", "--email", ANN, "--name", name, "--abilities", "user"]);
  return { site, token, created };
}

/** A port on which every connection is ended at once. */
async function deadEnd() {
  const server = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return server.address().port;
}

/** A piece of a secret is a leak too, in any letter case. */
function leaks(output, secret) {
  const pieces = Array.from({ length: secret.length - 9 }, (_, at) => secret.slice(at, at + 10).toLowerCase());
  return pieces.some((piece) => output.toLowerCase().includes(piece));
}

const leavesOf = (command, words = []) =>
  command.commands.length === 0
    ? [[words.join(" "), command]]
    : command.commands.flatMap((child) => leavesOf(child, [...words, child.name()]));

/** What a command would take, so that the run gets as far as it can. */
function fitting(slot) {
  const name = slot.name();
  if (slot.argChoices) return slot.argChoices[0];
  return /email|^to$/.test(name) ? ANN : ({ id: "1", abilities: "user" }[name] ?? "x");
}

/** One command line for each place where the command takes a value, with `pasted` there. */
function linesOf(command, pasted) {
  const valued = command.options.filter((option) => option.required || option.optional);
  const json = command.options.some(({ long }) => long === "--json") ? ["--json"] : [];
  return [...command.registeredArguments, ...valued].map((target) => {
    const value = (slot) => (slot === target ? pasted : fitting(slot));
    const options = valued.filter((option) => option.mandatory || option === target);
    return [...command.registeredArguments.map(value), ...options.flatMap((one) => [one.long, value(one)]), ...json];
  });
}

const takingValues = leavesOf(createProgram("0")).filter(([, command]) => linesOf(command, "").length > 0);

test("the walk below reaches the real commands", () => {
  expect(takingValues.map(([name]) => name)).toEqual(expect.arrayContaining(["user ban", "import laravel", "scan"]));
});

let prepared;

test.each(takingValues)(
  "%s prints no secret that is pasted in the place of a value",
  async (name, command) => {
    // Made once, since each run of the command takes its time.
    prepared ??= await withAnn().then(async ({ site, token }) => {
      await site.ok(["backup", "copy"]);
      return { token, database: readFileSync(join(site.folder, "copy")) };
    });
    const { token, database } = prepared;
    const port = await deadEnd();
    const env = {
      NARTHEX_DATABASE_URL: "narthex.sqlite",
      NARTHEX_PORT: String(port),
      NARTHEX_PUBLIC_URL: "https://localhost",
      NARTHEX_MAIL_DIR: "mail",
    };
    async function paste(pasted, secret) {
      for (const line of linesOf(command, pasted)) {
        const site = installation(env);
        writeFileSync(join(site.folder, "narthex.sqlite"), database);
        const { stdout, stderr } = await site.run([...name.split(" "), ...line]);
        expect(leaks(stdout + stderr, secret), `${line.join(" ")}\n${stdout}${stderr}`).toBe(false);
        if (line.includes("--json") && stdout) JSON.parse(stdout);
      }
    }
    await Promise.all([
      paste(token, token.slice(2)),
      paste(`postgres://ann:${PASSWORD}@127.0.0.1:${port}/app`, PASSWORD),
    ]);
  },
  180_000,
);

test.each([
  [PASSWORD, "unknown command '…'"],
  [`user ${PASSWORD}'\n`, "unknown command '…'"],
  [`user list -p${PASSWORD}`, "unknown option '-p…'"],
  [`user list --password=${PASSWORD}`, "unknown option '--password=…'"],
  [`user list --${PASSWORD}`, "unknown option '--…'"],
  [`user list --json=${PASSWORD}`, "unknown option '--json=…'"],
  [`user list ${PASSWORD}`, "too many arguments"],
  [`token revoke ${PASSWORD}`, "value '…' is invalid for argument 'id'"],
  [`token rotate 1 --grace ${PASSWORD}`, "argument '…' is invalid"],
  [`user ban ${PASSWORD}`, "No user has that email"],
  ["user list --jsno", "unknown option '--jsno'\n(Did you mean --json?)"],
  ["usre", "unknown command 'usre'\n(Did you mean user?)"],
])("a word that has no place is not repeated, unless it is a misspelt name: %s", async (line, message) => {
  const { stdout, stderr } = await installation().run(line.split(" "));
  expect(stderr).toContain(message);
  expect(leaks(stdout + stderr, PASSWORD)).toBe(false);
});

test.each([
  ["0123456789abcdef".repeat(4), "…"],
  ["k3J/9xQ2mZr7LwPa5Vt0+bNc8HdEf1GsUiOo4RnX6Aw=", "…"],
  ["whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw", "whsec_…"],
  ["http://localhost/console#k3J-9xQ2mZr7LwPa5Vt0_bNc8HdEf1GsUiOo4RnX6Aw", "http://localhost/console#…"],
  ["redis://:pw@cache", "redis://:…@cache"],
  ["mysql://root:a/b@c#d@db/app", "mysql://root:…@db/app"],
  ["postgres://postgres:postgres@db/app", "postgres://postgres:…@db/app"],
  ["password=hash2_column", "password=hash2_column"],
  ["root:pw@db", "root:…@db"],
  ["postgres://db/app?password=pw&sslmode=require", "postgres://db/app?password=…&sslmode=require"],
  ["postgres://narthex@db:5432/narthex", "postgres://narthex@db:5432/narthex"],
  [
    "/var/backups/narthex/2026-01-01T10:00:00/Narthex.sqlite",
    "/var/backups/narthex/2026-01-01T10:00:00/Narthex.sqlite",
  ],
])("the argument %s is printed as %s", (argument, shown) => {
  expect(concealerOf([argument])(`Cannot read ${argument}.`)).toBe(`Cannot read ${shown}.`);
});

test("a token that was saved as a name stays hidden, and a new secret is shown whole", async () => {
  const { site, token } = await withAnn();
  const made = await site.ok(["token", "create", "--email", ANN, "--name", `old ${token}`, "--abilities", "user"]);
  const rotated = await site.ok(["token", "rotate", "2"]);
  expect(await site.ok(["token", "list"])).toContain("old 1|…");
  expect(JSON.parse(await site.ok(["token", "list", "--json"]))[0].name).toBe("old 1|…");
  expect(await (await site.serve()).statuses(token, made, rotated)).toEqual([200, 200, 200]);
  expect(await site.ok(["console", "--email", ANN])).toMatch(/[#=][\w-]{43}$/);

  const commit = "0123456789abcdef0123456789abcdef01234567";
  const json = JSON.stringify([`\x1b${token.slice(2)}`, `\n${token.slice(2)}`, commit]);
  expect(JSON.parse(concealTokens(json))).toEqual(["\x1b…", "\n…", commit]);
});

test("no character that steers a terminal is printed, and JSON still gives the name as it is", async () => {
  const name = "a\u009b2J\u202e\u200f\u061c\u2028\u007f\u{e0041}\nb";
  const { site, created } = await withAnn(name);
  expect(JSON.parse(created).name).toBe(name);
  const printed = [created];
  for (const noun of ["user", "token"]) {
    printed.push(await site.ok([noun, "list", "--json"]), await site.ok([noun, "list"]));
    expect(JSON.parse(printed.at(-2))[0].name).toBe(name);
    expect(printed.at(-1).split("\n")).toHaveLength(2);
  }
  printed.push((await site.run(["backup", `${name}/copy`])).stderr, (await site.run(["scan", name])).stderr);
  for (const output of printed) expect(output).toMatch(/^[ -~\n]*\\u009b2J\\u202e[ -~\n]*$/);
});

test("the server's log escapes them too", async () => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  createLog("info").warn({ answer: "\u009b\u202e" }, "Refused");
  await vi.waitFor(() => expect(write).toHaveBeenCalledWith(expect.stringContaining('"answer":"\\u009b\\u202e"')));
});

test("nothing writes to the terminal but the files that make text safe, or that print fixed text", () => {
  const writers = readdirSync("src", { recursive: true })
    .filter((file) => file.endsWith(".ts") && !file.startsWith("console"))
    .filter((file) =>
      /std(out|err)\.write|console\.(log|error|warn)\(|"inherit"/.test(readFileSync(join("src", file), "utf8")),
    );
  expect(writers.sort()).toEqual(["cli/output.ts", "cli/progress.ts", "cli/terminal.ts", "platform/log.ts"]);
});
