import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { SkipReporter } from "./test/support/skips.js";

const common = {
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 20_000 } },
  setupFiles: ["test/support/setup.ts"],
  // Loading the source anew for each file would take a quarter of the run. So a test must undo what it changes.
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  // A test that opens a database must use the same copy of SQLite as the code that it tests.
  alias: { "better-sqlite3": fileURLToPath(new URL("src/platform/storage/sqlite/driver.ts", import.meta.url)) },
};

/** They look at what the process has loaded, or load it again. */
const ALONE = ["test/adapters/{fetch,passkeys}.test.ts"];

/** The files of each `--mode`. None needs a service. */
const MODES: Record<string, string[]> = {
  // The rules of the core and the features, in about a minute.
  quick: [
    "test/unit/*.test.ts",
    "test/api/{account,account-guards,admin,expiry,forward-auth,gate,grants,limits,links,lists,login,login-methods}.test.ts",
    "test/api/{passkeys,releases,rotation,schema,services,sessions,site,thief,tokens,two-factor,ways-in}.test.ts",
    "test/{client/generated,openapi/document,compat/openapi,library/library}.test.ts",
  ],
  // What can differ between versions of Node: the SQLite driver and its threads, the HTTP server, the loading of
  // modules, cryptography and Intl.
  node: [
    "test/unit/*.test.ts",
    "test/api/transport.test.ts",
    "test/adapters/{mount,providers}.test.ts",
    "test/cli/serve.test.ts",
    "test/library/{driver,process,same-file}.test.ts",
    "test/laravel/{sanctum,passwords}.test.ts",
    "test/operations/{backup,group-commit,long-reads,outbound-proxy,start-up,without-require}.test.ts",
  ],
};

// These take longer than all the rest, so they run on the oldest and the newest Node alone.
MODES.newest = [...(MODES.node as string[]), "test/operations/connections.test.ts", "test/api/login-methods.test.ts"];

export default defineConfig(({ mode }) => ({
  test: {
    // Three keep two cores busy, since tests also wait for servers.
    maxWorkers: 3,
    globalSetup: "test/support/templates.ts",
    reporters: ["default", new SkipReporter()],
    projects: MODES[mode]
      ? [{ test: { ...common, name: mode, include: MODES[mode] } }]
      : [
          { test: { ...common, name: "main", include: ["test/**/*.test.ts"], exclude: ALONE } },
          { test: { ...common, name: "alone", include: ALONE, isolate: true } },
          // The API suite runs a second time, on PostgreSQL.
          {
            test: {
              ...common,
              name: "postgres",
              include: ["test/api/**/*.test.ts"],
              env: { TEST_DIALECT: "postgres" },
            },
          },
        ],
  },
}));
