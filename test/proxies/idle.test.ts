// A proxy must close an idle connection before Narthex does. Otherwise it now and then sends a request down one that
// is being closed, and answers 502.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { beforeEach, describe, expect, test } from "vitest";
import { startApp } from "../support/app.js";
import { scratchFolder } from "../support/scratch.js";
import { PROXIES } from "./proxies.js";

const read = (name) => readFileSync(`deploy/${name}`, "utf8");

/** In seconds, as the server announces it. */
let kept;
beforeEach(async () => {
  const { headers } = await fetch(`${(await startApp()).url}/healthz`);
  kept = Number(/timeout=(\d+)/.exec(headers.get("keep-alive"))[1]);
});

for (const name of ["caddy", "current caddy"]) {
  const { program } = PROXIES[name];
  describe.runIf(program)(name, () => {
    test.each([
      ["Caddyfile", 6],
      ["compose/Caddyfile", 1],
    ])("%s closes first, on each of its ways to Narthex", (file, count) => {
      const env = { DOMAIN: "auth.example.com", HOME: scratchFolder() };
      const args = ["adapt", "--adapter", "caddyfile", "--config", `deploy/${file}`];
      const seconds = [];
      JSON.parse(execFileSync(program, args, { env, encoding: "utf8", stdio: "pipe" }), (_, value) => {
        if (value?.upstreams?.[0].dial.endsWith(":3000")) seconds.push(value.transport?.keep_alive.idle_timeout / 1e9);
        return value;
      });
      expect(seconds.map((each) => each < kept)).toEqual(Array(count).fill(true));
    });
  });
}

test("nginx closes first", () => {
  expect(Number(/upstream narthex \{[^}]*keepalive_timeout (\d+)s;/.exec(read("nginx.conf"))?.[1])).toBeLessThan(kept);
});

test("Traefik closes first", () => {
  const file = read("traefik/narthex.yml");
  expect(file).toMatch(/narthex:\s+loadBalancer:\s+serversTransport: narthex\n/);
  expect(Number(/narthex:\s+forwardingTimeouts:\s+idleConnTimeout: (\d+)s/.exec(file)?.[1])).toBeLessThan(kept);
});
