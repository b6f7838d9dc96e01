import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generateClient } from "../../scripts/generate-client.js";
import { ALL_ON } from "../../scripts/generate-document.js";
import { generateThread, THREAD_FILE } from "../../scripts/generate-thread.js";
import { DEFAULT_LIMITS, startApp } from "../support/app.js";

test("the generated files match the document of a server with every feature", async () => {
  const { json } = await (await startApp({ ...DEFAULT_LIMITS, ...ALL_ON })).get("/openapi.json");
  for (const [name, text] of Object.entries(await generateClient(json))) {
    const kept = readFileSync(new URL(`../../src/client/${name}`, import.meta.url), "utf8");
    expect(kept, `${name} is stale. Run: npm run generate`).toBe(text);
  }
});

test("SQLite's threads run the checked source", () => {
  expect(readFileSync(THREAD_FILE, "utf8"), "It is stale. Run: npm run generate").toBe(generateThread());
});
