import { createServer } from "node:http";
import type { FastifyInstance } from "fastify";
import { prometheusContentType } from "prom-client";
import type { Context } from "../../core/context.js";
import { type Listener, listen } from "./listen.js";
import { collectMetrics } from "./metrics.js";

/** Metrics have a port of their own, so that the proxy in front of the API cannot publish them by mistake. */
export async function serveMetrics(context: Context, app: FastifyInstance, port: number): Promise<Listener> {
  const { settings, log } = context;
  const scrape = collectMetrics(context, app);
  let scraping: Promise<string> | undefined;

  const server = createServer(async ({ method, url = "" }, response) => {
    if (url.split("?")[0] !== "/metrics") return response.writeHead(404).end("The metrics are at /metrics.\n");
    if (method !== "GET" && method !== "HEAD") return response.writeHead(405, { allow: "GET, HEAD" }).end();
    try {
      // Scrapes that overlap share one query, so this port cannot use up the database's connections.
      scraping ??= scrape().finally(() => {
        scraping = undefined;
      });
      const text = await scraping;
      return response.writeHead(200, { "content-type": prometheusContentType }).end(text);
    } catch (error) {
      log.error({ error }, "Collecting metrics failed");
      return response.writeHead(500).end();
    }
  });
  const listener = await listen(server, settings.host, port, "NARTHEX_METRICS_PORT", log);
  log.info({ url: `${listener.url}/metrics` }, "Serving metrics");
  return listener;
}
