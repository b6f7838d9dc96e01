import { availableParallelism, cpus, totalmem } from "node:os";
import { CHECK_ROWS, check, ON_REQUEST } from "./suites/check.js";
import { events } from "./suites/events.js";
import { soak, start } from "./suites/footprint.js";
import { importLaravel } from "./suites/import.js";
import { logins } from "./suites/logins.js";
import { pipelining } from "./suites/pipelining.js";
import { scan } from "./suites/scan.js";
import { size } from "./suites/size.js";
import { stalls } from "./suites/stalls.js";
import { Lab, need } from "./support/lab.js";
import { OPTIONS_HELP, options, sized, stop } from "./support/options.js";

const chosen = options.chosen.flatMap((name) =>
  name.replaceAll(",", name.startsWith("check:") ? ",check:" : ",").split(","),
);
const rows = Object.keys(CHECK_ROWS);
const isChosen = (name: string): boolean => chosen.length === 0 || chosen.includes(name);
const chosenRows = rows.filter(
  (row) => chosen.includes(`check:${row}`) || (isChosen("check") && !ON_REQUEST.includes(row)),
);

const SUITES: Record<string, (lab: Lab) => Promise<void>> = {
  check: (lab) => check(lab, chosenRows),
  logins,
  start,
  size: (lab) =>
    size(
      lab,
      (["sqlite", "postgres"] as const).filter((name) => isChosen("size") || isChosen(`size:${name}`)),
    ),
  pipelining,
  import: importLaravel,
  scan,
  stalls,
  events: (lab) => events(lab, sized(100_000)),
  soak,
};

const known = [...Object.keys(SUITES), "size:sqlite", "size:postgres", ...rows.map((row) => `check:${row}`)];
if (chosen.some((name) => !known.includes(name))) {
  stop(`Usage: npm run bench -- [SUITE | check:ROW,ROW… | size:sqlite | size:postgres]… [options]
Suites: ${Object.keys(SUITES).join(", ")}
Rows: ${rows.join(", ")}
The rows ${ON_REQUEST.join(" and ")} run only when they are named.
${OPTIONS_HELP}`);
}
need("wrk", "taskset");
if (chosen.length === 0) need("cc", "postgres", "redis-server");
if (availableParallelism() < 2) stop("The benchmark needs two cores.");

console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
if (options.tiny) console.log("With fewer rows, the figures mean nothing.");
for (const [name, suite] of Object.entries(SUITES)) {
  if (!isChosen(name) && !chosen.some((part) => part.startsWith(`${name}:`))) continue;
  const lab = new Lab();
  await suite(lab).finally(() => lab.close());
}
