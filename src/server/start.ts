import type { FastifyInstance } from "fastify";
import { keyProblem } from "../accounts/two-factor/key.js";
import { startBackgroundJobs } from "../background.js";
import type { Context } from "../context.js";
import { makePrivateFolder, requireWritable } from "../files.js";
import { mailDirOf, publicUrlOf } from "../settings/schema.js";
import { createServerApp } from "./app.js";
import { drain, listen } from "./listen.js";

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

export async function startServer(context: Context): Promise<RunningServer> {
  const { settings } = context;
  if (settings.smtpUrl === null) {
    makePrivateFolder(mailDirOf(settings));
    requireWritable(mailDirOf(settings));
  }
  await warnOfSetup(context);
  const app = createServerApp(context);
  await app.ready();
  const port = await listen(app.server, settings.host, settings.port, "NARTHEX_PORT");
  const jobs = startBackgroundJobs(context, publicUrlOf({ ...settings, port }));

  const host = ["0.0.0.0", "::"].includes(settings.host) ? "localhost" : settings.host.replace(/^.*:.*$/, "[$&]");
  return {
    app,
    url: `${settings.tlsCert ? "https" : "http"}://${host}:${port}`,
    async close() {
      await Promise.all([drain(app.server), jobs.stop()]);
      await app.close();
    },
  };
}
