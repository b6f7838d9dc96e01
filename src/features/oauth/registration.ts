import { sql } from "kysely";
import type { Context } from "../../core/context.js";
import { sha256 } from "../../platform/secrets.js";
import * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import { type Client, clientName, newClientId, newClientSecret, redirectUris, redirectUrisOf } from "./client.js";
import { AUTH_METHODS } from "./client-auth.js";
import { type OAuthCode, OAuthError } from "./errors.js";
import type { Params } from "./params.js";
import { destinationOf } from "./redirects.js";

// Clients that describe themselves: RFC 7591.

export const MOST_UNAPPROVED = 10_000;

/** As the partial index has it. A bound value would keep SQLite from using that. */
const IS_UNAPPROVED = sql<boolean>`source = 'registration' and approved_at is null`;

function member<T>(
  metadata: Params,
  name: string,
  kind: field.Field<T>,
  code: OAuthCode = "invalid_client_metadata",
): T {
  const value = kind.read(metadata[name], { textual: false, input: metadata });
  if (value instanceof field.Fault) throw new OAuthError(code, `The member ${name} ${value.phrase}.`);
  return value;
}

/** Others may be listed beside it, since a client describes itself alike to every server. It does not get them. */
function requireListed(metadata: Params, name: string, needed: string): void {
  if (member(metadata, name, field.optional(field.list(field.name)))?.includes(needed) === false) {
    throw new OAuthError("invalid_client_metadata", `The member ${name} must include ${needed}.`);
  }
}

/**
 * What counts of a registration or a metadata document. Its `scope` does not: clients register with the scopes that
 * they need first, and later ask the user for more.
 */
export function readMetadata(metadata: Params): Omit<Client, "client_id" | "source" | "secret_hash"> {
  const uris = member(metadata, "redirect_uris", redirectUris, "invalid_redirect_uri");
  requireListed(metadata, "grant_types", "authorization_code");
  requireListed(metadata, "response_types", "code");
  const name = member(metadata, "client_name", field.optional(clientName));
  return {
    name: name ?? destinationOf(uris[0] as string).slice(-100),
    redirect_uris: JSON.stringify(uris),
    abilities: null,
    has_device_grant: 0,
  };
}

/** The oldest give way, so that a flood keeps nobody from registering. */
async function dropOldestUnapproved(tx: Db): Promise<void> {
  const unapproved = sql`narthex_app_clients where ${IS_UNAPPROVED}`;
  await sql`delete from ${unapproved}
    and id <= (select id from ${unapproved} order by id desc limit 1 offset ${MOST_UNAPPROVED})`.execute(tx);
}

/** It writes no audit entry, since strangers could then fill the log. The first approval names the client there. */
export async function registerClient({ settings, store, clock }: Context, metadata: Params) {
  const described = readMetadata(metadata);
  const asked = member(metadata, "token_endpoint_auth_method", field.optional(field.choice(...AUTH_METHODS)));
  const method = asked ?? "client_secret_basic";
  const secret = method === "none" ? undefined : newClientSecret();
  const client = {
    ...described,
    client_id: newClientId(),
    source: "registration" as const,
    secret_hash: secret ? sha256(secret) : null,
    created_at: clock(),
  };
  await store.write(async (tx) => {
    await tx.insertInto("narthex_app_clients").values(client).execute();
    await dropOldestUnapproved(tx);
  });
  return {
    client_id: client.client_id,
    client_id_issued_at: Math.floor(client.created_at / SECOND),
    ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    client_name: client.name,
    redirect_uris: redirectUrisOf(client),
    token_endpoint_auth_method: method,
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
    scope: settings.oauthAbilities.join(" "),
  };
}
