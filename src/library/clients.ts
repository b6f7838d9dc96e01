import type { Context } from "../core/context.js";
import {
  createClient,
  deleteClient,
  findClientDetails,
  listClients,
  newClientFields,
  rotateClientSecret,
} from "../features/oauth/clients.js";
import { disconnectApp, listConnections } from "../features/oauth/list.js";
import * as field from "../platform/shapes/fields.js";
import type { Page } from "../platform/storage/page.js";
import type { AppConnection, Clients, OAuthClient } from "./client-types.js";
import { LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";

const clientId = field.text({ max: 512, trim: false });

function readClientId(given: unknown): string {
  return field.readFields({ clientId }, { clientId: given }).clientId;
}

/** A filter that is named but undefined is a look-up that failed, and no wish to see everybody's. */
function filter<T>(name: string, kind: field.Field<T>): field.Field<T | undefined> {
  return {
    ...field.optional(kind),
    read: (value, source) => (name in source.input ? kind.read(value, source) : undefined),
  };
}

export function clientsOf(context: Context): Clients {
  async function list(options: unknown): Promise<Page<OAuthClient>> {
    const source = field.optional(field.choice("owner", "registration", "document"));
    const asked = readOptions("clients.list", { source, ...pageOptions }, options);
    return listClients(context, asked, pageOf(asked));
  }

  async function connections(options: unknown): Promise<Page<AppConnection>> {
    const filters = { clientId: filter("clientId", clientId), userId: filter("userId", field.id) };
    const asked = readOptions("clients.connections", { ...filters, ...pageOptions }, options);
    return listConnections(context, asked, pageOf(asked));
  }

  return {
    async create(client) {
      const { redirect_uris: redirectUris, ...others } = newClientFields(context);
      const asked = readOptions("clients.create", { ...others, redirectUris }, client);
      return createClient(context, LIBRARY, { ...asked, redirect_uris: asked.redirectUris });
    },
    find: async (id) => findClientDetails(context, readClientId(id)),
    list: list as Clients["list"],
    rotateSecret: async (id) => rotateClientSecret(context, LIBRARY, readClientId(id)),
    delete: async (id) => deleteClient(context, LIBRARY, readClientId(id)),
    connections: connections as Clients["connections"],
    disconnect: async (id) => disconnectApp(context, LIBRARY, readId(id)),
  };
}
