import { unescape as decodeLeniently } from "node:querystring";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { admit, type Guard } from "../core/gate/admit.js";
import { BAD_TOKEN } from "../core/gate/check.js";
import { orgIdOf } from "../core/gate/reach.js";
import { guardedAbilities } from "../core/tokens/abilities.js";
import { endOf } from "../core/tokens/expiry.js";
import { errorOf, messageOf, NarthexError, type Refusal } from "../platform/errors.js";
import { canonicalAddress } from "../platform/limits/address.js";
import { hasApps } from "../platform/settings/groups/access.js";
import { hasOrgs } from "../platform/settings/groups/orgs.js";
import type { Settings } from "../platform/settings/schema.js";
import * as field from "../platform/shapes/fields.js";
import * as shape from "../platform/shapes/shape.js";
import { SECOND } from "../platform/time.js";
import { BODY_LIMIT, readBody } from "./body.js";
import { addLimitHeaders, type Headers, JSON_TYPE, refusalAnswer } from "./envelope.js";
import { checkAgain } from "./gate.js";

// Token introspection, by RFC 7662.

export const INTROSPECTION_PATH = "/oauth/introspect";

/** No bound but the body's: whatever is no token is simply not active. */
export const introspectionFields = { token: field.text({ max: BODY_LIMIT }) };

/** What it cannot read becomes null, which no token gets by: a failed look-up must not weaken the check. */
function narrowing<T>(schema: shape.JsonSchema, read: (value: unknown) => T | null): field.Field<T | null | undefined> {
  return { schema, optional: true, read: (value) => (value === undefined ? undefined : read(value)) };
}

/** What a service can say of the request that it has been sent. */
export const questionFields = {
  client_address: narrowing(
    {
      type: "string",
      description: "The caller's IP address. Without it, a token with a list of addresses is not active.",
    },
    (value) => (typeof value === "string" ? canonicalAddress(value) : null),
  ),
  org_id: narrowing(
    { ...field.id.schema, description: "The organisation that the caller must have a place in." },
    orgIdOf,
  ),
  resource: narrowing(
    { type: "string", description: "Only an app's token that was given for this URL is active." },
    (value) => (typeof value === "string" && value !== "" ? value : null),
  ),
  keys: narrowing(
    { type: "boolean", description: "Beside resource: API keys are active too." },
    (value) => value === true || value === "true" || value === "1",
  ),
};

const askedFields = { ...introspectionFields, ...questionFields };
type Asked = field.Values<typeof askedFields>;

/** How a caller that sends no `Authorization` header names itself, in a form (RFC 6749, section 2.3.1). */
export const clientFields = { client_id: field.name, client_secret: field.text({ max: BODY_LIMIT }) };

export const introspectionShape = shape.named(
  "Introspection",
  shape.object(
    { active: shape.boolean },
    {
      sub: shape.string,
      scope: shape.string,
      token_type: shape.oneOf("Bearer"),
      iat: shape.integer,
      exp: shape.integer,
      username: shape.string,
      external_id: shape.string,
      key_id: shape.integer,
      client_id: shape.string,
      aud: shape.string,
      org_id: shape.integer,
      org_role: shape.string,
      wildcard_excludes: shape.string,
      retry_after: shape.integer,
    },
  ),
);

const NO_SERVICE: Refusal = {
  ...BAD_TOKEN,
  message: "Unauthenticated. Only a service may ask, with its own name and token.",
};
const ANY_TOKEN: Guard = { abilities: [], limit: null };
const CHECKED_LATER: Guard = { abilities: null, limit: null };

function basicOf({ headers }: FastifyRequest): { name: string; token: string } | undefined {
  const encoded = /^basic +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  const [, name, token] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded ?? "", "base64").toString()) ?? [];
  return name === undefined || token === undefined ? undefined : { name, token };
}

/** RFC 6749 has both parts of Basic form-encoded, and many clients send them as they are. */
function formDecoded(text: string): string {
  return decodeLeniently(text.replaceAll("+", " "));
}

function serviceGuard(isCalled: (name: string) => boolean): Guard {
  return {
    ...ANY_TOKEN,
    checkAccount: (user, banned) => (user.service && !banned && isCalled(user.name) ? undefined : NO_SERVICE),
  };
}

/** The gate runs before the body is read, so it cannot check such a caller. `admitByForm` does. */
function hasSecretInForm({ headers }: FastifyRequest): boolean {
  return !headers.authorization && /^application\/x-www-form-urlencoded\s*(;|$)/i.test(headers["content-type"] ?? "");
}

function guard(request: FastifyRequest): Guard {
  if (hasSecretInForm(request)) return CHECKED_LATER;
  const name = basicOf(request)?.name;
  return serviceGuard((own) => name === undefined || own === name || own === formDecoded(name));
}

/** A form that lacks either field, or repeats one, names no caller. */
function clientIn(request: FastifyRequest): field.Values<typeof clientFields> | undefined {
  try {
    return readBody(clientFields, request);
  } catch {
    return undefined;
  }
}

/** A refusal counts towards the limit on bad tokens, as it does at the gate. */
async function admitByForm(context: Context, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  const client = clientIn(request);
  const { refusal, auth, verdict } = await admit(
    context,
    serviceGuard((own) => own === client?.client_id),
    client && `Bearer ${client.client_secret}`,
    request.ctx.address,
  );
  const headers: Headers = {};
  addLimitHeaders(headers, verdict);
  reply.headers(headers);
  if (refusal) throw errorOf(refusal);
  request.ctx.auth = auth;
}

function credential(request: FastifyRequest): string | undefined {
  const basic = basicOf(request);
  return basic ? `Bearer ${formDecoded(basic.token)}` : request.headers.authorization;
}

/** The envelope, with the member that OAuth's clients look for. */
function showRefusal(reply: FastifyReply, refusal: Refusal): void {
  const { status, body } = refusalAnswer(refusal);
  const errors: Record<number, string> = {
    401: "invalid_client",
    429: "temporarily_unavailable",
    500: "server_error",
    503: "temporarily_unavailable",
  };
  if (status === 401 && basicOf(reply.request)) reply.header("www-authenticate", 'Basic realm="narthex"');
  reply.send(JSON.stringify({ ...JSON.parse(body), error: errors[status] ?? "invalid_request" }));
}

function scopeOf(abilities: readonly string[]): string {
  return abilities.map((ability) => ability.replace(/[^!-~]|["\\%]/gu, encodeURIComponent)).join(" ");
}

/** For a service that expands an imported `*` itself, so that it need not repeat the owner's conditions and roles. */
function wildcardOf(settings: Settings, abilities: readonly string[]): { wildcard_excludes?: string } {
  const apart = abilities.includes("*")
    ? new Set([...guardedAbilities(settings), ...settings.orgAbilities])
    : undefined;
  return apart?.size ? { wildcard_excludes: scopeOf([...apart]) } : {};
}

async function introspect(context: Context, asked: Asked): Promise<shape.TypeOf<typeof introspectionShape>> {
  // RFC 7662 lets a service send fields of its own, so these mean nothing until their feature is on.
  const org = hasOrgs(context.settings) ? asked.org_id : undefined;
  const resource = hasApps(context.settings) ? asked.resource : undefined;
  if (resource === null) return { active: false };
  const question = { ...ANY_TOKEN, readsAbilities: true, org, resource, keys: asked.keys === true };
  const address = asked.client_address ?? null;
  const { auth, row, refusal } = await admit(context, question, `Bearer ${asked.token}`, address, "own");
  if (refusal?.code === "RATE_LIMITED") return { active: false, retry_after: refusal.retryAfter };
  if (!auth || !row) return { active: false };
  const { created_at: createdAt, expires_at: expiresAt } = row;
  const end = endOf(context.settings, createdAt, expiresAt);
  return {
    active: true,
    sub: String(auth.user.id),
    scope: scopeOf(auth.token.abilities),
    token_type: "Bearer",
    iat: Math.floor(createdAt / SECOND),
    ...(end !== null && { exp: Math.floor(end / SECOND) }),
    // Anybody can register any address.
    ...(auth.user.email_verified && { username: auth.user.email }),
    ...(auth.user.external_id !== undefined && { external_id: auth.user.external_id }),
    ...wildcardOf(context.settings, auth.token.abilities),
    ...(auth.token.key && { key_id: auth.token.key.id }),
    ...(auth.token.client && { client_id: auth.token.client.id }),
    ...(row.terms?.resource && { aud: row.terms.resource }),
    ...(auth.org && { org_id: auth.org.id }),
    ...(auth.org?.role && { org_role: auth.org.role }),
  };
}

function askedIn(request: FastifyRequest): Asked {
  try {
    return readBody(askedFields, request);
  } catch (error) {
    throw new NarthexError("BAD_REQUEST", messageOf(error));
  }
}

/** As with forward auth, a caller that passes is not counted: it asks on behalf of many. */
export function mountIntrospection(app: FastifyInstance, context: Context): void {
  const admitAgain = checkAgain(context);
  app.post(INTROSPECTION_PATH, { config: { door: { guard, credential, showRefusal } } }, async (request, reply) => {
    await (hasSecretInForm(request) ? admitByForm(context, request, reply) : admitAgain(request));
    reply.type(JSON_TYPE);
    return JSON.stringify(await introspect(context, askedIn(request)));
  });
}
