import {
  createClient,
  deleteClient,
  findClientDetails,
  listClients,
  newClientFields,
  rotateClientSecret,
} from "../../features/oauth/clients.js";
import { disconnectApp, listConnections } from "../../features/oauth/list.js";
import { notFound } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import type { Page } from "../../platform/storage/page.js";
import type { ListedClient } from "../answers.js";
import { listFields, ownerRoute, pageOf, type Routes } from "../route.js";

/** A field and no part of the path, since a client's id can be a URL. */
const clientId = field.text({ max: 2048 });

export const appRoutes = {
  "GET /clients": ownerRoute({
    query: { ...listFields, source: field.optional(field.choice("owner", "registration", "document")) },
    async action({ context, query }): Promise<Page<ListedClient>> {
      const found = await listClients(context, query, pageOf(query));
      return { ...found, items: found.items.map((client) => ({ ...client, id: client.client_id })) };
    },
  }),

  "POST /clients": ownerRoute({
    body: newClientFields,
    action: ({ context, actor, body }) => createClient(context, actor, body),
  }),

  "GET /client": ownerRoute({
    query: { client_id: clientId },
    async action({ context, query }) {
      const client = await findClientDetails(context, query.client_id);
      if (!client) throw notFound("Client");
      return client;
    },
  }),

  "POST /client/rotate": ownerRoute({
    body: { client_id: clientId },
    action: ({ context, actor, body }) => rotateClientSecret(context, actor, body.client_id),
  }),

  "DELETE /client": ownerRoute({
    body: { client_id: clientId },
    action: async ({ context, actor, body }) => ({ ended: await deleteClient(context, actor, body.client_id) }),
  }),

  "GET /connections": ownerRoute({
    query: { ...listFields, client_id: field.optional(clientId), user_id: field.optional(field.id) },
    action: ({ context, query }) =>
      listConnections(context, { clientId: query.client_id, userId: query.user_id }, pageOf(query)),
  }),

  "DELETE /connections/:id": ownerRoute({ action: ({ context, actor, id }) => disconnectApp(context, actor, id()) }),
} satisfies Routes;
