import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../src/platform/errors.js";
import type { Dialect } from "../../src/platform/storage/store.js";
import type { Lab } from "../support/lab.js";
import { sized } from "../support/options.js";
import { median, printTable, whole } from "../support/report.js";
import { AT_START, CHANGES, READS, type Step } from "./size/steps.js";
import { openSubject, type Subject } from "./size/subject.js";

const NAMES = { sqlite: "SQLite", postgres: "PostgreSQL" };
/** A read is repeated for this many milliseconds, and its median counts. */
const REPEAT_FOR = 60;

interface Measure {
  /** Both in milliseconds. */
  readonly time: number;
  readonly wait: number;
  readonly failure?: string | undefined;
}

async function timed(work: () => Promise<unknown>, repeatFor: number): Promise<number> {
  const times: number[] = [];
  const end = performance.now() + repeatFor;
  do {
    const started = performance.now();
    await work();
    times.push(performance.now() - started);
  } while (performance.now() < end);
  return median(times);
}

/** Runs a step while the checker asks for `/me`. */
async function measure(checker: Worker, subject: Subject, step: Step, repeatFor: number): Promise<Measure> {
  checker.postMessage({ url: subject.url, token: "bench-checked" });
  await once(checker, "message");
  const outcome = await step(subject)
    .then((work) => timed(work, repeatFor))
    .then(
      (time) => ({ time, failure: undefined }),
      (error: unknown) => ({ time: Number.NaN, failure: messageOf(error) }),
    );
  checker.postMessage(null);
  const [{ longest, wrong }] = (await once(checker, "message")) as [{ longest: number; wrong?: number | string }];
  return { ...outcome, wait: longest, ...(wrong !== undefined && { failure: `a check got ${wrong}` }) };
}

/** Gives each step's measures: at a tenth, and at full size. */
async function measureAll(
  lab: Lab,
  checker: Worker,
  dialect: Dialect,
  sizes: number[],
): Promise<Map<string, Measure[]>> {
  const results = new Map<string, Measure[]>();
  async function run(subject: Subject, [name, step]: [string, Step], repeatFor = 0): Promise<void> {
    const result = await measure(checker, subject, step, repeatFor);
    // A whole run takes many minutes.
    if (!(result.time < 2000))
      console.error(`${name}: ${milliseconds(result.time)} ms at ${whole(subject.users)} users`);
    results.set(name, [...(results.get(name) ?? []), result]);
  }

  const subjects: Subject[] = [];
  for (const users of sizes) {
    const started = performance.now();
    const subject = await openSubject(lab, dialect, users);
    console.error(
      `${NAMES[dialect]} with ${whole(users)} users was ready in ${whole((performance.now() - started) / 1000)} s.`,
    );
    subjects.push(subject);
    for (const step of Object.entries(AT_START)) await run(subject, step);
  }
  // The sizes take turns, because the speed of a shared machine drifts.
  for (const step of Object.entries(READS)) for (const subject of subjects) await run(subject, step, REPEAT_FOR);
  // These leave work in the background, so each server is stopped before the next has its turn.
  for (const subject of subjects) {
    for (const step of Object.entries(CHANGES)) await run(subject, step);
    await subject.close();
  }
  return results;
}

function milliseconds(time: number): string {
  return Number.isNaN(time) ? "failed" : time < 100 ? time.toFixed(1) : whole(time);
}

/** Every list, search, count, job and recovery at a million users and at a tenth, and how long checks waited for it. */
export async function size(lab: Lab, dialects: readonly Dialect[]): Promise<void> {
  const tenth = sized(100_000);
  const sizes = [tenth, 10 * tenth];
  const checker = new Worker(new URL("size/checker.cjs", import.meta.url), { execArgv: [] });
  lab.onClose(() => checker.terminate());
  const failures: string[] = [];

  for (const dialect of dialects) {
    const results = [...(await measureAll(lab, checker, dialect, sizes))] as [string, [Measure, Measure]][];
    printTable(
      `${NAMES[dialect]}, with ${whole(10 * tenth)} users and ${whole(30 * tenth)} tokens and audit entries`,
      ["What", "ms at a tenth", "ms", "Growth", "Longest wait of a check at a tenth, ms", "Longest wait, ms"],
      results.map(([name, [small, large]]) => [
        name,
        milliseconds(small.time),
        milliseconds(large.time),
        small.failure || large.failure ? "" : (large.time / small.time).toFixed(1),
        milliseconds(small.wait),
        milliseconds(large.wait),
      ]),
    );
    const all = results.flatMap(([name, pair]) =>
      pair.map((one, at) => ({ ...one, what: `${name} (${NAMES[dialect]}, ${whole(sizes[at] ?? 0)} users)` })),
    );
    const worst = all.reduce((a, b) => (b.wait > a.wait ? b : a));
    console.log(`\nThe longest wait of a check: ${milliseconds(worst.wait)} ms, beside: ${worst.what}.`);
    failures.push(...all.flatMap(({ what, failure }) => (failure ? `${what}: ${failure}` : [])));
  }
  if (failures.length > 0) throw new Error(`Some steps failed.\n${failures.join("\n")}`);
}
