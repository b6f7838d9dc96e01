import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Command } from "commander";
import { messageOf, SetupError } from "../../platform/errors.js";
import { SECOND } from "../../platform/time.js";
import { loadSettings } from "../open.js";
import { print } from "../output.js";

/** A second more than the server takes to give up on its database. */
const TIME_LIMIT = 6 * SECOND;
const LOOPBACK: Record<string, string> = { "0.0.0.0": "127.0.0.1", "::": "::1" };

async function health({ ready }: { ready?: boolean }): Promise<void> {
  const { host: listensOn, port, tlsCert } = loadSettings();
  if (port === 0) throw new SetupError("The server cannot be found while NARTHEX_PORT is 0. Give it a fixed port.");
  const host = LOOPBACK[listensOn] ?? listensOn;
  const path = ready ? "/readyz" : "/healthz";
  const { get } = tlsCert === null ? await import("node:http") : await import("node:https");
  const signal = AbortSignal.timeout(TIME_LIMIT);
  // The certificate is for the public name, not for this address, and nothing secret goes either way.
  const request = get({ host, port, path, signal, agent: false, rejectUnauthorized: false });
  const [answer] = (await once(request, "response").catch((error: unknown) => {
    const cause = signal.aborted ? `nothing came for ${TIME_LIMIT / SECOND} seconds` : messageOf(error);
    throw new SetupError(`No server answers on port ${port} of ${host}: ${cause}.`);
  })) as [IncomingMessage];
  answer.destroy();
  if (answer.statusCode !== 200) throw new SetupError(`The server answers ${path} with ${answer.statusCode}.`);
  await print(ready ? "Ready" : "Up");
}

export function addHealthCommand(program: Command): void {
  program
    .command("health")
    .description("ask the server that runs with these settings whether it is up; exit 1 if not")
    .option("--ready", "its database must answer too")
    .action(health);
}
