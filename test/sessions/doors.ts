import { WebSocketServer } from "ws";
import { MINUTE } from "../../src/platform/time.js";
import { behindProxy, FRAMEWORKS, startHost } from "../adapters/hosts.js";
import { inProduction } from "../library/open.js";
import { PROXIES, startProxy } from "../proxies/proxies.js";
import { corsForAnybody } from "../support/cors.js";
import { passOn, serveHttps, startHttpsApp } from "../support/sites.js";

// Each door is Narthex in production at `api`, over HTTPS. It guards the path `guarded`, and a WebSocket that echoes
// at `live`. `served()` counts the requests that got past the guard there, and `resetLimits()` forgets the refusals.

async function server(sessionOrigins) {
  const { app, api, server } = await startHttpsApp({ sessionOrigins });
  const guarded = "/forward-auth/user";
  let count = 0;
  server.prependListener("request", ({ url, method, headers }, response) => {
    headers["x-forwarded-method"] = method;
    response.on("finish", () => (count += Number(url === guarded && response.statusCode === 200)));
  });
  return { api, guarded, served: () => count, resetLimits: () => app.advance(MINUTE) };
}

const host = (framework) => async (sessionOrigin) => {
  inProduction();
  const { server, port } = await serveHttps(undefined);
  const api = `https://api.example.com:${port}`;
  const options = { ...behindProxy(framework), publicUrl: api, sessionOrigins: [sessionOrigin] };
  const { narthex, origin, reached } = await startHost(framework, options);
  let caller = 1;
  server.on("request", (incoming, response) => {
    if (incoming.url === "/notes") response.setHeaders(new Headers(corsForAnybody(incoming.headers)));
    passOn(origin, incoming, response, `203.0.113.${caller}`);
  });
  const sockets = new WebSocketServer({ noServer: true });
  server.on("upgrade", async (incoming, socket, head) => {
    socket.on("error", () => socket.destroy());
    const auth = await narthex.authenticateRequest(incoming, { abilities: ["user"] });
    if (!auth.ok) return socket.end(`HTTP/1.1 ${auth.status} ${auth.code}\r\n\r\n`);
    reached.push(auth);
    sockets.handleUpgrade(incoming, socket, head, (client) => client.on("message", (data) => client.send(data)));
  });
  return { api, guarded: "/notes", live: "/live", served: () => reached.length, resetLimits: () => caller++ };
};

const proxy = (name) => async (sessionOrigins) => {
  const { app, port, reached } = await startProxy(name, { settings: { sessionOrigins } });
  const served = () => reached.filter(({ url }) => url !== "/favicon.ico").length;
  return {
    api: `https://api.example.com:${port}`,
    guarded: "/notes",
    live: "/live",
    served,
    seen: reached,
    resetLimits: () => app.advance(MINUTE),
  };
};

/** One version of each. The suites without a browser run on the others too. */
export const DOORS = [
  { name: "the server", start: server, available: true },
  ...FRAMEWORKS.filter(({ name }) => name !== "Express 4").map((framework) => ({
    name: framework.name,
    start: host(framework),
    available: true,
  })),
  ...["nginx", "caddy", "traefik"].map((name) => ({
    name,
    start: proxy(name),
    available: Boolean(PROXIES[name].program),
  })),
];
