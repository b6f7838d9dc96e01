import { execFile } from "node:child_process";
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "vite";
import { expect, test } from "vitest";
import { canFakeDisk, fakeDisk } from "../operations/disk.js";
import { has, redisUrl } from "../support/needs.js";
import { scratchFolder, scratchPostgres } from "../support/scratch.js";

const built = (path) => JSON.stringify(new URL(`../../dist/${path}.js`, import.meta.url).href);

/** Resolves only if the program ends by itself. */
async function run(source, cwd = scratchFolder(), env = {}) {
  return promisify(execFile)(process.execPath, ["--input-type=module", "-e", source], {
    cwd,
    env,
    timeout: 45_000,
  });
}

function useAndClose(options) {
  return run(`
    const { createNarthex } = await import(${built("index")});
    const { accountRoutes } = await import(${built("adapters/express")});
    const narthex = await createNarthex(${JSON.stringify({ publicUrl: "http://localhost", ...options })});
    accountRoutes(narthex);
    const user = await narthex.users.create({ name: "Ann", email: "ann@example.com" });
    const { token } = await narthex.tokens.create({ userId: user.id, name: "ci", abilities: ["user"] });
    console.log((await narthex.authenticate("Bearer " + token)).ok);
    await narthex.close();`);
}

test("importing starts nothing, and offers only what is documented", async () => {
  const folder = scratchFolder();
  const entries = ["index", "adapters/express", "adapters/fastify", "adapters/hono", "adapters/mcp", "client/index"];
  const { stdout } = await run(
    entries.map((entry) => `console.log(Object.keys(await import(${built(entry)})).join());`).join(""),
    folder,
  );
  const adapter = "accountRoutes,requireAbilities,requireOrg";
  expect(stdout.trim().split("\n")).toEqual([
    "NarthexError,createNarthex",
    adapter,
    adapter,
    adapter,
    "requireMcp,withMcp",
    "ApiError,ProviderError,addPasskey,createClient,finishProviderLink,finishProviderLogin,loginWithPasskey,startNativeLogin,startProviderLogin",
  ]);
  expect(readdirSync(folder)).toEqual([]);
});

test("the process ends after close()", async () => {
  expect(await useAndClose({})).toEqual({ stdout: "true\n", stderr: "" });
});

test.runIf(has.postgres && has.redis)("also with PostgreSQL and Redis", async () => {
  expect((await useAndClose({ databaseUrl: await scratchPostgres(), redisUrl })).stdout).toBe("true\n");
});

const host = (rest, from = built("index")) => `
  const { createNarthex } = await import(${from});
  const narthex = await createNarthex({ publicUrl: "http://localhost", writerThread: true });
  const create = (n) => narthex.users.create({ name: "Ann", email: "ann" + n + "@example.com" });
  ${rest}`;

test("the process ends without close(), but not before its writes have", async () => {
  const source = host("create(1).then(() => create(2)).then(({ id }) => console.log(id));");
  expect(await run(source)).toEqual({ stdout: "2\n", stderr: "" });
});

test("process.exit() amid a statement that fails does not abort the process", async () => {
  const slowlyFailing = `create trigger refuse before insert on users begin select raise(abort, 'no') from
    (with recursive n (i) as (select 1 union all select i + 1 from n where i < 2000000) select max(i) from n); end`;
  const source = host(`
    await create(1);
    const loaded = Object.values((await import("node:module")).createRequire(process.execPath).cache);
    const Database = loaded.find(({ exports }) => exports?.SqliteError).exports;
    new Database("data/narthex.sqlite", { timeout: 5000 }).exec(${JSON.stringify(slowlyFailing)});
    create(2).catch(() => {});
    setTimeout(() => process.exit(), 100);`);
  expect(await run(source)).toEqual({ stdout: "", stderr: "" });
});

test.runIf(canFakeDisk)("a host's minified bundle writes on a thread too", async () => {
  const [folder, disk] = [scratchFolder(), fakeDisk()];
  const root = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
  symlinkSync(root("node_modules"), join(folder, "node_modules"));
  await build({
    configFile: false,
    logLevel: "silent",
    root: folder,
    ssr: { external: true },
    build: {
      ssr: root("dist/index.js"),
      minify: true,
      rolldownOptions: { output: { entryFileNames: "host.mjs", chunkFileNames: "parts/[hash].mjs", keepNames: true } },
    },
  });
  const source = host(
    `(await import("node:fs")).writeFileSync(process.env.DISK_FOLDER + "/syncs", "");
    await create(1);
    await narthex.close();`,
    '"./dist/host.mjs"',
  );
  expect(await run(source, folder, disk.env)).toEqual({ stdout: "", stderr: "" });
  expect(disk.syncs()).toMatch(/^w+$/);
});
