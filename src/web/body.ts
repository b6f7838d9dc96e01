import type { FastifyInstance, FastifyRequest } from "fastify";
import { errorOf, NarthexError } from "../platform/errors.js";
import { type Fields, readFields, type Values } from "../platform/shapes/fields.js";
import { readPair, readParts } from "./forms.js";
import { UNSUPPORTED_TYPE } from "./refuse.js";

export const BODY_LIMIT = 64 * 1024;

/** Drops a byte-order mark, and refuses bytes that would otherwise all become U+FFFD. */
const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** As many as PHP reads. */
const MOST_FIELDS = 1000;
/** In a body above the usual limit. Such a body is long for one text's sake. */
const MOST_JSON_VALUES = 10_000;

class Form {
  readonly values: Record<string, string | string[]> = Object.create(null);

  /** `name[]` and `name[0]` make a list, as in PHP, and so does a repeated name. */
  constructor(entries: Iterable<[string, string]>) {
    for (const [key, value] of entries) {
      const name = key.replace(/\[\d*\]$/, "");
      const earlier = this.values[name];
      if (Array.isArray(earlier)) earlier.push(value);
      else if (earlier !== undefined) this.values[name] = [earlier, value];
      else this.values[name] = name === key ? value : [value];
    }
  }
}

function tooMany(most: number, what: string): Error {
  return new NarthexError("PAYLOAD_TOO_LARGE", `The body has more than ${most.toLocaleString("en")} ${what}.`);
}

function badBody(message: string): Error {
  return new NarthexError("BAD_REQUEST", message);
}

function decode(bytes: Buffer): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    throw badBody("The body is not valid UTF-8.");
  }
}

function parseForm(text: string): Form {
  if (/^\s*\{\s*"/.test(text)) throw badBody("The body looks like JSON. Send it with Content-Type: application/json.");
  const pairs = text.replace(/^\?/, "").split("&", MOST_FIELDS + 1);
  if (pairs.length > MOST_FIELDS) throw tooMany(MOST_FIELDS, "fields");
  return new Form(pairs.filter(Boolean).map(readPair));
}

async function parseMultipart(contentType: string, bytes: Buffer): Promise<Form> {
  const entries = await readParts(contentType, bytes, MOST_FIELDS + 1);
  if (entries.length > MOST_FIELDS) throw tooMany(MOST_FIELDS, "fields");
  // The parser would have replaced what is not UTF-8 without a word.
  decode(bytes);
  return new Form(entries);
}

/** The marks that open or part values. Building a value takes far longer than reading a character of text. */
function countValues(json: string): number {
  let count = 0;
  for (let at = 0, inString = false; at < json.length; at++) {
    const character = json[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "," || character === "[" || character === "{") count++;
  }
  return count;
}

function parseJson(text: string): unknown {
  if (text.length > BODY_LIMIT && countValues(text) > MOST_JSON_VALUES) throw tooMany(MOST_JSON_VALUES, "values");
  try {
    return JSON.parse(text);
  } catch {
    throw badBody("The body is not valid JSON.");
  }
}

function parseBody(contentType: string, bytes: Buffer): unknown {
  if (bytes.length === 0) return undefined;
  if (/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType)) return parseJson(decode(bytes));
  if (/^application\/x-www-form-urlencoded\s*(;|$)/i.test(contentType)) return parseForm(decode(bytes));
  if (/^multipart\/form-data\s*(;|$)/i.test(contentType)) return parseMultipart(contentType, bytes);
  throw errorOf(UNSUPPORTED_TYPE);
}

export function installBodyParser(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, async (request: FastifyRequest, bytes: Buffer) =>
    parseBody(request.headers["content-type"] ?? "", bytes),
  );
}

/** No body counts as an empty object. */
export function readBody<F extends Fields>(fields: F, { body = {} }: FastifyRequest): Values<F> {
  return body instanceof Form ? readFields(fields, body.values, true) : readFields(fields, body);
}
