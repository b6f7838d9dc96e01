import { timingSafeEqual } from "node:crypto";
import { unescape as decodeLeniently } from "node:querystring";
import type { Context } from "../../core/context.js";
import { sha256 } from "../../platform/secrets.js";
import { findClient } from "./client.js";
import { OAuthError } from "./errors.js";
import { optionalParam, type Params } from "./params.js";
import type { ClientRow } from "./tables.js";

// How a client says who it is: RFC 6749, 2.3.

export const AUTH_METHODS = ["client_secret_basic", "client_secret_post", "none"] as const;

interface Claim {
  readonly id: string | undefined;
  readonly secret: string | undefined;
}

function invalidClient(description: string): OAuthError {
  return new OAuthError("invalid_client", description);
}

function claimIn(params: Params): Claim {
  return { id: optionalParam(params, "client_id"), secret: optionalParam(params, "client_secret") };
}

function basicClaim(authorization: string | undefined): Claim | undefined {
  const encoded = /^basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  if (encoded === undefined) return undefined;
  // The last colon, because some clients do not encode an id that is a URL. No secret has one.
  const [, id, secret] = /^(.*):([^:]*)$/s.exec(Buffer.from(encoded, "base64").toString()) ?? [];
  if (!id || secret === undefined) throw invalidClient("HTTP Basic must hold client_id:client_secret.");
  return claimIn({ client_id: decodeLeniently(id), client_secret: decodeLeniently(secret) });
}

function requireOneMethod(basic: Claim, form: Claim): void {
  if (form.secret === undefined && (form.id === undefined || form.id === basic.id)) return;
  throw new OAuthError("invalid_request", "Name the client in one way: by HTTP Basic, or in the body.");
}

function requireSecret({ secret_hash }: ClientRow, secret: string | undefined): void {
  if (secret_hash === null) {
    if (secret !== undefined) throw invalidClient("This client is public. Send no client_secret.");
  } else if (secret === undefined) {
    throw invalidClient("This client must send its secret, by HTTP Basic or as client_secret.");
  } else if (!timingSafeEqual(Buffer.from(sha256(secret)), Buffer.from(secret_hash))) {
    throw invalidClient("The client's secret is wrong.");
  }
}

export async function authenticateClient(
  { settings, store }: Context,
  authorization: string | undefined,
  params: Params,
): Promise<ClientRow> {
  const [basic, form] = [basicClaim(authorization), claimIn(params)];
  if (basic) requireOneMethod(basic, form);
  const { id, secret } = basic ?? form;
  if (id === undefined) throw invalidClient("Name the client, with client_id or by HTTP Basic.");
  const client = await findClient(settings, store.read, id);
  if (!client) throw invalidClient("No client has this client_id.");
  requireSecret(client, secret);
  return client;
}
