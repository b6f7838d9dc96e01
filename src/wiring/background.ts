import { pruneAudit } from "../core/audit.js";
import type { Context } from "../core/context.js";
import { mailJob, pruneLinks } from "../core/links.js";
import { pruneExpiredTokens } from "../core/tokens/prune.js";
import { dropUnattended } from "../features/events/position.js";
import { pruneChallenges } from "../features/passkeys/challenges.js";
import { pruneProviderRecords } from "../features/providers/records.js";
import { forgetSentMail } from "../platform/mail/sender.js";
import { commonPasswords } from "../platform/passwords/guessable.js";
import { type Repeating, repeat } from "../platform/repeat.js";
import { HOUR, MINUTE, SECOND } from "../platform/time.js";

/** The jobs of a process that serves the account routes: sending mail, and deleting what has had its time. */
export function startBackgroundJobs(context: Context, publicUrl: string): Repeating {
  const { log, settings } = context;
  if (settings.passwordCheck !== "off") commonPasswords();
  const deliver = mailJob(context, publicUrl);
  const tidy = async (stopped: AbortSignal): Promise<void> => {
    await dropUnattended(context);
    await pruneAudit(context, stopped);
    await pruneLinks(context);
    await pruneProviderRecords(context);
    await pruneExpiredTokens(context, stopped);
    await pruneChallenges(context, stopped);
    await forgetSentMail(context);
  };
  const jobs = [
    repeat(log, "Sending mail", SECOND / 4, deliver),
    repeat(log, "Pruning", Math.min(HOUR, Math.max(settings.auditRetention, MINUTE)), tidy, 0),
  ];
  return { stop: async () => void (await Promise.all(jobs.map((job) => job.stop()))) };
}
