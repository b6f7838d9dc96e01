import { setImmediate as nextTurn } from "node:timers/promises";
import { sql } from "kysely";
import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { invalidField, NarthexError, notFound } from "../../platform/errors.js";
import { sha256 } from "../../platform/secrets.js";
import { hasApps } from "../../platform/settings/groups/access.js";
import * as field from "../../platform/shapes/fields.js";
import { type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import {
  clientName,
  clientsNamed,
  isVetted,
  newClientId,
  newClientSecret,
  redirectUris,
  redirectUrisOf,
} from "./client.js";
import { endConnection, holdConnection } from "./connections.js";
import type { ClientRow, ClientSource } from "./tables.js";

// What the owner does with clients.

export interface ClientDetails {
  client_id: string;
  name: string;
  source: ClientSource;
  /** It has no secret. */
  public: boolean;
  device: boolean;
  redirect_uris: string[];
  /** Null for all that the settings offer. */
  abilities: readonly string[] | null;
  /** How many it has now. */
  connections: number;
  created_at: string;
  approved_at: string | null;
}

/** The only time that the secret is shown. */
export interface IssuedClient extends ClientDetails {
  client_secret?: string;
}

/** Connections that end in one transaction. */
const BATCH = 20;

function present(row: ClientRow, connections: number): ClientDetails {
  return {
    client_id: row.client_id,
    name: row.name,
    source: row.source,
    public: row.secret_hash === null,
    device: row.has_device_grant === 1,
    redirect_uris: redirectUrisOf(row),
    abilities: row.abilities === null ? null : parseAbilities(row.abilities),
    connections,
    created_at: formatTime(row.created_at),
    approved_at: formatTime(row.approved_at),
  };
}

function orEmpty(list: field.Field<string[]>): field.Field<string[] | undefined> {
  return field.optional({
    schema: list.schema,
    read: (value, source) => (Array.isArray(value) && value.length === 0 ? [] : list.read(value, source)),
  });
}

/** For a caller that does not know the scopes on offer. A client is cut to those whenever it asks. */
export const anyClientFields = {
  name: clientName,
  redirect_uris: orEmpty(redirectUris),
  public: field.optional(field.flag),
  device: field.optional(field.flag),
  abilities: field.optional(field.list(field.name)),
};

/** Throws while OAuth is off, since no client could then be used. */
export function newClientFields({ settings }: Context) {
  if (!hasApps(settings)) {
    throw new NarthexError(
      "CONFLICT",
      "OAuth is off. Turn it on with NARTHEX_OAUTH_ABILITIES, or oauthAbilities in the library.",
    );
  }
  return { ...anyClientFields, abilities: field.optional(field.list(field.choice(...settings.oauthAbilities))) };
}

export type NewClient = Pick<field.Values<ReturnType<typeof newClientFields>>, "name"> &
  Partial<field.Values<ReturnType<typeof newClientFields>>>;

function auditClient(
  context: Context,
  tx: Db,
  actor: Actor,
  what: string,
  { client_id, name }: ClientRow,
): Promise<void> {
  return audit(context, tx, actor, { event: `client.${what}`, userId: null, details: { client_id, name } });
}

/** Takes what `newClientFields` has read. */
export async function createClient(context: Context, actor: Actor, asked: NewClient): Promise<IssuedClient> {
  const { name, redirect_uris = [], abilities, device } = asked;
  if (redirect_uris.length === 0 && !device) {
    throw invalidField("redirect_uris", "A client needs a redirect URI, or the device grant.", { code: "required" });
  }
  const secret = asked.public ? undefined : newClientSecret();
  return context.store.write(async (tx) => {
    const row = await tx
      .insertInto("narthex_app_clients")
      .values({
        client_id: newClientId(),
        source: "owner",
        name,
        secret_hash: secret ? sha256(secret) : null,
        redirect_uris: JSON.stringify(redirect_uris),
        abilities: abilities ? JSON.stringify(abilities) : null,
        has_device_grant: device ? 1 : 0,
        created_at: context.clock(),
      })
      .returningAll()
      .executeTakeFirstOrThrow();
    await auditClient(context, tx, actor, "created", row);
    return { ...present(row, 0), ...(secret && { client_secret: secret }) };
  });
}

function connectionCount({ clock }: Context) {
  return sql<number>`(select count(*) from narthex_app_connections
    where narthex_app_connections.client_id = narthex_app_clients.client_id and expires_at > ${clock()})`.as(
    "connections",
  );
}

export function listClients(
  context: Context,
  { source }: { source?: ClientSource | undefined },
  page: PageRequest,
): Promise<Page<ClientDetails>> {
  const clients = context.store.scan.selectFrom("narthex_app_clients");
  const all = clients.where("deleted_at", "is", null);
  return readPage(
    {
      table: "narthex_app_clients",
      matching: source ? all.where("source", "=", source) : all,
      rows: clients.selectAll().select(connectionCount(context)),
      present: (row) => present(row, row.connections),
    },
    page,
  );
}

export async function findClientDetails(context: Context, clientId: string): Promise<ClientDetails | undefined> {
  const row = await clientsNamed(context.store.scan, clientId).select(connectionCount(context)).executeTakeFirst();
  return row && present(row, row.connections);
}

async function holdClient(tx: Db, clientId: string): Promise<ClientRow> {
  const client = await clientsNamed(tx, clientId).forNoKeyUpdate().executeTakeFirst();
  if (!client) throw notFound("Client");
  return client;
}

/** The old secret stops at once. Connections stay, and go on with the new one. */
export function rotateClientSecret(
  context: Context,
  actor: Actor,
  clientId: string,
): Promise<{ client_id: string; client_secret: string }> {
  const secret = newClientSecret();
  return context.store.write(async (tx) => {
    const client = await holdClient(tx, clientId);
    if (client.secret_hash === null) throw new NarthexError("CONFLICT", "This client is public, and has no secret.");
    if (!isVetted(client)) {
      throw new NarthexError(
        "CONFLICT",
        "This client registered itself, and would not learn a new secret. Delete it instead.",
      );
    }
    await tx
      .updateTable("narthex_app_clients")
      .set({ secret_hash: sha256(secret) })
      .where("id", "=", client.id)
      .execute();
    await auditClient(context, tx, actor, "secret_rotated", client);
    return { client_id: clientId, client_secret: secret };
  });
}

/** Ends the connections of a client that is marked as deleted, a few at a time, and then deletes it. Gives their number. */
export async function finishDeletion(
  context: Context,
  actor: Actor,
  clientId: string,
  stopped?: AbortSignal,
): Promise<number> {
  const { store } = context;
  const next = store.read
    .selectFrom("narthex_app_connections")
    .select(["id", "user_id"])
    .where("client_id", "=", clientId);
  let ended = 0;
  while (!stopped?.aborted) {
    // Users are locked in the order of their ids, so that two such batches cannot deadlock.
    const batch = (await next.limit(BATCH).execute()).sort((one, other) => one.user_id - other.user_id);
    await store.write(async (tx) => {
      for (const { id } of batch) {
        if (await holdConnection(tx, id)) await endConnection(context, tx, id, { actor, reason: "client_deleted" });
      }
      if (batch.length > 0) return;
      await tx
        .deleteFrom("narthex_app_clients")
        .where("client_id", "=", clientId)
        .where("deleted_at", "is not", null)
        .execute();
    });
    if (batch.length === 0) break;
    ended += batch.length;
    await nextTurn();
  }
  return ended;
}

/** It gets no token from the first step on. Gives the number of connections, all of which have ended by then. */
export async function deleteClient(context: Context, actor: Actor, clientId: string): Promise<number> {
  await context.store.write(async (tx) => {
    const clients = tx.selectFrom("narthex_app_clients").selectAll().where("client_id", "=", clientId);
    const client = await clients.forNoKeyUpdate().executeTakeFirst();
    if (!client) throw notFound("Client");
    // A deletion that was cut short goes on.
    if (client.deleted_at !== null) return;
    await tx
      .updateTable("narthex_app_clients")
      .set({ deleted_at: context.clock() })
      .where("id", "=", client.id)
      .execute();
    await auditClient(context, tx, actor, "deleted", client);
  });
  return finishDeletion(context, actor, clientId);
}
