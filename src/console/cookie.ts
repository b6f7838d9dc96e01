import { parse, serialize } from "cookie";
import type { FastifyReply, FastifyRequest } from "fastify";
import { SIGN_IN_LIFETIME } from "../features/console-access/sign-ins.js";
import { SECOND } from "../platform/time.js";

const NAME = "narthex_console";

export function readCookie({ headers }: FastifyRequest): string | undefined {
  return parse(headers.cookie ?? "")[NAME];
}

/** Null deletes the cookie. Its path keeps it from the API, and from whatever else shares the host. */
export function setCookie(reply: FastifyReply, consoleUrl: URL, secret: string | null): void {
  reply.header(
    "set-cookie",
    serialize(NAME, secret ?? "", {
      path: consoleUrl.pathname,
      maxAge: secret === null ? 0 : SIGN_IN_LIFETIME / SECOND,
      httpOnly: true,
      sameSite: "strict",
      secure: reply.request.ctx.secure || consoleUrl.protocol === "https:",
    }),
  );
}
