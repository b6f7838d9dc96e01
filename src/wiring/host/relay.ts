import type { IncomingMessage, ServerResponse } from "node:http";
import type { Context } from "../../core/context.js";
import { lazy } from "../../platform/lazy.js";
import type { Served } from "../../web/feature.js";
import { type HostAnswer, type HostRequest, MemoryRequest, MemoryResponse } from "./messages.js";

export interface Relayed extends HostRequest {
  /** Whether the connection speaks HTTP/1, if there is one. */
  readonly http1?: boolean;
  /** Whether the host has set a header on the answer already. */
  answerHas?(header: string): boolean;
}

export type Relay = (request: Relayed) => Promise<HostAnswer>;

/** The host's policy for its own origin stands: our HSTS, say, would drop its includeSubDomains. */
const HOSTS_CHOICE = /^(strict-transport-security|access-control-.*|x-request-id)$/;

function fitToHost({ status, headers }: HostAnswer, request: Relayed): void {
  // Fastify asks for this after any body that it could not read. How a connection goes on is the host's matter.
  if (headers.connection) delete headers.connection;
  // But the rest of a body that is too large stays unread, so its connection can carry nothing more.
  if (status === 413 && request.http1) headers.connection = "close";
  for (const name in headers) if (HOSTS_CHOICE.test(name) && request.answerHas?.(name)) delete headers[name];
}

/**
 * Has the server's own app answer a request in memory. So the gate, the limits and the body parser are the same
 * everywhere, and the host sends the answer in its own way.
 */
export function createRelay(context: Context, served: Served): Relay {
  const load = lazy(async () => {
    const app = (await import("../../web/app.js")).createApp(context, served);
    await app.ready();
    return app.routing;
  });
  // Now, and not in the first request: Node 20 never tries an `import()` again that found no file descriptor free.
  load().catch(() => undefined);

  return async (request) => {
    const route = await load();
    const answer = await new Promise<HostAnswer>((resolve, reject) => {
      const response = new MemoryResponse(resolve, reject);
      route(new MemoryRequest(request) as unknown as IncomingMessage, response as unknown as ServerResponse);
    });
    fitToHost(answer, request);
    return answer;
  };
}
