import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { findProgram, freePort } from "../../scripts/services.js";
import { options } from "./options.js";

export const COMMAND = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const PEERS = fileURLToPath(new URL("../peers", import.meta.url));

/** The limiter stays on, with limits that no run reaches. */
export const RAISED_LIMITS = {
  NARTHEX_RATE_ME: "1000000000",
  NARTHEX_RATE_ADMIN: "1000000000",
  NARTHEX_RATE_PUBLIC: "1000000000",
  NARTHEX_RATE_LOGIN: "1000000000",
};

type Env = Record<string, string>;

export interface Server {
  readonly url: string;
  /** Milliseconds from the start of the process to its first answer. */
  readonly startUp: number;
  /** Resident memory in MB: now, or at its highest. */
  memory(which?: "VmRSS" | "VmHWM"): number;
  /** Processor time so far, in seconds. */
  busy(): number;
  stop(): Promise<void>;
}

function memoryOf(pid: number | undefined, which: string): number {
  const kibibytes = new RegExp(`${which}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return (Number(kibibytes ?? 0) * 1024) / 1e6;
}

function answers(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => socket.write("GET /healthz HTTP/1.0\r\n\r\n"));
    socket.on("error", () => resolve(false)).on("data", () => resolve(true));
  });
}

export function need(...programs: string[]): void {
  const missing = programs.filter((name) => !findProgram(name)).join(", ");
  if (missing)
    throw new Error(`The benchmark needs ${missing}. On Debian: apt-get install wrk gcc postgresql redis-server`);
}

/** The whole path of a program, which may be given as one. */
export function findOrNeed(program: string): string {
  if (isAbsolute(program)) return program;
  need(program);
  return findProgram(program) as string;
}

const prepared = { built: false, installed: false };

/** Only Better Auth has to be installed, and only then can the peers' types be checked. */
function preparePeers(install: boolean): void {
  if (install ? prepared.installed : prepared.built) return;
  if (install) execFileSync("npm", ["ci", "--ignore-scripts"], { cwd: PEERS, stdio: ["ignore", "ignore", "inherit"] });
  execFileSync("npx", ["tsc", "-p", PEERS, ...(install ? [] : ["--noCheck"])], { stdio: "inherit" });
  prepared.built = true;
  prepared.installed ||= install;
}

/** A scratch folder, and the processes of one suite. */
export class Lab {
  readonly folder = mkdtempSync(join(tmpdir(), "narthex-bench-"));
  readonly #cleanUps: (() => unknown)[] = [() => rmSync(this.folder, { recursive: true, force: true })];

  path(name: string): string {
    return join(this.folder, name);
  }

  /** A path that outlasts the run, with `--keep`. */
  kept(name: string): string {
    if (options.keep) mkdirSync(options.keep, { recursive: true });
    return join(options.keep ?? this.folder, name);
  }

  onClose(cleanUp: () => unknown): void {
    this.#cleanUps.unshift(cleanUp);
  }

  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps) await cleanUp();
  }

  /** The built server, with default logging, into a file. */
  narthex(env: Env, cores = "0", command = COMMAND): Promise<Server> {
    return this.#serve([command, "serve"], env, cores);
  }

  peer(
    name: "bare" | "bare-fastify" | "better-auth" | "express" | "plain",
    env: Env = {},
    cores = "0",
  ): Promise<Server> {
    preparePeers(name === "better-auth");
    return this.#serve([join(PEERS, "dist", `${name}.js`)], { NODE_ENV: "production", ...env }, cores);
  }

  /** Runs the built command to its end, and gives its output, its seconds and its highest memory in MB. */
  async command(args: string[], env: Env, status = 0): Promise<{ stdout: string; seconds: number; memory: number }> {
    const started = performance.now();
    const child = spawn(process.execPath, [COMMAND, ...args], { cwd: this.folder, env });
    const output = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].on("data", (chunk: Buffer) => {
        output[stream] += chunk.toString();
      });
    }
    let memory = 0;
    const watch = setInterval(() => {
      if (child.exitCode === null) memory = Math.max(memory, memoryOf(child.pid, "VmHWM"));
    }, 20);
    await once(child, "close").finally(() => clearInterval(watch));
    if (child.exitCode !== status)
      throw new Error(`narthex ${args[0]} exited with ${child.exitCode}: ${output.stderr}`);
    return { stdout: output.stdout, seconds: (performance.now() - started) / 1000, memory };
  }

  async #serve(args: string[], env: Env, cores: string): Promise<Server> {
    const port = await freePort();
    const logPath = this.path(`${port}.log`);
    const log = openSync(logPath, "w");
    const profile = options.profile ? ["--cpu-prof", `--cpu-prof-dir=${options.profile}`] : [];
    const started = performance.now();
    const child = spawn("taskset", ["-c", cores, process.execPath, ...profile, ...args], {
      cwd: this.folder,
      env: { PATH: process.env.PATH, PORT: String(port), ...env },
      stdio: ["ignore", log, log],
    });
    if (options.profile) console.error(`Profile of process ${child.pid}: ${args[0]} ${env.NARTHEX_DATABASE_URL ?? ""}`);
    const ended = once(child, "exit");
    const stop = async (): Promise<void> => void (child.kill() && (await ended));
    this.onClose(stop);
    while (!(await answers(port))) {
      if (child.exitCode !== null || performance.now() - started > 300_000)
        throw new Error(`${args[0]} did not start: ${readFileSync(logPath, "utf8")}`);
      await sleep(2);
    }
    return {
      url: `http://127.0.0.1:${port}`,
      startUp: performance.now() - started,
      memory: (which = "VmRSS") => memoryOf(child.pid, which),
      busy() {
        const [user, system] = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(" ").slice(13, 15);
        return (Number(user) + Number(system)) / 100;
      },
      stop,
    };
  }
}
