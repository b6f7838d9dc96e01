import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { install } from "../support/installation.js";
import { COMMAND, type Lab, need, RAISED_LIMITS } from "../support/lab.js";
import { readTokenFile } from "../support/load.js";
import { options } from "../support/options.js";
import { exchange, flood, floods, get } from "../support/pipelining.js";
import { printTable, whole } from "../support/report.js";

const CONNECTIONS = options.tiny ? 20 : 400;
const SECONDS = options.seconds ?? 5;

/** Each flood gets a new server, which has both cores. An honest client checks a token every 50 ms meanwhile. */
export async function pipelining(lab: Lab): Promise<void> {
  need("openssl");
  const { env, tokens } = await install(lab);
  const [token = ""] = readTokenFile(tokens);
  const check = get("/api/v1/me", `Authorization: Bearer ${token}\r\nConnection: close\r\n`);
  const [cert, key] = [lab.path("cert.pem"), lab.path("key.pem")];
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=bench -addext";
  execFileSync(
    "openssl",
    [...request.split(" "), "subjectAltName=DNS:auth.example.com", "-out", cert, "-keyout", key],
    {
      stdio: "ignore",
    },
  );
  const ca = readFileSync(cert);
  const setups: Record<string, Record<string, string>> = {
    Plain: {},
    "With a heap of 256 MB": { NODE_OPTIONS: "--max-old-space-size=256" },
    "With TLS": { NARTHEX_TLS_CERT: cert, NARTHEX_TLS_KEY: key },
  };

  async function measure(text: string, setup: Record<string, string>): Promise<string> {
    // Started here, because the lab waits for an answer in plain HTTP, which a server with TLS never gives.
    const server = spawn("taskset", ["-c", "0,1", process.execPath, COMMAND, "serve"], {
      cwd: lab.folder,
      env: { PATH: process.env.PATH, NARTHEX_PORT: "0", ...RAISED_LIMITS, ...env, ...setup },
      stdio: ["ignore", "pipe", "ignore"],
    });
    const ended = once(server, "exit");
    const stop = async (): Promise<void> => void (server.kill("SIGKILL") && (await ended));
    lab.onClose(stop);
    const url = /listening on (\S+)/.exec(String(await Promise.race([once(server.stdout, "data"), ended])))?.[1];
    if (!url) throw new Error("The server did not start.");
    const sockets = await flood(url, text, CONNECTIONS, ca);
    let longest = 0;
    for (const end = performance.now() + SECONDS * 1000; performance.now() < end; await sleep(50)) {
      const started = performance.now();
      const answer = await exchange(url, check, ca);
      if (!answer.startsWith("HTTP/1.1 200")) throw new Error(`An honest check got: ${answer.slice(0, 40)}`);
      longest = Math.max(longest, performance.now() - started);
    }
    const memory = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, "utf8"))?.[1]) * 1.024e-3;
    for (const socket of sockets) socket.destroy();
    await stop();
    return `${whole(memory)} MB, ${whole(longest)} ms`;
  }

  const rows: string[][] = [];
  for (const [name, text] of Object.entries(floods(token))) {
    const row = [name];
    for (const setup of Object.values(setups)) row.push(await measure(text, setup));
    rows.push(row);
  }
  printTable(
    `Highest memory, and the longest wait of a check, beside ${CONNECTIONS} connections that read nothing`,
    ["They send", ...Object.keys(setups)],
    rows,
  );
}
