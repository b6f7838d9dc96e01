import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { has, redisUrl } from "../support/needs.js";
import { scratchFolder, scratchPostgres } from "../support/scratch.js";

const built = (path) => JSON.stringify(new URL(`../../dist/${path}.js`, import.meta.url).href);

/** Resolves only if the program ends by itself. */
async function run(source, cwd = scratchFolder()) {
  return promisify(execFile)(process.execPath, ["--input-type=module", "-e", source], {
    cwd,
    env: {},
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
  const entries = ["index", "adapters/express", "adapters/fastify", "adapters/hono", "client/index"];
  const { stdout } = await run(
    entries.map((entry) => `console.log(Object.keys(await import(${built(entry)})).join());`).join(""),
    folder,
  );
  const adapter = "accountRoutes,requireAbilities";
  expect(stdout.trim().split("\n")).toEqual([
    "NarthexError,createNarthex",
    adapter,
    adapter,
    adapter,
    "ApiError,createClient",
  ]);
  expect(readdirSync(folder)).toEqual([]);
});

test("the process ends after close()", async () => {
  expect(await useAndClose({})).toEqual({ stdout: "true\n", stderr: "" });
});

test.runIf(has.postgres && has.redis)("also with PostgreSQL and Redis", async () => {
  expect((await useAndClose({ databaseUrl: await scratchPostgres(), redisUrl })).stdout).toBe("true\n");
});
