import type { FastifyInstance } from "fastify";
import type { Context } from "../../core/context.js";
import { keyProblem } from "../../core/logins/second-factor/key.js";
import { prepareMailFolder } from "../../platform/mail/transport.js";
import { publicUrlOf } from "../../platform/settings/schema.js";
import { checkBrand } from "../../platform/texts/brand.js";
import { startBackgroundJobs } from "../background.js";
import { startEvents } from "../core.js";
import { createServerApp } from "./assemble.js";
import { type Listener, listen } from "./listen.js";

export interface RunningServer {
  readonly app: FastifyInstance;
  /** Where this machine reaches it. */
  readonly url: string;
  /** Lets requests in flight finish. The context stays open. */
  close(): Promise<void>;
}

async function warnOfSetup({ settings, store, log }: Context): Promise<void> {
  if (store.dialect === "postgres" && settings.redisUrl === null) {
    log.warn({}, "NARTHEX_REDIS_URL is unset, so rate limits are counted per process, not across instances");
  }
  const problem = await keyProblem(settings, store.read);
  if (problem) log.error({}, `Two-factor authentication is unavailable: ${problem}`);
}

async function startListening(context: Context): Promise<RunningServer> {
  const { settings } = context;
  await checkBrand(context);
  prepareMailFolder(settings, context.hooks);
  await warnOfSetup(context);
  const app = createServerApp(context);
  const metrics =
    settings.metricsPort === null
      ? undefined
      : await (await import("./metrics-server.js")).serveMetrics(context, app, settings.metricsPort);
  let listener: Listener;
  try {
    await app.ready();
    listener = await listen(app.server, settings.host, settings.port, "NARTHEX_PORT", context.log);
  } catch (error) {
    await metrics?.drain();
    throw error;
  }
  const publicUrl = publicUrlOf({ ...settings, port: listener.port });
  // The pages' own origin is the first. With the port 0, it is known only now.
  if (settings.pages) (settings.sessionOrigins as string[])[0] = new URL(publicUrl).origin;
  const jobs = startBackgroundJobs(context, publicUrl);

  return {
    app,
    url: listener.url,
    async close() {
      await Promise.all([listener.drain(), metrics?.drain(), jobs.stop()]);
      await app.close();
    },
  };
}

export async function startServer(context: Context): Promise<RunningServer> {
  const { store, stop } = await startEvents(context);
  try {
    const server = await startListening({ ...context, store });
    return { ...server, close: () => server.close().finally(stop) };
  } catch (error) {
    await stop();
    throw error;
  }
}
