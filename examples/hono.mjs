import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { createNarthex } from "narthex";
import { accountRoutes, requireAbilities } from "narthex/hono";

const port = Number(process.env.PORT ?? 8080);
const narthex = await createNarthex({
  databaseUrl: "data/auth.sqlite",
  publicUrl: `http://localhost:${port}`,
  userAbilities: ["orders:read"],
});

const app = new Hono();
app.route("/", accountRoutes(narthex));
app.get("/orders", requireAbilities(narthex, "orders:read"), (c) => {
  return c.json({ owner: c.var.auth.user.name, orders: [] });
});

const server = serve({ fetch: app.fetch, port, hostname: "127.0.0.1" });
process.once("SIGTERM", () => server.close(() => narthex.close()));
