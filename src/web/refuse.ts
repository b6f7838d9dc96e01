import type { FastifyReply } from "fastify";
import { codeOf, NarthexError, type Refusal } from "../platform/errors.js";
import type { Log } from "../platform/log.js";
import { refusalAnswer } from "./envelope.js";

export const NOT_FOUND: Refusal = { code: "NOT_FOUND", message: "Not found." };
export const BAD_REQUEST: Refusal = { code: "BAD_REQUEST", message: "The request cannot be read." };
export const UNSUPPORTED_TYPE: Refusal = {
  code: "UNSUPPORTED_MEDIA_TYPE",
  message: "Send the body as application/json, application/x-www-form-urlencoded or multipart/form-data.",
};

/** The framework's messages may quote the request, and any other error's may tell of our insides. */
export function refusalOf(error: unknown, bodyLimit = 0): Refusal {
  if (error instanceof NarthexError) return error;
  const { statusCode = 500 } = (error ?? {}) as { statusCode?: number };
  if (statusCode === 413)
    return { code: "PAYLOAD_TOO_LARGE", message: `The body is too large: this route takes ${bodyLimit / 1024} KiB.` };
  if (statusCode === 415) return UNSUPPORTED_TYPE;
  if (statusCode < 500 && (codeOf(error).startsWith("FST_") || codeOf(error) === "ECONNRESET")) return BAD_REQUEST;
  return { code: "INTERNAL_ERROR", message: "Something went wrong on the server." };
}

/** Names the route by its pattern, because a URL may hold a token or a link. */
export function describeRequest({ request, statusCode }: FastifyReply, code?: string): Record<string, unknown> {
  const { id, method, ctx } = request;
  return {
    request_id: id,
    method,
    route: ctx.route,
    status: statusCode,
    address: ctx.address,
    user_id: ctx.auth?.user.id,
    code,
  };
}

/** Answers with a refusal, and logs it. */
export function refuse(log: Log, reply: FastifyReply, refusal: Refusal, error?: unknown): void {
  const { status, headers, body } = refusalAnswer(refusal);
  reply.code(status).headers(reply.request.ctx.headers).headers(headers);
  // A download may fail after its headers have been set.
  if (error) reply.removeHeader("content-disposition");
  const fields = describeRequest(reply, refusal.code);
  if (status < 500) log.info(fields, "Refused");
  else log[status === 500 ? "error" : "warn"]({ ...fields, error }, "Failed");

  const show = reply.request.ctx.door.showRefusal;
  if (show) show(reply, refusal);
  else reply.send(body);
}
