import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { Server as TlsServer } from "node:tls";
import { codeOf, messageOf, SetupError } from "../../platform/errors.js";
import type { Log } from "../../platform/log.js";
import { guardConnections } from "./connections.js";
import { drainer } from "./drain.js";

export interface Listener {
  /** Matters when 0 was asked for. */
  readonly port: number;
  /** Where this machine reaches it. */
  readonly url: string;
  /** Takes no new connections, lets requests in flight finish, and cuts off what outstays the limit. */
  drain(): Promise<void>;
}

function urlOf(server: Server, host: string, port: number): string {
  const name = ["0.0.0.0", "::"].includes(host) ? "localhost" : host.replace(/^.*:.*$/, "[$&]");
  return `${server instanceof TlsServer ? "https" : "http"}://${name}:${port}`;
}

/** `variable` names the setting to change if the port is taken. `log` hears of dropped connections. */
export async function listen(
  server: Server,
  host: string,
  port: number,
  variable: string,
  log?: Log,
): Promise<Listener> {
  guardConnections(server, log);
  const drain = drainer(server);
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
  } catch (error) {
    const reasons: Record<string, string> = {
      EADDRINUSE: `the port is taken, so stop what uses it or set ${variable}`,
      EACCES: `this user may not use the port, so set ${variable}`,
      EADDRNOTAVAIL: "this machine has no such address, so check NARTHEX_HOST",
    };
    throw new SetupError(`Cannot listen on port ${port} of ${host}: ${reasons[codeOf(error)] ?? messageOf(error)}.`);
  }
  const bound = (server.address() as AddressInfo).port;
  return { port: bound, url: urlOf(server, host, bound), drain };
}
