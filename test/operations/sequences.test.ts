import { describe, expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/platform/storage/open.js";
import { continueIdsAfter } from "../../src/platform/storage/sequences.js";
import { has } from "../support/needs.js";
import { scratchDatabase, scratchFolder } from "../support/scratch.js";

for (const dialect of ["sqlite", "postgres"]) {
  describe.runIf(dialect === "sqlite" || has.postgres)(`id counters on ${dialect}`, () => {
    test("are raised, never lowered, and rolled back with their transaction", async () => {
      const store = await openStore(await scratchDatabase(scratchFolder(), dialect));
      onTestFinished(() => store.close());
      const raise = (tx, highest) => continueIdsAfter(tx, dialect, "audit_log", highest);
      async function idAfter(highest) {
        await store.write((tx) => raise(tx, highest));
        const row = { event: "test", actor_type: "library", details: "{}", created_at: 0 };
        const insert = (tx) => tx.insertInto("audit_log").values(row).returning("id").executeTakeFirst();
        return (await store.write(insert)).id;
      }

      expect(await idAfter(1)).toBe(2);
      expect(await idAfter(5_000_000_000)).toBe(5_000_000_001);
      expect(await idAfter(7)).toBe(5_000_000_002);

      const failing = store.write((tx) => raise(tx, 9_000_000_000).then(() => Promise.reject(new Error("undone"))));
      await expect(failing).rejects.toThrow("undone");
      expect(await idAfter(0)).toBe(5_000_000_003);
    });
  });
}
