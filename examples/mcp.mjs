import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import express from "express";
import { createNarthex } from "narthex";
import { accountRoutes } from "narthex/express";
import { requireMcp } from "narthex/mcp";

const port = Number(process.env.PORT ?? 8080);
const resource = `http://localhost:${port}/mcp`;
const narthex = await createNarthex({
  databaseUrl: "data/auth.sqlite",
  publicUrl: `http://localhost:${port}`,
  pages: true,
  userAbilities: ["notes:read"],
  abilityLabels: { "notes:read": "Read your notes" },
  oauthAbilities: ["notes:read", "profile"],
  oauthResources: [resource],
  oauthRegistration: "open",
  oauthClientHosts: process.env.CLIENT_HOSTS?.split(","),
});

const app = express();
app.use(accountRoutes(narthex)); // The pages, and all of OAuth.
app.all("/mcp", requireMcp(narthex, { resource, abilities: ["notes:read"], scopes: ["profile"] }), async (req, res) => {
  const mcp = new McpServer({ name: "notes", version: "1.0.0" });
  mcp.registerTool("list_notes", { description: "Lists your notes" }, ({ authInfo }) => ({
    content: [{ type: "text", text: `${authInfo.user.name} has no notes yet.` }],
  }));
  const transport = new StreamableHTTPServerTransport();
  res.on("close", () => mcp.close());
  await mcp.connect(transport);
  await transport.handleRequest(req, res);
});

const server = app.listen(port, "127.0.0.1");
process.once("SIGTERM", () => server.close(() => narthex.close()).closeAllConnections());
