import { once } from "node:events";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { has } from "../support/needs.js";
import { openPage } from "./browser.js";

const entry = fileURLToPath(new URL("../../dist/client/index.js", import.meta.url));

async function bundle() {
  const lib = { entry, formats: ["iife"], name: "narthex" };
  const [{ output }] = await build({ configFile: false, logLevel: "warn", build: { write: false, lib } });
  return output[0];
}

test("the bundle holds the client's own files and nothing else", async () => {
  const { moduleIds, imports } = await bundle();
  const files = moduleIds.filter((id) => !id.startsWith("\0"));
  expect([...new Set(files.map(dirname)), ...imports]).toEqual([dirname(entry)]);
});

test.runIf(has.chromium)("it works in a page on another origin, and keeps its token over a reload", async () => {
  const app = await startApp({ rateMe: "2" });
  const script = `${(await bundle()).code}
    const client = narthex.createClient({
      baseUrl: "${app.url}",
      storage: {
        get: () => localStorage.getItem("token"),
        set: (token) => localStorage.setItem("token", token),
        clear: () => localStorage.removeItem("token"),
      },
    });`;
  const site = createServer(({ url }, response) =>
    response.end(url === "/app.js" ? script : "<script src=app.js></script>"),
  );
  await once(site.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => site.close().closeAllConnections());

  const page = await openPage();
  await page.goto(`http://127.0.0.1:${site.address().port}`);
  await page.evaluate(`client.register({ name: "Ann", email: "ann@example.com", password: "${PASSWORD}" })`);
  await page.reload();
  await page.evaluate(`client.updateProfile({ name: "Anne", current_password: "${PASSWORD}" })`);
  expect((await page.evaluate("client.getProfile()")).name).toBe("Anne");
  const limited = await page.evaluate("client.getProfile().catch((error) => [error.code, error.retryAfter])");
  expect(limited).toEqual(["RATE_LIMITED", 60]);
  await page.evaluate("client.logout()");
  expect(await page.evaluate("localStorage.length")).toBe(0);
});
