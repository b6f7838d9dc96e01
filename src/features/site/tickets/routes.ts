import type { Context } from "../../../core/context.js";
import * as field from "../../../platform/shapes/fields.js";
import { ADMIN, userWith } from "../../../web/guards.js";
import type { Route } from "../../../web/route.js";
import { ok, route } from "../../../web/route.js";
import {
  getThread,
  listTickets,
  openTicket,
  replyAsAdmin,
  replyAsUser,
  replyShape,
  setTicketStatus,
  threadShape,
  ticketShape,
} from "./tickets.js";

const guard = userWith("tickets:write");
const text = field.text({ max: 10_000 });
const status = field.choice("open", "closed");

export function ticketRoutes(context: Context): Route[] {
  return [
    route({
      method: "GET",
      path: "/me/tickets",
      name: "listTickets",
      summary: "List your tickets",
      guard,
      query: { status: field.optional(status) },
      items: ticketShape,
      action: async ({ caller, query, page }) =>
        ok("Tickets retrieved", await listTickets(context, caller.userId, query.status, page)),
    }),
    route({
      method: "POST",
      path: "/me/tickets",
      name: "openTicket",
      summary: "Open a ticket, in plain text",
      guard,
      body: { subject: field.name, body: text },
      status: 201,
      data: ticketShape,
      action: async ({ caller, body }) =>
        ok("Ticket opened", await openTicket(context, caller, body.subject, body.body)),
    }),
    route({
      method: "GET",
      path: "/me/tickets/:id",
      name: "getTicket",
      summary: "Read one of your tickets, with its replies from first to last",
      guard,
      data: threadShape,
      action: async ({ caller, params }) => ok("Ticket retrieved", await getThread(context, caller.userId, params.id)),
    }),
    route({
      method: "POST",
      path: "/me/tickets/:id/replies",
      name: "replyToTicket",
      summary: "Reply to one of your tickets, which reopens it",
      guard,
      body: { body: text },
      status: 201,
      data: replyShape,
      errors: ["CONFLICT"],
      action: async ({ caller, params, body }) =>
        ok("Reply added", await replyAsUser(context, caller.userId, params.id, body.body)),
    }),
    route({
      method: "GET",
      path: "/admin/tickets",
      name: "adminListTickets",
      summary: "List anybody's tickets",
      guard: ADMIN,
      query: { status: field.optional(status), user_id: field.optional(field.id) },
      items: ticketShape,
      action: async ({ query, page }) =>
        ok("Tickets retrieved", await listTickets(context, query.user_id ?? "anybody", query.status, page)),
    }),
    route({
      method: "GET",
      path: "/admin/tickets/:id",
      name: "adminGetTicket",
      summary: "Read any ticket, with its replies from first to last",
      guard: ADMIN,
      data: threadShape,
      action: async ({ params }) => ok("Ticket retrieved", await getThread(context, "anybody", params.id)),
    }),
    route({
      method: "PATCH",
      path: "/admin/tickets/:id",
      name: "adminSetTicketStatus",
      summary: "Close or reopen a ticket",
      guard: ADMIN,
      body: { status },
      data: ticketShape,
      action: async ({ caller, params, body }) =>
        ok("Ticket updated", await setTicketStatus(context, caller, params.id, body.status)),
    }),
    route({
      method: "POST",
      path: "/admin/tickets/:id/replies",
      name: "adminReplyToTicket",
      summary: "Reply to a ticket, and mail the reply to its user",
      guard: ADMIN,
      body: { body: text },
      status: 201,
      data: replyShape,
      action: async ({ caller, params, body }) =>
        ok("Reply added", await replyAsAdmin(context, caller, params.id, body.body)),
    }),
  ];
}
