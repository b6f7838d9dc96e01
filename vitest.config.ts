import { defineConfig } from "vitest/config";
import { SkipReporter } from "./test/support/skips.js";

const common = { testTimeout: 60_000, hookTimeout: 60_000, setupFiles: ["test/support/setup.ts"] };

export default defineConfig({
  test: {
    maxWorkers: 2,
    reporters: ["default", new SkipReporter()],
    projects: [
      { test: { ...common, name: "main", include: ["test/**/*.test.ts"] } },
      // The API suite runs a second time, on PostgreSQL.
      { test: { ...common, name: "postgres", include: ["test/api/**/*.test.ts"], env: { TEST_DIALECT: "postgres" } } },
    ],
  },
});
