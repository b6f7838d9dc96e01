import type { Context } from "../core/context.js";
import { mailJob } from "../core/links.js";
import { pruneAll, pruningJob } from "../core/pruning.js";
import { clearMassRevoked } from "../core/tokens/revoke-all.js";
import { commonPasswords } from "../platform/passwords/guessable.js";
import { type Repeating, repeat } from "../platform/repeat.js";
import { HOUR, MINUTE, SECOND } from "../platform/time.js";

export interface Jobs extends Repeating {
  /** Waits for the mail that is on its way, and then sends all that is due. */
  sendMail(): Promise<void>;
}

/** The jobs of a process that serves the account routes: sending mail, and deleting what has had its time. */
export function startBackgroundJobs(context: Context, publicUrl: string): Jobs {
  const { log, settings } = context;
  if (settings.passwordCheck !== "off") commonPasswords();
  const deliver = mailJob(context, publicUrl);
  const stopping = new AbortController();
  let sending: Promise<unknown> = Promise.resolve();
  function sendMail(): Promise<void> {
    const sent = sending.then(() => deliver(stopping.signal));
    sending = sent.catch(() => undefined);
    return sent;
  }
  const jobs = [
    repeat(log, "Sending mail", SECOND / 4, sendMail),
    repeat(log, "Pruning", Math.min(HOUR, Math.max(settings.auditRetention, MINUTE)), pruningJob(context, pruneAll), 0),
    repeat(log, "Deleting revoked tokens", 5 * SECOND, (stopped) => clearMassRevoked(context, stopped)),
  ];
  return {
    sendMail,
    async stop() {
      stopping.abort();
      await Promise.all([sending, ...jobs.map((job) => job.stop())]);
    },
  };
}
