import { once } from "node:events";
import type { Server } from "node:http";
import { type AddressInfo, Server as NetServer } from "node:net";
import { codeOf, messageOf, SetupError } from "../errors.js";
import { SECOND } from "../time.js";

const DRAIN_LIMIT = 15 * SECOND;

/** Gives the port, which matters when 0 was asked for. `variable` names the setting to change if it is taken. */
export async function listen(server: Server, host: string, port: number, variable: string): Promise<number> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const reasons: Record<string, string> = {
      EADDRINUSE: `the port is taken, so stop what uses it or set ${variable}`,
      EACCES: `this user may not use the port, so set ${variable}`,
      EADDRNOTAVAIL: "this machine has no such address, so check NARTHEX_HOST",
    };
    throw new SetupError(`Cannot listen on port ${port} of ${host}: ${reasons[codeOf(error)] ?? messageOf(error)}.`);
  }
}

/** Takes no new connections, lets requests in flight finish, and cuts off what outstays the limit. */
export async function drain(server: Server): Promise<void> {
  // Not the server's own close(), which would also drop connections whose next request has arrived but is unread.
  const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
  server.prependListener("request", (_request, response) => response.setHeader("connection", "close"));
  const sweep = setInterval(() => server.closeIdleConnections(), SECOND / 20);
  const cutOff = setTimeout(() => server.closeAllConnections(), DRAIN_LIMIT);
  await closed;
  clearInterval(sweep);
  clearTimeout(cutOff);
  server.close();
}
