import { writeFileSync } from "node:fs";
import { barChart } from "../support/chart.js";
import type { Lab } from "../support/lab.js";
import { options } from "../support/options.js";
import { inTurns, median, printTable, whole } from "../support/report.js";
import { contestants, type Name } from "./check/contestants.js";
import type { Contestant, Turn } from "./check/turns.js";

type Ratio = readonly [these: Name, against: Name, of?: "p99"];

const NARTHEX = "Narthex, SQLite, 10,000 tokens";
const RELEASE = "The release, SQLite, 10,000 tokens";
const BARE = "Bare node:http";
const PLAIN = "Plain node:http, with the same hash, look-up and headers";

/** What `check:NAME` measures. Only the contestants of the chosen rows are started. */
export const CHECK_ROWS: Record<string, readonly Ratio[]> = {
  bare: [[NARTHEX, BARE]],
  limit: [
    [PLAIN, BARE],
    [NARTHEX, PLAIN],
  ],
  "forward-auth": [
    ["Narthex, SQLite, forward auth", BARE],
    ["Narthex, SQLite, forward auth", NARTHEX],
  ],
  introspection: [
    ["Narthex, SQLite, introspection", BARE],
    ["Narthex, SQLite, introspection", NARTHEX],
  ],
  release: [
    [NARTHEX, RELEASE],
    [RELEASE, BARE],
  ],
  batching: [[BARE, "Bare node:http, one by one"]],
  production: [["Narthex, SQLite, in production", BARE]],
  million: [["Narthex, SQLite, 1,000,000 tokens", NARTHEX]],
  features: [["Narthex, SQLite, with all features on", NARTHEX]],
  cookie: [["Narthex, SQLite, by cookie", NARTHEX]],
  pages: [["Narthex, SQLite, with pages", NARTHEX]],
  keys: [["Narthex, SQLite, by key", NARTHEX]],
  "million-keys": [["Narthex, SQLite, 1,000,000 keys", NARTHEX]],
  apps: [["Narthex, SQLite, by an app's token", NARTHEX]],
  orgs: [["Narthex, SQLite, forward auth in one of 100,000 organisations", "Narthex, SQLite, forward auth"]],
  express: [["Narthex in Express", "Bare Express"]],
  disk: [
    ["Narthex, slow disk, beside writes", "Narthex, slow disk"],
    ["Narthex, slow disk, beside writes", "Narthex, slow disk", "p99"],
  ],
  writes: [["Narthex, slow disk, writes", "The slow disk's syncs"]],
  "release-disk": [
    ["The release, slow disk, beside writes", "The release, slow disk"],
    ["The release, slow disk, beside writes", "The release, slow disk", "p99"],
    ["The release, slow disk, writes", "The slow disk's syncs"],
  ],
  refusals: [
    ["Narthex refusing a bad token", NARTHEX],
    ["Narthex refusing over the limit", NARTHEX],
  ],
  "better-auth": [[NARTHEX, "Better Auth, SQLite"]],
  postgres: [["Narthex, PostgreSQL and Redis", "Better Auth, PostgreSQL"]],
};

/** These build the last release from git, so `check` alone leaves them out. */
export const ON_REQUEST = ["release", "release-disk"];

const CHARTED: readonly Name[] = [
  BARE,
  NARTHEX,
  "Narthex, SQLite, in production",
  "Narthex, SQLite, 1,000,000 tokens",
  "Better Auth, SQLite",
  "Narthex, PostgreSQL and Redis",
  "Better Auth, PostgreSQL",
];

function valuesOf(turns: readonly Turn[], measure: keyof Turn): number[] {
  return turns.flatMap((turn) => turn[measure] ?? []);
}

function range(values: number[], format: (value: number) => string): string {
  return `${format(Math.min(...values))} to ${format(Math.max(...values))}`;
}

function describe(name: Name, turns: readonly Turn[]): string[] {
  function cell(measure: keyof Turn, format: (value: number) => string): string {
    const values = valuesOf(turns, measure);
    return values.length > 0 ? format(median(values)) : "";
  }
  return [
    name + cell("beside", (rate) => ` (${whole(rate)} a second)`),
    cell("rate", whole),
    range(valuesOf(turns, "rate"), whole),
    cell("p99", (p99) => `${p99.toFixed(1)} ms`),
    cell("busy", (busy) => `${whole(100 * busy)}%`),
    turns.at(-1)?.peak ? `${whole(turns.at(-1)?.peak ?? 0)} MB` : "",
  ];
}

/** `GET /api/v1/me` and writes, beside their peers. Each server has core 0 for all its threads, and wrk has core 1. */
export async function check(lab: Lab, rows: readonly string[]): Promise<void> {
  const ratios = rows.flatMap((row) => CHECK_ROWS[row] ?? []);
  const starters = contestants(lab);
  const names = (Object.keys(starters) as Name[]).filter((name) => ratios.some((ratio) => ratio.includes(name)));
  const started = {} as Record<Name, Contestant>;
  for (const name of names) started[name] = await starters[name]();
  const results = await inTurns(started, 5);

  printTable(
    "The token check",
    ["Server", "Answers a second", "Slowest to fastest round", "99th percentile", "Use of its core", "Most memory"],
    names.map((name) => describe(name, results[name])),
  );
  const twoPlaces = (value: number): string => value.toFixed(2);
  printTable(
    "Ratios",
    ["This", "Against", "Ratio", "Lowest to highest round"],
    ratios.map(([these, against, measure]) => {
      const those = valuesOf(results[against], measure ?? "rate");
      const each = valuesOf(results[these], measure ?? "rate").map((value, n) => value / (those[n] ?? Number.NaN));
      return [measure ? `${these}: 99th percentile` : these, against, twoPlaces(median(each)), range(each, twoPlaces)];
    }),
  );

  if (!options.chart) return;
  const charted = CHARTED.filter((name) => names.includes(name));
  const bars = charted.map((label) => ({ label, value: median(valuesOf(results[label], "rate")) }));
  writeFileSync(options.chart, barChart("Authenticated requests a second, on one core", bars));
}
