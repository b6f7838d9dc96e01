import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { httpClient } from "../support/http.js";
import { scratchFolder } from "../support/scratch.js";

test.each(["express", "fastify", "hono"])("examples/%s.mjs guards its route, and ends by itself", async (name) => {
  const port = await freePort();
  const file = fileURLToPath(new URL(`../../examples/${name}.mjs`, import.meta.url));
  const child = spawn(process.execPath, [file], { cwd: scratchFolder(), env: { PORT: port }, stdio: "inherit" });
  const ended = once(child, "exit");
  onTestFinished(() => child.kill("SIGKILL") && ended);

  const app = httpClient(`http://127.0.0.1:${port}`);
  const orders = (token) => app.get(`${app.url}/orders`, { token });
  await expect.poll(async () => (await orders()).status, { timeout: 45_000 }).toBe(401);
  const { token } = await app.register();
  expect((await orders(token)).status).toBe(403);
  expect((await orders((await app.child(token, ["orders:read"])).token)).json).toEqual({ owner: "Ann", orders: [] });
  child.kill("SIGTERM");
  expect(await ended).toEqual([0, null]);
});
