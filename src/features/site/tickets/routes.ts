import { field, type Kit, ok, type Route, route } from "../../../kit.js";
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

const ability = "tickets:write";
const text = field.text({ max: 10_000 });
const status = field.choice("open", "closed");

export function ticketRoutes(kit: Kit): Route[] {
  return [
    route({
      method: "GET",
      path: "/me/tickets",
      name: "listTickets",
      summary: "List your tickets",
      ability,
      query: { status: field.optional(status) },
      items: ticketShape,
      action: async ({ caller, query, page }) =>
        ok("Tickets retrieved", await listTickets(kit, caller.userId, query.status, page)),
    }),
    route({
      method: "POST",
      path: "/me/tickets",
      name: "openTicket",
      summary: "Open a ticket, in plain text",
      ability,
      body: { subject: field.name, body: text },
      status: 201,
      data: ticketShape,
      action: async ({ caller, body }) => ok("Ticket opened", await openTicket(kit, caller, body.subject, body.body)),
    }),
    route({
      method: "GET",
      path: "/me/tickets/:id",
      name: "getTicket",
      summary: "Read one of your tickets, with its replies from first to last",
      ability,
      data: threadShape,
      action: async ({ caller, params }) => ok("Ticket retrieved", await getThread(kit, caller.userId, params.id)),
    }),
    route({
      method: "POST",
      path: "/me/tickets/:id/replies",
      name: "replyToTicket",
      summary: "Reply to one of your tickets, which reopens it",
      ability,
      body: { body: text },
      status: 201,
      data: replyShape,
      errors: ["CONFLICT"],
      action: async ({ caller, params, body }) =>
        ok("Reply added", await replyAsUser(kit, caller.userId, params.id, body.body)),
    }),
    route({
      method: "GET",
      path: "/admin/tickets",
      name: "adminListTickets",
      summary: "List anybody's tickets",
      query: { status: field.optional(status), user_id: field.optional(field.id) },
      items: ticketShape,
      action: async ({ query, page }) =>
        ok("Tickets retrieved", await listTickets(kit, query.user_id ?? "anybody", query.status, page)),
    }),
    route({
      method: "GET",
      path: "/admin/tickets/:id",
      name: "adminGetTicket",
      summary: "Read any ticket, with its replies from first to last",
      data: threadShape,
      action: async ({ params }) => ok("Ticket retrieved", await getThread(kit, "anybody", params.id)),
    }),
    route({
      method: "PATCH",
      path: "/admin/tickets/:id",
      name: "adminSetTicketStatus",
      summary: "Close or reopen a ticket",
      body: { status },
      data: ticketShape,
      action: async ({ caller, params, body }) =>
        ok("Ticket updated", await setTicketStatus(kit, caller, params.id, body.status)),
    }),
    route({
      method: "POST",
      path: "/admin/tickets/:id/replies",
      name: "adminReplyToTicket",
      summary: "Reply to a ticket, and mail the reply to its user",
      body: { body: text },
      status: 201,
      data: replyShape,
      action: async ({ caller, params, body }) =>
        ok("Reply added", await replyAsAdmin(kit, caller, params.id, body.body)),
    }),
  ];
}
