import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Context } from "../core/context.js";
import { mailJob } from "../core/links.js";
import type { NarthexLibraryOptions, NarthexOptions } from "../library/options.js";
import { settingsFromOptions } from "../library/settings.js";
import type { NarthexLibrary } from "../library/types.js";
import type { OutgoingMail } from "../platform/hooks.js";
import { Limiter, type SharedCounters } from "../platform/limits/limiter.js";
import type { Core } from "../wiring/core.js";
import { narthexOf, openLibraryCore } from "../wiring/instance.js";
import { actorsOf } from "./actors.js";
import type { TestNarthex } from "./types.js";

export type * from "./types.js";

/** A test may be given the app's own options, and must reach nothing that they name. */
const NOT_OUTSIDE = {
  databaseSchema: undefined,
  redisUrl: undefined,
  smtpUrl: undefined,
  webhookUrl: undefined,
  webhookSecret: undefined,
} satisfies NarthexOptions;

/** Lifts the limits against guessing too, which no option turns off. */
const NEVER_FULL: SharedCounters = {
  working: true,
  take: async () => ({ allowed: true, most: Infinity, remaining: Infinity, wait: 0 }),
  giveBack: async () => undefined,
  close: () => undefined,
};

/** Mail goes out when a test asks for it and at no other time, so that none is on its way just then. */
function mailbox(context: Context, publicUrl: string, mails: OutgoingMail[]): TestNarthex["sentMail"] {
  const deliver = mailJob(context, publicUrl);
  let last: Promise<unknown> = Promise.resolve();
  return () => {
    const delivered = last.then(() => deliver(new AbortController().signal));
    last = delivered.catch(() => undefined);
    return delivered.then(() => [...mails]);
  };
}

/** A throwaway instance for your tests: a new database, no rate limits, and mail that stays in memory. */
export function createTestNarthex(options?: NarthexLibraryOptions): Promise<TestNarthex & NarthexLibrary>;
// Last, since `Parameters<typeof createTestNarthex>` reads this one.
export function createTestNarthex(options?: NarthexOptions): Promise<TestNarthex & NarthexLibrary>;
export async function createTestNarthex(options: NarthexLibraryOptions = {}): Promise<TestNarthex & NarthexLibrary> {
  const publicUrl = settingsFromOptions(options, false).publicUrl ?? "http://localhost";
  const folder = await mkdtemp(join(tmpdir(), "narthex-"));
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
  const mails: OutgoingMail[] = [];
  const own = {
    ...NOT_OUTSIDE,
    databaseUrl: join(folder, "narthex.sqlite"),
    publicUrl,
    logLevel: options.logLevel ?? (options.logger ? "info" : "warn"),
    sendMail: (mail) => mails.push(mail),
  } satisfies NarthexOptions;

  const opened = await openLibraryCore({ ...options, ...own }, false).catch(async (error: unknown) => {
    await remove();
    throw error;
  });
  const limiter = new Limiter(opened.settings, opened.clock, opened.stats.refusals, NEVER_FULL);
  const core: Core = { ...opened, limiter, close: () => opened.close().finally(remove) };
  const narthex = narthexOf(core, () => undefined);
  return Object.assign(narthex, { actingAs: actorsOf(core, narthex), sentMail: mailbox(core, publicUrl, mails) });
}
