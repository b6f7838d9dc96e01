import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const SCRIPT = fileURLToPath(new URL("load.lua", import.meta.url));
const RECORD_WIDTH = 72;

export interface Load {
  /** A loopback URL. */
  readonly url: string;
  readonly send:
    | "token"
    | "cookie"
    | "member"
    | "proxied"
    | "constant"
    | "refused"
    | "bad_token"
    | "login"
    | "guess"
    | "crowd"
    | "write"
    | "introspect";
  readonly statuses: readonly number[];
  /** Written by `writeTokenFile`. */
  readonly tokens: string;
  /** The token of the service that sends `introspect`. */
  readonly caller?: string;
  readonly connections?: number;
  /** Sends this many requests a second, evenly and whatever their answers take. Unset: as many as are answered. */
  readonly perSecond?: number;
  /** The cores that wrk may use. */
  readonly cores?: string;
}

export interface Result {
  readonly requests: number;
  /** Answers a second. */
  readonly rate: number;
  /** Answers that were not 503. */
  readonly passed: number;
  /** In milliseconds. */
  readonly p99: number;
}

/** Takes lines of "<user number> <token>", and shuffles them so that no cache is helped by their order. */
export function writeTokenFile(path: string, lines: string[]): string {
  const shuffled = lines.map((line) => ({ line, rank: Math.random() })).sort((a, b) => a.rank - b.rank);
  writeFileSync(path, shuffled.map(({ line }) => line.padEnd(RECORD_WIDTH)).join(""));
  return path;
}

export function readTokenFile(path: string): string[] {
  return readFileSync(path, "utf8")
    .trim()
    .split(/ +/)
    .filter((_, index) => index % 2 === 1);
}

const positions = new Map<Load, number>();

/** Runs wrk, and fails on any answer that is not the expected one. A load goes on where its last run stopped. */
export async function runLoad(load: Load, seconds: number): Promise<Result> {
  const { url, send, statuses, tokens, connections = 32, cores = "1", perSecond } = load;
  const position = positions.get(load) ?? 0;
  const wrk = ["wrk", "-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "20s", "-s", SCRIPT, url];
  const script = [send, statuses.join(), tokens, String(RECORD_WIDTH), String(position)];
  const env = { ...process.env, PER_SECOND: perSecond?.toString(), CALLER: load.caller };
  const { stdout } = await promisify(execFile)("taskset", ["-c", cores, ...wrk, "--", ...script], { env });

  const [, json = "", example] = /^RESULT (.*)\n(.*)/m.exec(stdout) ?? [];
  const summary = JSON.parse(json) as Omit<Result, "rate"> & { seconds: number; wrong: number; broken: number };
  if (summary.wrong > 0 || summary.broken > 0 || summary.requests === 0) {
    throw new Error(
      `${url}: of ${summary.requests} answers, ${summary.wrong} were wrong and ${summary.broken} broken. ${example}`,
    );
  }
  positions.set(load, position + summary.requests);
  return { ...summary, rate: summary.requests / summary.seconds };
}
