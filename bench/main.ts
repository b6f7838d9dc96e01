import { availableParallelism, cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { findProgram } from "../scripts/services.js";
import { check } from "./suites/check.js";
import { soak, start } from "./suites/footprint.js";
import { importLaravel } from "./suites/import.js";
import { lists } from "./suites/lists.js";
import { logins } from "./suites/logins.js";
import { scan } from "./suites/scan.js";
import { Lab } from "./support/lab.js";

const { values, positionals } = parseArgs({ allowPositionals: true, options: { chart: { type: "string" } } });

const SUITES: Record<string, (lab: Lab) => Promise<void>> = {
  check: (lab) => check(lab, values.chart),
  logins,
  start,
  lists,
  import: importLaravel,
  scan,
  soak,
};

function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

if (positionals.some((name) => !Object.hasOwn(SUITES, name))) {
  stop(`Usage: npm run bench -- [${Object.keys(SUITES).join(" | ")}]… [--chart FILE.svg]`);
}
const missing = ["wrk", "taskset", "postgres", "redis-server"].filter((name) => !findProgram(name));
if (missing.length > 0)
  stop(`The benchmark needs ${missing.join(", ")}. On Debian: apt-get install wrk postgresql redis-server`);
if (availableParallelism() < 2) stop("The benchmark needs two cores.");

console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
for (const [name, suite] of Object.entries(SUITES)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  const lab = new Lab();
  await suite(lab).finally(() => lab.close());
}
