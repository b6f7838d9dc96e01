// Compiled strictly and run by `npm run check:package`, once the MCP SDK is installed.
import assert from "node:assert/strict";
import type { AuthInfo } from "@modelcontextprotocol/sdk/server/auth/types.js";
import type { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import express from "express";
import { type Auth, createNarthex } from "narthex";
import { requireAbilities } from "narthex/express";
import { requireMcp, withMcp } from "narthex/mcp";

const options = { resource: "http://localhost/mcp", abilities: ["profile"] };
const narthex = await createNarthex({
  databaseUrl: "mcp.sqlite",
  publicUrl: "http://localhost",
  pages: true,
  oauthAbilities: ["profile"],
  oauthResources: [options.resource],
});

export function appFor(transport: StreamableHTTPServerTransport): unknown {
  return express()
    .post("/mcp", requireMcp(narthex, options), (req, res) => transport.handleRequest(req, res))
    .get("/name", requireAbilities(narthex, "user"), (req, res) => res.send(req.auth.user.name));
}

const handler = withMcp(narthex, options, (_request, auth) => {
  const both: Auth & AuthInfo = auth;
  return new Response(both.clientId + both.token.id);
});
assert.equal((await handler(new Request(options.resource))).status, 401);
await narthex.close();
