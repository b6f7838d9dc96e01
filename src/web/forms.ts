import { createRequire } from "node:module";
import { setImmediate as nextTurn } from "node:timers/promises";
import { NarthexError } from "../platform/errors.js";

const require = createRequire(import.meta.url);
/** What is read in one turn of the event loop. The parser makes a stream for every boundary, and those can be 7 bytes apart. */
const SLICE = 4 * 1024;

function unreadable(): Error {
  return new NarthexError(
    "BAD_REQUEST",
    "The body is not multipart/form-data with the boundary that Content-Type names.",
  );
}

/** The first `most` text fields of a multipart body. No route takes a file. */
export async function readParts(contentType: string, bytes: Buffer, most: number): Promise<[string, string][]> {
  const { Busboy } = require("@fastify/busboy") as typeof import("@fastify/busboy");
  const entries: [string, string][] = [];
  let fault: Error | undefined;
  try {
    const parser = new Busboy({ headers: { "content-type": contentType }, limits: { fieldSize: bytes.length } });
    let finished = false;
    parser.on("field", (name, value) => entries.push([name ?? "", value]));
    parser.on("file", (_name, stream) => {
      stream.on("error", () => undefined).resume();
      fault ??= new NarthexError("UNSUPPORTED_MEDIA_TYPE", "The body holds a file. Send text fields only.");
    });
    parser.on("error", () => (fault ??= unreadable()));
    parser.on("finish", () => (finished = true));

    for (let at = 0; at < bytes.length && !fault && entries.length < most; at += SLICE) {
      parser.write(bytes.subarray(at, at + SLICE));
      await nextTurn();
    }
    parser.end();
    // All is in memory, so it has had its say within a turn. After some faults it would never say anything.
    await nextTurn();
    if (!finished && entries.length < most) fault ??= unreadable();
  } catch {
    fault ??= unreadable();
  }
  if (fault) throw fault;
  return entries;
}

const [PERCENT, PLUS, SPACE] = [0x25, 0x2b, 0x20];

/** The value of each byte as a hexadecimal digit, or -1. */
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);

function unescaped(text: string): string {
  if (!/[%+]/.test(text)) return text;
  const bytes = Buffer.from(text);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at] as number;
    if (byte === PLUS) {
      byte = SPACE;
    } else if (byte === PERCENT && at + 2 < bytes.length) {
      const high = DIGITS[bytes[at + 1] as number] as number;
      const low = DIGITS[bytes[at + 2] as number] as number;
      if (high >= 0 && low >= 0) {
        byte = 16 * high + low;
        at += 2;
      }
    }
    bytes[length++] = byte;
  }
  return bytes.toString("utf8", 0, length);
}

/** Reads `name=value` as `URLSearchParams` does, which takes a tenth of a second over a megabyte of escapes. */
export function readPair(pair: string): [name: string, value: string] {
  const end = pair.indexOf("=");
  return end < 0 ? [unescaped(pair), ""] : [unescaped(pair.slice(0, end)), unescaped(pair.slice(end + 1))];
}
