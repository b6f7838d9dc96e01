import { isDeepStrictEqual } from "node:util";
import { ERROR_STATUS, type ErrorCode } from "../../platform/errors.js";
import type { JsonSchema } from "../../platform/shapes/shape.js";
import { failureSchema, MEANINGS } from "./failures.js";
import type { Document, Response } from "./types.js";

const count = { type: "integer", minimum: 0 };

const HEADERS = {
  "X-RateLimit-Limit": { description: "Requests in a window. Absent when the limit is off.", schema: count },
  "X-RateLimit-Remaining": { description: "Requests left in this window.", schema: count },
  "Retry-After": { description: "Whole seconds to wait.", required: true, schema: { ...count, minimum: 1 } },
  "WWW-Authenticate": {
    description: 'Bearer, with error="invalid_token" for a token that is not valid, as in RFC 6750.',
    required: true,
    schema: { type: "string", pattern: "^Bearer" },
  },
};

export function headersOf(status: number): Response["headers"] {
  const names: (keyof typeof HEADERS)[] = ["X-RateLimit-Limit", "X-RateLimit-Remaining"];
  if (status === 401) names.push("WWW-Authenticate");
  if (status === 429 || status === 503) names.push("Retry-After");
  return Object.fromEntries(names.map((name) => [name, { $ref: `#/components/headers/${name}` }]));
}

/** Collects what several operations share, and gives references to it. */
export class Components {
  readonly listed: Document["components"] = {
    securitySchemes: {
      token: { type: "http", scheme: "bearer", description: "Each operation lists the abilities that it needs." },
    },
    headers: HEADERS,
    responses: {},
    schemas: {},
  };

  /** Copies a schema, with each named shape in it replaced by a reference. */
  schema(schema: JsonSchema): JsonSchema {
    const copy = Object.fromEntries(Object.entries(schema).map(([key, value]) => [key, this.#within(value)]));
    const { title } = copy;
    if (typeof title !== "string") return copy;
    this.listed.schemas[title] ??= copy;
    if (!isDeepStrictEqual(this.listed.schemas[title], copy)) throw new Error(`Two shapes have the name ${title}.`);
    return { $ref: `#/components/schemas/${title}` };
  }

  /** The answers that carry some codes, by status. */
  failures(codes: readonly ErrorCode[]): Record<number, { $ref: string }> {
    const statuses = [...new Set(codes.map((code) => ERROR_STATUS[code]))];
    return Object.fromEntries(
      statuses.map((status) => [status, this.#failure(codes.filter((code) => ERROR_STATUS[code] === status))]),
    );
  }

  /** The answer that carries one of some codes with the same status. */
  #failure(codes: readonly ErrorCode[]): { $ref: string } {
    const name = codes.join("-or-");
    this.listed.responses[name] ??= {
      description: codes.map((code) => `${code}: ${MEANINGS[code]}`).join("\n\n"),
      headers: headersOf(ERROR_STATUS[codes[0] as ErrorCode]),
      content: { "application/json": { schema: this.schema(failureSchema(codes)) } },
    };
    return { $ref: `#/components/responses/${name}` };
  }

  #within(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((entry) => this.#within(entry));
    return typeof value === "object" && value !== null ? this.schema(value as JsonSchema) : value;
  }
}
