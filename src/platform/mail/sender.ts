import { type RawBuilder, sql } from "kysely";
import type { Platform } from "../platform.js";
import { CLOCK_TOLERANCE, postponedTooFar } from "../storage/postponed.js";
import type { MailRow } from "../storage/schema.js";
import type { Db } from "../storage/store.js";
import { brandOf } from "../texts/brand.js";
import { DAY, HOUR, MINUTE, SECOND } from "../time.js";
import { isUnanswered, redacted, Undeliverable } from "./failure.js";
import { contentOf } from "./queue.js";
import { type Filled, type SecretMail, writeContent } from "./templates.js";
import { send } from "./transport.js";

/** Longer than any attempt can take, so that another instance takes over only from one that died. */
export const LEASE = 2 * MINUTE;
const GIVE_UP_AFTER = 3 * DAY;
const AT_ONCE = 5;

/** A link or a code, with all that fills its mail. */
type Link = { [K in SecretMail]: { readonly kind: K } & Filled<K>["params"] }[SecretMail] & {
  readonly secret: string;
  cancel(tx: Db): Promise<unknown>;
};

interface Recipient {
  readonly to: string;
  readonly language: string | null;
}

export interface Draft extends Recipient {
  /** Whose turn it takes, so that strangers who ask to move to an address do not hold up its holder's own mail. */
  readonly kind?: SecretMail;
  /** Called once the mail is sure to be attempted. */
  makeLink?(): Promise<Link>;
}

type Claimed = Recipient & { readonly link: Link | undefined };

/** Prepares a mail that carries a link, and takes its user's lock. Gives undefined if the mail is no longer wanted. */
export type LinkDrafter = (tx: Db, mail: MailRow) => Promise<Draft | undefined>;

/** A mail that names no user is in the language of the account that has its address. */
async function recipientOf(tx: Db, { address, address_key, user_id }: MailRow): Promise<Recipient> {
  const whose = user_id === null ? { email_key: address_key } : { id: user_id };
  const user = await tx
    .selectFrom("users")
    .select("language")
    .where((row) => row.and(whose))
    .executeTakeFirst();
  return { to: address, language: user?.language ?? null };
}

function pauseAfter(attempts: number): number {
  return Math.min(HOUR, SECOND * 2 ** attempts);
}

/** Makes mail due that was put off by a clock that was ahead. */
async function reschedule({ store, clock, log }: Pick<Platform, "store" | "clock" | "log">): Promise<void> {
  const tooFar = (): RawBuilder<boolean> =>
    postponedTooFar("send_at", clock(), (attempts) => Math.max(LEASE, pauseAfter(attempts)));
  if (!(await store.read.selectFrom("mail_queue").select("id").where(tooFar()).limit(1).executeTakeFirst())) return;
  await store.write((tx) => tx.updateTable("mail_queue").set({ send_at: clock() }).where(tooFar()).execute());
  log.warn({}, "Mail was put off by a clock that was ahead, and is sent now");
}

/**
 * Takes an address's one turn a minute for this kind of mail. Gives the time of the next turn if it is taken.
 * A turn that was taken in the future does not count.
 */
async function takeTurn(tx: Db, { address_key, kind }: MailRow, now: number): Promise<number | undefined> {
  const taken = await tx
    .insertInto("mail_sent")
    .values({ address_key, kind, sent_at: now })
    .onConflict((on) =>
      on
        .columns(["address_key", "kind"])
        .doUpdateSet({ sent_at: now })
        .where((row) =>
          row("mail_sent.sent_at", "<=", now - MINUTE).or("mail_sent.sent_at", ">", now + CLOCK_TOLERANCE),
        ),
    )
    .returning("sent_at")
    .executeTakeFirst();
  if (taken) return undefined;
  const last = await tx
    .selectFrom("mail_sent")
    .select("sent_at")
    .where((row) => row.and({ address_key, kind }))
    .executeTakeFirstOrThrow();
  return last.sent_at + MINUTE;
}

/** Leases a queued mail to this instance, unless another was quicker or the mail must wait or is not wanted. */
async function claim(tx: Db, mail: MailRow, now: number, draftLink: LinkDrafter): Promise<Claimed | undefined> {
  const draft: Draft | undefined = mail.body === null ? await draftLink(tx, mail) : await recipientOf(tx, mail);
  const due = await tx
    .selectFrom("mail_queue")
    .select("id")
    .where("id", "=", mail.id)
    .where("send_at", "=", mail.send_at)
    .forUpdate()
    .executeTakeFirst();
  if (!due) return undefined;
  if (!draft) {
    await tx.deleteFrom("mail_queue").where("id", "=", mail.id).execute();
    return undefined;
  }
  const nextTurn = await takeTurn(tx, { ...mail, kind: draft.kind ?? mail.kind }, now);
  const schedule = nextTurn ? { send_at: nextTurn } : { send_at: now + LEASE, attempts: mail.attempts + 1 };
  await tx.updateTable("mail_queue").set(schedule).where("id", "=", mail.id).execute();
  return nextTurn ? undefined : { to: draft.to, language: draft.language, link: await draft.makeLink?.() };
}

/**
 * The mail to send next. Somebody is waiting for a login code, so codes go first, and those of accounts before those
 * of strangers. Each of the three groups has a place in every batch, so that no flood of one holds the others up.
 */
async function nextBatch({ store, clock, settings }: Platform): Promise<MailRow[]> {
  const due = store.read
    .selectFrom("mail_queue")
    .selectAll()
    .where("send_at", "<=", clock())
    .orderBy("send_at")
    .orderBy("id")
    .limit(AT_ONCE);
  const oldest = await due.execute();
  if (!settings.emailLogin || oldest.length < AT_ONCE) return oldest;
  // Written out, so that the index of codes applies.
  const codes = due.where(sql<boolean>`kind = 'email-code'`);
  const groups = [
    await codes.where("user_id", "is not", null).execute(),
    await codes.where("user_id", "is", null).execute(),
    await due.where("kind", "!=", "email-code").execute(),
  ];
  return [...groups.flatMap((group) => group.slice(0, 1)), ...groups.flatMap((group) => group.slice(1))].slice(
    0,
    AT_ONCE,
  );
}

/** Gives the job that sends all mail that is due. */
export function createSender(
  context: Platform,
  publicUrl: string,
  draftLink: LinkDrafter,
): (stopped: AbortSignal) => Promise<void> {
  const { settings, clock, log, store, stats } = context;

  async function deliver(mail: MailRow, { to, language, link }: Claimed, stopped: AbortSignal): Promise<void> {
    const texts = (await brandOf(settings)).textsIn(language);
    const content = link ? writeContent(texts, { kind: link.kind, params: link } as Filled) : contentOf(mail, texts);
    await send(context, publicUrl, { to, texts, content, createdAt: Math.min(mail.created_at, clock()) }, stopped);
  }

  async function attempt(mail: MailRow, stopped: AbortSignal): Promise<void> {
    const claimed = await store.write((tx) => claim(tx, mail, clock(), draftLink));
    if (!claimed) return;
    const secret = claimed.link?.secret ?? "";
    let outcome: "sent" | "retried" | "abandoned" = "sent";
    let mayHaveArrived = true;
    try {
      await deliver(mail, claimed, stopped);
    } catch (error) {
      mayHaveArrived = isUnanswered(error);
      outcome = error instanceof Undeliverable || clock() - mail.created_at > GIVE_UP_AFTER ? "abandoned" : "retried";
      log[outcome === "retried" ? "warn" : "error"](
        { error: redacted(error, [secret]), mail_id: mail.id, kind: mail.kind },
        `A mail failed, and is ${outcome}`,
      );
    }
    stats.mail.add(outcome);
    await store.write(async (tx) => {
      // Each attempt makes a link of its own, and a server that refused this one may have read it.
      if (!mayHaveArrived) await claimed.link?.cancel(tx);
      if (outcome !== "retried") return tx.deleteFrom("mail_queue").where("id", "=", mail.id).execute();
      const send_at = clock() + pauseAfter(mail.attempts + 1);
      await tx.updateTable("mail_queue").set({ send_at }).where("id", "=", mail.id).execute();
      return tx
        .deleteFrom("mail_sent")
        .where("address_key", "=", mail.address_key)
        .where("kind", "=", claimed.link?.kind ?? mail.kind)
        .execute();
    });
  }

  let rescheduledAt = -Infinity;
  return async (stopped) => {
    // Once a minute, and at once when the clock has stepped.
    if (Math.abs(clock() - rescheduledAt) >= MINUTE) {
      await reschedule(context);
      rescheduledAt = clock();
    }
    while (!stopped.aborted) {
      const due = await nextBatch(context);
      if (due.length === 0) return;
      const attempts = await Promise.allSettled(due.map((mail) => attempt(mail, stopped)));
      for (const result of attempts) if (result.status === "rejected") throw result.reason;
    }
  };
}
