import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { findProgram, freePort } from "../../scripts/services.js";
import { startApp } from "../support/app.js";
import { scratchFolder } from "../support/scratch.js";

/** A file from deploy/, with only what an operator changes too: addresses and the certificate. */
function deployed(name, changes) {
  let config = readFileSync(new URL(`../../deploy/${name}`, import.meta.url), "utf8");
  for (const [from, to] of Object.entries(changes)) {
    expect(config).toContain(from);
    config = config.replaceAll(from, to);
  }
  return config;
}

export const PROXIES = {
  nginx(folder, port, addresses) {
    const site = deployed("nginx.conf", {
      ...addresses,
      "listen 443": `listen 127.0.0.1:${port}`,
      "/etc/ssl/example.com": folder,
    });
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use};`);
    writeFileSync(
      join(folder, "nginx.conf"),
      `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http { access_log access.log; types { text/html html; } ${temporary.join(" ")}\n${site} }`,
    );
    return ["-p", folder, "-e", "stderr", "-c", "nginx.conf"];
  },
  caddy(folder, port, addresses) {
    const here = `example.com:${port} {\nbind 127.0.0.1\ntls ${folder}/cert.pem ${folder}/key.pem`;
    const site = deployed("Caddyfile", { ...addresses, "example.com {": here });
    writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\nauto_https off\n}\n${site}`);
    return ["run", "--config", "Caddyfile"];
  },
};

function makeCertificate(folder) {
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem
    -subj /CN=example.com -addext subjectAltName=DNS:api.example.com,DNS:auth.example.com`;
  execFileSync("openssl", args.split(/\s+/), { cwd: folder, stdio: "ignore" });
  return readFileSync(join(folder, "cert.pem"));
}

/** Narthex in production and a service that notes each request in `reached`, behind a real proxy on loopback. */
export async function startProxy(name, changes = {}) {
  const app = await startApp({ production: true, abilities: "orders:read" });
  const reached = [];
  const service = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    reached.push({ method, url, headers, body: await text(incoming) });
    response.end("service");
  });
  await once(service.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => service.close().closeAllConnections());

  const folder = scratchFolder();
  const ca = makeCertificate(folder);
  const port = await freePort();
  const args = PROXIES[name](folder, port, {
    "127.0.0.1:8080": `127.0.0.1:${service.address().port}`,
    "127.0.0.1:3000": new URL(app.url).host,
    ...changes,
  });
  const proxy = spawn(findProgram(name), args, {
    cwd: folder,
    env: { HOME: folder },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const log = text(proxy.stderr);
  /** Gives the proxy's error log. */
  function stop() {
    proxy.kill("SIGKILL");
    return log;
  }
  onTestFinished(stop);

  /** Sends the path as it is written, which fetch would not. */
  async function send(path, { site = "api", method = "GET", token, headers, body } = {}) {
    const servername = `${site}.example.com`;
    const all = { host: `${servername}:${port}`, ...(token && { authorization: `Bearer ${token}` }), ...headers };
    const options = { host: "127.0.0.1", port, servername, ca, method, path, headers: all, agent: false };
    const [answer] = await once(request(options).end(body), "response");
    const content = await text(answer);
    const json = answer.headers["content-type"]?.includes("json") ? JSON.parse(content) : undefined;
    return { status: answer.statusCode, headers: answer.headers, text: content, json, code: json?.errors?.code };
  }

  await Promise.race([
    expect.poll(async () => (await send("/healthz", { site: "auth" })).status, { timeout: 30_000 }).toBe(200),
    log.then((output) => Promise.reject(new Error(`${name} ended: ${output}`))),
  ]);
  const user = await app.admin();
  return { app, user, reached, send, folder, stop };
}
