import type { FastifyReply } from "fastify";

const TYPES: Record<string, string> = {
  js: "text/javascript; charset=utf-8",
  css: "text/css; charset=utf-8",
  svg: "image/svg+xml",
};

export interface BuiltFile {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
}

/** Sets the headers, and gives the body. It is cached for good, so its URL must change with its content. */
export function answerWithFile(reply: FastifyReply, name: string, { plain, gzipped }: BuiltFile): Buffer {
  reply.headers({ "cache-control": "public, max-age=31536000, immutable", vary: "Accept-Encoding" });
  reply.type(TYPES[name.replace(/.*\./, "")] ?? "application/octet-stream");
  if (!/\bgzip\b(?!;\s*q=0(?![.\d]*[1-9]))/.test(String(reply.request.headers["accept-encoding"]))) return plain;
  reply.header("content-encoding", "gzip");
  return gzipped;
}
