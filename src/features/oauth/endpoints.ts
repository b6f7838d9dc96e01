import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { ERROR_STATUS, type Refusal } from "../../platform/errors.js";
import { networkOf } from "../../platform/limits/address.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { issuerOf, resourceMetadataPath } from "../../platform/settings/groups/oauth.js";
import type { Field } from "../../platform/shapes/fields.js";
import { readBody } from "../../web/body.js";
import { JSON_TYPE } from "../../web/envelope.js";
import { PUBLIC, UNCOUNTED } from "../../web/guards.js";
import type { ProtocolRoute } from "../../web/protocol.js";
import { describeRequest } from "../../web/refuse.js";
import type { TokenRequest } from "./access-tokens.js";
import { authenticateClient } from "./client-auth.js";
import { codeGrant } from "./codes.js";
import { DEVICE_GRANT, deviceGrant, startDevice } from "./device.js";
import { asDescription, OAuthError } from "./errors.js";
import { GRANT_TYPES, PATHS, resourceMetadata, serverMetadata } from "./metadata.js";
import { describeOperation, type OperationName } from "./openapi.js";
import { type Params, requiredParam } from "./params.js";
import { refreshGrant, type TokenAnswer } from "./refresh.js";
import { registerClient } from "./registration.js";
import { revokeForClient } from "./revoke.js";

// OAuth's endpoints for programs. They answer as the RFCs say, without the envelope.

const WHOLE_BODY: Field<Params> = { schema: {}, optional: true, read: (_value, { input }) => input };

function send(reply: FastifyReply, status: number, body: object): FastifyReply {
  return reply.code(status).type(JSON_TYPE).send(JSON.stringify(body));
}

/** For what the gate and the body parser refuse, and for faults of the server. */
function showRefusal(reply: FastifyReply, { code, message }: Refusal): void {
  const status = code === "VALIDATION_ERROR" ? 400 : ERROR_STATUS[code];
  const unreadable = reply.request.ctx.route === PATHS.register ? "invalid_client_metadata" : "invalid_request";
  const error =
    status === 500 ? "server_error" : status === 429 || status === 503 ? "temporarily_unavailable" : unreadable;
  send(reply, status, { error, error_description: asDescription(message) });
}

function sendError({ log }: Context, reply: FastifyReply, { error, message }: OAuthError): FastifyReply {
  const status = error === "invalid_client" ? 401 : 400;
  // Only to a client that tried it: some libraries read no body once they have seen a challenge.
  if (status === 401 && reply.request.headers.authorization) reply.header("www-authenticate", 'Basic realm="narthex"');
  if (!isWaiting(error)) log.info(describeRequest(reply.code(status), error), "Refused");
  return send(reply, status, { error, error_description: message });
}

function isWaiting(error: OAuthError["error"]): boolean {
  return error === "authorization_pending" || error === "slow_down";
}

/** Asked only after a failure, so that nobody's failures can block a valid grant from the same address. */
export async function countFailure({ limiter }: Context, address: string): Promise<void> {
  const { allowed, wait } = await limiter.take("failed_grant", networkOf(address));
  if (!allowed) throw rateLimitError(wait);
}

function post(
  context: Context,
  path: string,
  { guard = UNCOUNTED, status = 200 },
  act: (params: Params, request: FastifyRequest) => Promise<object>,
): ProtocolRoute {
  async function answer(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    reply.header("pragma", "no-cache");
    try {
      return send(reply, status, await act(readBody({ all: WHOLE_BODY }, request).all, request));
    } catch (error) {
      if (!(error instanceof OAuthError)) throw error;
      if (guard === UNCOUNTED && !isWaiting(error.error)) await countFailure(context, request.ctx.address);
      return sendError(context, reply, error);
    }
  }
  return { method: "POST", path, guard, showRefusal, answer };
}

function document(path: string, describe: (request: FastifyRequest) => object): ProtocolRoute {
  const answer: ProtocolRoute["answer"] = async (request, reply) => send(reply, 200, describe(request));
  return { method: "GET", path, guard: UNCOUNTED, cacheable: true, showRefusal, answer };
}

/** Resources on several hosts may have one path. The host that was asked then tells them apart. */
function resourceDocuments(context: Context): ProtocolRoute[] {
  const { oauthResources } = context.settings;
  return [...new Set(oauthResources.map(resourceMetadataPath))].map((path) =>
    document(path, ({ headers, ctx }) => {
      const here = oauthResources.filter((resource) => resourceMetadataPath(resource) === path);
      const host = (ctx.proxied && headers["x-forwarded-host"]) || headers.host;
      const resource = here.find((each) => new URL(each).host === host) ?? (here[0] as string);
      return resourceMetadata(context.settings, issuerOf(context.settings), resource);
    }),
  );
}

const GRANTS = new Map<string, (context: Context, request: TokenRequest) => Promise<TokenAnswer>>([
  ["authorization_code", codeGrant],
  ["refresh_token", refreshGrant],
  [DEVICE_GRANT, deviceGrant],
]);

const DESCRIBED: Readonly<Record<string, OperationName>> = {
  [PATHS.metadata]: "getOAuthMetadata",
  [PATHS.token]: "getOAuthToken",
  [PATHS.device]: "startOAuthDevice",
  [PATHS.revoke]: "revokeOAuthToken",
  [PATHS.register]: "registerOAuthClient",
};

function routesOf(context: Context): ProtocolRoute[] {
  async function fromClient(params: Params, { headers, ctx }: FastifyRequest): Promise<TokenRequest> {
    const client = await authenticateClient(context, headers.authorization, params);
    return { client, params, address: ctx.address, userAgent: headers["user-agent"] };
  }

  const routes = [
    document(PATHS.metadata, () => serverMetadata(context.settings, issuerOf(context.settings))),
    ...resourceDocuments(context),
    post(context, PATHS.token, {}, async (params, request) => {
      const grant = GRANTS.get(requiredParam(params, "grant_type"));
      if (!grant)
        throw new OAuthError("unsupported_grant_type", `The grant_type must be one of: ${GRANT_TYPES.join(" ")}`);
      return grant(context, await fromClient(params, request));
    }),
    post(context, PATHS.device, { guard: PUBLIC }, async (params, request) =>
      startDevice(context, await fromClient(params, request), issuerOf(context.settings)),
    ),
    post(context, PATHS.revoke, {}, async (params, request) => {
      await revokeForClient(context, await fromClient(params, request));
      return {};
    }),
  ];
  if (context.settings.oauthRegistration === "closed") return routes;
  return [
    ...routes,
    post(context, PATHS.register, { guard: PUBLIC, status: 201 }, (params) => registerClient(context, params)),
  ];
}

export function endpoints(context: Context): ProtocolRoute[] {
  return routesOf(context).map((route) => {
    const name = DESCRIBED[route.path];
    return name ? { ...route, describe: () => describeOperation(context.settings, name) } : route;
  });
}
