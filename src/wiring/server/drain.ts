import type { Server } from "node:http";
import { Server as NetServer, type Socket } from "node:net";
import { SECOND } from "../../platform/time.js";

const DRAIN_LIMIT = 15 * SECOND;
const FIRST_REQUEST_LIMIT = SECOND;
const QUIET_TIME = SECOND / 20;

/** Node's own list lacks connections that are still in their TLS handshake. */
function trackSockets(server: Server): Set<Socket> {
  const sockets = new Set<Socket>();
  for (const event of ["connection", "secureConnection"]) {
    server.on(event, (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  }
  return sockets;
}

/**
 * Closes idle connections once nothing is being sent. Node takes a connection for idle while its answer is still
 * unsent, and a client that has just had an answer may be about to send its next request.
 */
function sweepWhenQuiet(server: Server, sockets: Set<Socket>): NodeJS.Timeout {
  const written = (): number => [...sockets].reduce((sum, socket) => sum + socket.bytesWritten, 0);
  let before = written();
  return setInterval(() => {
    const now = written();
    if (now === before && [...sockets].every((socket) => socket.writableLength === 0)) server.closeIdleConnections();
    before = now;
  }, QUIET_TIME);
}

/** Gives the function that shuts a server down without dropping a request. Call this before the server listens. */
export function drainer(server: Server): () => Promise<void> {
  const sockets = trackSockets(server);
  const cutOff = (delay: number, chosen: (socket: Socket) => boolean): NodeJS.Timeout =>
    setTimeout(() => {
      for (const socket of sockets) if (chosen(socket)) socket.destroy();
    }, delay);

  return async () => {
    // Not the server's own close(), which would also drop connections whose next request has arrived but is unread.
    const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
    server.prependListener("request", (_request, response) => response.setHeader("connection", "close"));
    const timers = [
      sweepWhenQuiet(server, sockets),
      // Browsers and load balancers open connections ahead of need, and Node never takes those for idle.
      cutOff(FIRST_REQUEST_LIMIT, (socket) => socket.bytesRead === 0),
      cutOff(DRAIN_LIMIT, () => true),
    ];
    await closed;
    for (const timer of timers) clearTimeout(timer);
    server.close();
  };
}
