import Fastify from "fastify";
import { createNarthex } from "narthex";
import { accountRoutes, requireAbilities } from "narthex/fastify";

const port = Number(process.env.PORT ?? 8080);
const narthex = await createNarthex({
  databaseUrl: "data/auth.sqlite",
  publicUrl: `http://localhost:${port}`,
  userAbilities: ["orders:read"],
});

const app = Fastify();
app.addHook("onClose", () => narthex.close());
app.register(accountRoutes(narthex));
app.get("/orders", { onRequest: requireAbilities(narthex, "orders:read") }, async (request) => {
  return { owner: request.auth.user.name, orders: [] };
});

await app.listen({ port, host: "127.0.0.1" });
process.once("SIGTERM", () => app.close());
