import { randomBytes, randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";
import { newSecret } from "../../src/core/tokens/format.js";
import type { Lab } from "../support/lab.js";
import { inTurns, median, printTable, whole } from "../support/report.js";
import { seed } from "../support/seed.js";

const PLANTED = 10;

/** An access log with a digest on every line, and a token of another installation on every tenth. */
function logLine(index: number): string {
  const query = index % 10 === 0 ? `token=${index}%7C${newSecret("")}` : `page=${index}`;
  const request = `"GET /api/v1/orders/${randomUUID()}?${query} HTTP/1.1" 200 512`;
  return `203.0.113.${index % 256} - - [26/May/2026:15:00:00 +0000] ${request} "Mozilla/5.0 (X11; Linux x86_64)" etag=${randomBytes(20).toString("hex")}\n`;
}

export async function scan(lab: Lab): Promise<void> {
  const env = { NARTHEX_DATABASE_URL: lab.path("scan.sqlite") };
  const tokens = await seed(env.NARTHEX_DATABASE_URL, 10_000, 10_000);
  const path = lab.path("access.log");
  let bytes = 0;
  for (const line of tokens.slice(0, PLANTED)) {
    for (const end = bytes + 1e9 / PLANTED; bytes < end; ) {
      const block = Array.from({ length: 10_000 }, (_, index) => logLine(index)).join("");
      appendFileSync(path, block);
      bytes += block.length;
    }
    appendFileSync(path, `GET /me?token=${encodeURIComponent(line.split(" ")[1] ?? "")}\n`);
  }

  const { runs } = await inTurns({ runs: () => lab.command(["scan", "--json", path], env, 1) });
  if (runs.some(({ stdout }) => (JSON.parse(stdout) as unknown[]).length !== PLANTED))
    throw new Error("The scan did not find exactly the planted tokens.");
  const row = [
    `${whole(bytes / 1e6)} MB`,
    median(runs.map((run) => run.seconds)).toFixed(1),
    `${whole(median(runs.map((run) => run.memory)))} MB`,
  ];
  printTable("Scanning a log", ["Size", "Seconds", "Highest memory"], [row]);
}
