import { hash, randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import type { FastifyInstance } from "fastify";
import type { Context } from "../core/context.js";
import { unavailable } from "../platform/errors.js";
import { lazy } from "../platform/lazy.js";
import { answerWithFile, type BuiltFile } from "./built-file.js";
import { PUBLIC } from "./guards.js";
import { Html, html } from "./pages/html.js";

/** The build puts Swagger UI there. It is the same folder from src/web and from dist/chunks. */
const FOLDER = new URL("../../dist/docs/", import.meta.url);

function builtFile(name: string): () => Promise<BuiltFile & { readonly path: string }> {
  return lazy(async () => {
    const gzipped = await readFile(new URL(`${name}.gz`, FOLDER)).catch((error: unknown) => {
      throw unavailable("The files of /docs cannot be read. In a checkout, run: npm run build", error);
    });
    const path = `docs/${name}?${hash("sha256", gzipped).slice(0, 12)}`;
    return { path, gzipped, plain: await promisify(gunzip)(gzipped) };
  });
}

const FILES = {
  "swagger-ui-bundle.js": builtFile("swagger-ui-bundle.js"),
  "swagger-ui.css": builtFile("swagger-ui.css"),
};

// A table of answers is as wide as its longest line, which pushes a phone's page sideways.
const STYLE = `
.swagger-ui .responses-table, .swagger-ui table.headers { table-layout: fixed; }
.swagger-ui .responses-table .response-col_status { width: 4em; }
.swagger-ui .responses-table .response-col_links { display: none; }
.swagger-ui .responses-table td { min-width: 0; }
.swagger-ui .opblock-body, .swagger-ui .microlight { overflow-wrap: anywhere; }
`;

// Requests go to where the page came from, and neither send nor store a cookie. Swagger UI fills in every field of a
// form, whatever the example says, so the page offers JSON alone. It also puts "Bearer" before what was pasted.
const START = `
function send(request) {
  const { Authorization } = request.headers;
  if (Authorization) request.headers.Authorization = Authorization.replace(/^Bearer (\\s*authorization:)?(\\s*bearer\\s)?\\s*/i, "Bearer ");
  return Object.assign(request, { credentials: "omit" });
}
const root = location.origin + location.pathname.replace(/\\/docs\\/?$/, "");
fetch(root + "/api/v1/openapi.json", { credentials: "omit" }).then(async (answer) => {
  const spec = await answer.json();
  if (!answer.ok) return document.body.append(spec.message);
  delete spec.components.securitySchemes.session;
  for (const { requestBody } of Object.values(spec.paths).flatMap(Object.values)) {
    const json = requestBody?.content["application/json"];
    if (json) requestBody.content = { "application/json": json };
  }
  SwaggerUIBundle({
    dom_id: "main",
    spec: { ...spec, servers: [{ url: root }] },
    deepLinking: true,
    displayRequestDuration: true,
    tryItOutEnabled: true,
    defaultModelsExpandDepth: -1,
    validatorUrl: null,
    requestInterceptor: send,
  });
});
`;

/**
 * The page may share an origin with the console. So it opens no window or frame, and the second policy, which holds
 * as well as the first, lets it call the API alone.
 */
function policyOf(nonce: string, prefix: string): string {
  const paths = [...new Set(["", prefix])].flatMap((root) => [`*:*${root}/api/v1/`, `*:*${root}/oauth/introspect`]);
  return (
    `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'self' 'nonce-${nonce}'; img-src data:; connect-src 'self'; ` +
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'; " +
    `sandbox allow-scripts allow-same-origin allow-forms allow-downloads, connect-src ${paths.join(" ")}`
  );
}

/** Serves Swagger UI for the OpenAPI document. Its files are read at the first request. */
export function mountReference(app: FastifyInstance, { settings }: Pick<Context, "settings">): void {
  const options = { config: { door: { guard: PUBLIC } } };
  const prefix = (settings.publicUrl ?? "").replace(/^\w+:\/\/[^/]*/, "").replace(/[;,]/g, encodeURIComponent);

  app.get("/docs", options, async (request, reply) => {
    const [script, style] = await Promise.all([FILES["swagger-ui-bundle.js"](), FILES["swagger-ui.css"]()]);
    const up = request.originalUrl.startsWith("/docs/") ? "../" : "";
    const nonce = randomBytes(16).toString("hex");
    reply.headers({
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": policyOf(nonce, prefix),
      "cross-origin-opener-policy": "same-origin",
      "referrer-policy": "no-referrer",
    });
    return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<link rel="icon" href="data:,">
<title>Narthex API</title>
<link rel="stylesheet" href="${up + style.path}">
<style nonce="${nonce}">${new Html(STYLE)}</style>
</head>
<body>
<main></main>
<script nonce="${nonce}" src="${up + script.path}"></script>
<script nonce="${nonce}">${new Html(START)}</script>
</body>
</html>`.markup;
  });

  for (const [name, read] of Object.entries(FILES)) {
    app.get(`/docs/${name}`, options, async (_request, reply) => answerWithFile(reply, name, await read()));
  }
}
