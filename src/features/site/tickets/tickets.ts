import { audit } from "../../../core/audit.js";
import type { Context } from "../../../core/context.js";
import type { Caller } from "../../../core/tokens/caller.js";
import { holdCaller } from "../../../core/tokens/caller.js";
import { NarthexError, notFound } from "../../../platform/errors.js";
import { queueMail } from "../../../platform/mail/queue.js";
import * as shape from "../../../platform/shapes/shape.js";
import type { Page, PageRequest } from "../../../platform/storage/page.js";
import { countRows, readPage } from "../../../platform/storage/page.js";
import type { Db } from "../../../platform/storage/store.js";
import { formatTime } from "../../../platform/time.js";
import { type RowOf, site } from "../tables.js";

/** A ticket is read with all of its replies, so their number needs a bound. */
const MOST_REPLIES = 500;

export const replyShape = shape.named(
  "TicketReply",
  shape.object({ id: shape.integer, body: shape.string, sender: shape.oneOf("user", "admin"), created_at: shape.time }),
);
export const ticketShape = shape.named(
  "Ticket",
  shape.object({
    id: shape.integer,
    user_id: shape.integer,
    subject: shape.string,
    body: shape.string,
    status: shape.oneOf("open", "closed"),
    created_at: shape.time,
  }),
);
export const threadShape = shape.named(
  "TicketThread",
  shape.object({ ...ticketShape.properties, replies: shape.array(replyShape) }),
);

type Ticket = shape.TypeOf<typeof ticketShape>;
type Reply = shape.TypeOf<typeof replyShape>;

/** A user's id, or "anybody" for the admin. There is no default, so no route can forget the owner. */
type Owner = number | "anybody";

function ticketsOf(db: Db, owner: Owner) {
  const tickets = site(db).selectFrom("tickets").selectAll();
  return owner === "anybody" ? tickets : tickets.where("user_id", "=", owner);
}

function repliesTo(db: Db, ticketId: number) {
  return site(db).selectFrom("ticket_replies").selectAll().where("ticket_id", "=", ticketId).orderBy("id");
}

function present({ id, user_id, subject, body, status, created_at }: RowOf<typeof ticketsOf>): Ticket {
  return { id, user_id, subject, body, status, created_at: formatTime(created_at) };
}

function presentReply({ id, body, sender, created_at }: RowOf<typeof repliesTo>): Reply {
  return { id, body, sender, created_at: formatTime(created_at) };
}

async function holdTicket(tx: Db, owner: Owner, id: number): Promise<RowOf<typeof ticketsOf>> {
  const ticket = await ticketsOf(tx, owner).where("id", "=", id).forUpdate().executeTakeFirst();
  if (!ticket) throw notFound("Ticket");
  return ticket;
}

async function insertReply(
  { clock }: Context,
  tx: Db,
  ticket_id: number,
  sender: Reply["sender"],
  body: string,
): Promise<Reply> {
  const reply = { ticket_id, sender, body, created_at: clock() };
  return presentReply(
    await site(tx).insertInto("ticket_replies").values(reply).returningAll().executeTakeFirstOrThrow(),
  );
}

export function listTickets(
  { store }: Context,
  owner: Owner,
  status: Ticket["status"] | undefined,
  page: PageRequest,
): Promise<Page<Ticket>> {
  const tickets = ticketsOf(store.scan, owner).clearSelect();
  const matching = status ? tickets.where("status", "=", status) : tickets;
  return readPage({ table: "tickets", matching, rows: ticketsOf(store.scan, "anybody"), present }, page);
}

export async function getThread(
  { store }: Context,
  owner: Owner,
  id: number,
): Promise<shape.TypeOf<typeof threadShape>> {
  const ticket = await ticketsOf(store.read, owner).where("id", "=", id).executeTakeFirst();
  if (!ticket) throw notFound("Ticket");
  return { ...present(ticket), replies: (await repliesTo(store.scan, id).execute()).map(presentReply) };
}

export function openTicket(context: Context, caller: Caller, subject: string, body: string): Promise<Ticket> {
  return context.store.write(async (tx) => {
    await holdCaller(context, tx, caller);
    const ticket = { user_id: caller.userId, status: "open", subject, body, created_at: context.clock() } as const;
    return present(await site(tx).insertInto("tickets").values(ticket).returningAll().executeTakeFirstOrThrow());
  });
}

export function replyAsUser(context: Context, userId: number, id: number, body: string): Promise<Reply> {
  return context.store.write(async (tx) => {
    await holdTicket(tx, userId, id);
    if ((await countRows(repliesTo(tx, id))) >= MOST_REPLIES) {
      throw new NarthexError("CONFLICT", `This ticket has ${MOST_REPLIES} replies. Open a new one.`);
    }
    await site(tx).updateTable("tickets").set({ status: "open" }).where("id", "=", id).execute();
    return insertReply(context, tx, id, "user", body);
  });
}

export function replyAsAdmin(context: Context, caller: Caller, id: number, body: string): Promise<Reply> {
  return context.store.write(async (tx) => {
    const { user_id: userId, subject } = await holdTicket(tx, "anybody", id);
    const user = await tx
      .selectFrom("users")
      .select(["email", "email_verified_at"])
      .where("id", "=", userId)
      .executeTakeFirstOrThrow();
    await queueMail(context, tx, {
      kind: "ticket-reply",
      to: user.email,
      userId,
      // Anybody can register any address, and must not get to write to it.
      params: { id, subject: user.email_verified_at === null ? null : subject, reply: body },
    });
    await audit(context, tx, caller, { event: "ticket.replied", userId, details: { ticket_id: id } });
    return insertReply(context, tx, id, "admin", body);
  });
}

export function setTicketStatus(
  context: Context,
  caller: Caller,
  id: number,
  status: Ticket["status"],
): Promise<Ticket> {
  return context.store.write(async (tx) => {
    const ticket = await site(tx)
      .updateTable("tickets")
      .set({ status })
      .where("id", "=", id)
      .returningAll()
      .executeTakeFirst();
    if (!ticket) throw notFound("Ticket");
    const event = status === "open" ? "ticket.reopened" : "ticket.closed";
    await audit(context, tx, caller, { event, userId: ticket.user_id, details: { ticket_id: id } });
    return present(ticket);
  });
}
