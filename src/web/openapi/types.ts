// The parts of OpenAPI 3.1 that the document uses.
import type { ErrorCode } from "../../platform/errors.js";
import type { JsonSchema } from "../../platform/shapes/shape.js";

export type Content = Record<string, { schema: JsonSchema }>;

export interface Parameter {
  name: string;
  in: "path" | "query";
  required: boolean;
  description?: string | undefined;
  schema: JsonSchema;
}

export interface Response {
  description: string;
  headers: Record<string, { $ref: string }>;
  content: Content;
}

export interface Operation {
  operationId: string;
  summary: string;
  description: string;
  tags: [string];
  /** Empty for a public route. Else it lists the abilities that the token needs. */
  security: { token?: readonly string[]; session?: readonly string[] }[];
  parameters: Parameter[];
  requestBody?: { required: boolean; description: string; content: Content } | undefined;
  responses: Record<string, Response | { $ref: string }>;
  /** Null when the limit is off. */
  "x-rate-limit": { requests: number; seconds: number; per: string } | null;
  "x-error-codes": ErrorCode[];
  /** For a list: what `pagination` is in the answer to a request with `cursor`. */
  "x-cursor-pagination"?: JsonSchema;
}

export interface Document {
  openapi: string;
  info: { title: string; version: string; description: string };
  servers: [{ url: string }];
  tags: { name: string; description: string }[];
  paths: Record<string, Record<string, Operation>>;
  components: {
    securitySchemes: Record<string, unknown>;
    headers: Record<string, unknown>;
    responses: Record<string, Response>;
    schemas: Record<string, JsonSchema>;
  };
}
