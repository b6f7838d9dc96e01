import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { simpleParser } from "mailparser";
import { openStore } from "../../../src/platform/storage/open.js";
import type { Db, Dialect } from "../../../src/platform/storage/store.js";
import { MINUTE } from "../../../src/platform/time.js";
import { COMMAND, type Lab, RAISED_LIMITS } from "../../support/lab.js";
import { type Account, AUDIT_DAYS, IDLE_DAYS } from "./data.js";
import { openDatabase } from "./databases.js";

interface Asking {
  /** Whose token to send. Default: the admin's. */
  readonly as?: Account;
  readonly body?: object;
  /** Default: 200. */
  readonly status?: number;
}

/** A server on a full database, with the ways to use it. Each rejects on a wrong status. */
export interface Subject {
  readonly url: string;
  readonly users: number;
  /** For seeing how far a background job is. */
  readonly db: Db;
  /** Takes "GET /path", below /api/v1 or in the console's API, and gives the answer's text. */
  ask(route: string, asking?: Asking): Promise<string>;
  /** Runs the command line, and reads at most so many lines of its output. Gives what it wrote to standard error. */
  command(line: string, expected?: { status?: number; lines?: number }): Promise<string>;
  /** Waits for the mail with a link to this page, and gives the link's secret. */
  mailedSecret(page: string): Promise<string>;
  close(): Promise<void>;
}

/** Asks until there is an answer. */
export async function until<T>(what: string, find: () => Promise<T | undefined | false>): Promise<T> {
  for (const deadline = performance.now() + 5 * MINUTE; performance.now() < deadline; await sleep(50)) {
    const found = await find();
    if (found) return found;
  }
  throw new Error(`${what} took over five minutes`);
}

export async function openSubject(lab: Lab, dialect: Dialect, users: number): Promise<Subject> {
  const database = await openDatabase(lab, dialect, users);
  const env = {
    ...RAISED_LIMITS,
    NARTHEX_DATABASE_URL: database.url,
    NARTHEX_MAIL_DIR: lab.path(`mail-${dialect}-${users}`),
    NARTHEX_TOKEN_IDLE_EXPIRATION: `${IDLE_DAYS}d`,
    NARTHEX_AUDIT_RETENTION: `${AUDIT_DAYS}d`,
    NARTHEX_GRANTABLE_ABILITIES: "staff",
    NARTHEX_ORG_ROLES: "owner,member",
  };
  const store = await openStore(database.url, { noTimeLimits: true });
  // Both cores, since the server has threads for writing and for long reads.
  const { url, stop } = await lab.narthex(env, "0,1");
  let cookie = "";

  async function signIn(): Promise<string> {
    const NARTHEX_PORT = new URL(url).port;
    const printed = await lab.command(["console", "--email", "admin@example.com"], { ...env, NARTHEX_PORT });
    const { origin, hash } = new URL(printed.stdout);
    const body = new URLSearchParams({ secret: hash.slice(1) });
    const answer = await fetch(`${url}/console/api/sign-in/link`, { method: "POST", headers: { origin }, body });
    return answer.headers.get("set-cookie")?.split(";")[0] ?? "";
  }

  return {
    url,
    users,
    db: store.read,

    async ask(route, { as = "admin", body, status = 200 } = {}) {
      const [method, path = ""] = route.split(" ");
      const inConsole = path.startsWith("/console");
      if (inConsole) cookie ||= await signIn();
      const headers = {
        ...(inConsole ? { cookie } : { authorization: `Bearer bench-${as}` }),
        ...(body && { "content-type": "application/json" }),
      };
      const response = await fetch(url + (inConsole ? path : `/api/v1${path}`), {
        method,
        headers,
        body: body && JSON.stringify(body),
      });
      const answer = await response.text();
      if (response.status !== status) throw new Error(`${response.status}, not ${status}: ${answer.slice(0, 200)}`);
      return answer;
    },

    async command(line, { status = 0, lines = Infinity } = {}) {
      const child = spawn(process.execPath, [COMMAND, ...line.split(" ")], { cwd: lab.folder, env });
      let read = 0;
      child.stdout.on("data", (chunk: Buffer) => {
        read += chunk.toString("latin1").split("\n").length - 1;
        if (read >= lines) child.stdout.destroy();
      });
      const [told] = await Promise.all([text(child.stderr), once(child, "close")]);
      if (child.exitCode !== status) throw new Error(`exit status ${child.exitCode}, not ${status}: ${told}`);
      return told;
    },

    mailedSecret: (page) =>
      until("The mail", async () => {
        const folder = env.NARTHEX_MAIL_DIR;
        for (const name of existsSync(folder) ? readdirSync(folder).filter((file) => file.endsWith(".eml")) : []) {
          const mail = await simpleParser(readFileSync(join(folder, name)));
          const secret = new RegExp(`/${page}\\?token=([\\w-]+)`).exec(mail.text ?? "")?.[1];
          if (secret) return secret;
        }
        return undefined;
      }),

    async close() {
      await Promise.all([stop(), store.close()]);
      await database.remove();
    },
  };
}
