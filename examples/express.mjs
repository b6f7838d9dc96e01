import express from "express";
import { createNarthex } from "narthex";
import { accountRoutes, requireAbilities } from "narthex/express";

const port = Number(process.env.PORT ?? 8080);
const narthex = await createNarthex({
  databaseUrl: "data/auth.sqlite",
  publicUrl: `http://localhost:${port}`,
  userAbilities: ["orders:read"],
});

const app = express();
app.use(accountRoutes(narthex)); // Before any body parser.
app.get("/orders", requireAbilities(narthex, "orders:read"), (req, res) => {
  res.json({ owner: req.auth.user.name, orders: [] });
});

const server = app.listen(port, "127.0.0.1");
process.once("SIGTERM", () => server.close(() => narthex.close()));
