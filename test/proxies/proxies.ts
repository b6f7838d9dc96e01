import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { newerProgram } from "../../scripts/programs.js";
import { findProgram, freePort } from "../../scripts/services.js";
import { startApp } from "../support/app.js";
import { corsForAnybody } from "../support/cors.js";
import { scratchFolder } from "../support/scratch.js";

/** Where requests come from when they stand for a CDN's. */
export const CDN = "127.0.0.2";

/** A file from deploy/, with only what an operator changes too, such as addresses and the certificate. */
function deployed(name, changes) {
  let config = readFileSync(new URL(`../../deploy/${name}`, import.meta.url), "utf8");
  for (const [from, to] of Object.entries(changes)) {
    expect(config).toContain(from);
    config = config.replaceAll(from, to);
  }
  return config;
}

// Each writes its configuration into the folder, and gives the program's arguments.

function nginx({ folder, port, changes, cdn }) {
  const site = deployed("nginx.conf", {
    ...changes,
    ...(cdn && { "# set_real_ip_from 192.0.2.0/24": `set_real_ip_from ${CDN}`, "# real_ip_": "real_ip_" }),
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
}

function caddy({ folder, port, changes, cdn }) {
  const site = deployed("Caddyfile", {
    ...changes,
    ...(cdn && { "trusted_proxies # 192.0.2.0/24": `trusted_proxies ${CDN} #` }),
    "example.com {": `example.com:${port} {\nbind 127.0.0.1\ntls ${folder}/cert.pem ${folder}/key.pem`,
  });
  writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\nauto_https off\n}\n${site}`);
  return ["run", "--config", "Caddyfile"];
}

function traefik({ folder, port, changes, cdn, startUp }) {
  const routes = deployed("traefik/narthex.yml", { ...changes, "/etc/ssl/example.com": folder });
  const settings = deployed("traefik/traefik.yml", {
    ...startUp,
    ...(cdn && { "trustedIPs: []": `trustedIPs: [${CDN}]` }),
    ":443": `127.0.0.1:${port}`,
    "/etc/traefik": folder,
  });
  writeFileSync(join(folder, "narthex.yml"), routes);
  writeFileSync(join(folder, "traefik.yml"), `${settings}\naccessLog: { filePath: access.log }\n`);
  return ["--configFile=traefik.yml"];
}

/** `down` is the status of a guarded request while Narthex cannot be reached. */
export const PROXIES = {
  nginx: { program: findProgram("nginx"), configure: nginx, down: 503 },
  caddy: { program: findProgram("caddy"), configure: caddy, down: 502 },
  "current caddy": { program: newerProgram("caddy"), configure: caddy, down: 502 },
  traefik: { program: newerProgram("traefik"), configure: traefik, down: 500 },
};

export function makeCertificate(folder) {
  const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem
    -subj /CN=example.com -addext subjectAltName=DNS:api.example.com,DNS:auth.example.com`;
  execFileSync("openssl", args.split(/\s+/), { cwd: folder, stdio: "ignore" });
  return readFileSync(join(folder, "cert.pem"));
}

/** Notes each request in `reached`, and echoes over a WebSocket. */
async function startService() {
  const reached = [];
  const service = createServer({ maxHeaderSize: 100_000 }, async (incoming, response) => {
    const { method, url, headers } = incoming;
    reached.push({ method, url, headers, body: await text(incoming) });
    response.writeHead(200, corsForAnybody(headers)).end("service");
  });
  const sockets = new WebSocketServer({ noServer: true });
  service.on("upgrade", (incoming, socket, head) => {
    const { method, url, headers } = incoming;
    reached.push({ method, url, headers });
    sockets.handleUpgrade(incoming, socket, head, (client) => client.on("message", (data) => client.send(data)));
  });
  await once(service.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => service.close().closeAllConnections());
  return { reached, address: `127.0.0.1:${service.address().port}` };
}

/**
 * Narthex in production and a service, behind a real proxy on loopback. Options: `changes` to the shipped file,
 * `startUp` for changes to Traefik's other one, `cdn` to name one as the file says, and Narthex's `settings`,
 * or a function that gives them for the proxy's port.
 */
export async function startProxy(name, { changes, settings, ...options } = {}) {
  const port = await freePort();
  const own = typeof settings === "function" ? settings(port) : settings;
  const app = await startApp({ production: true, abilities: "orders:read", ...own });
  const { reached, address } = await startService();
  const folder = scratchFolder();
  const ca = makeCertificate(folder);
  const { program, configure } = PROXIES[name];
  const addresses = { "127.0.0.1:8080": address, "127.0.0.1:3000": new URL(app.url).host };
  const proxy = spawn(program, configure({ folder, port, changes: { ...addresses, ...changes }, ...options }), {
    cwd: folder,
    env: { HOME: folder },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const log = Promise.all([text(proxy.stdout), text(proxy.stderr)]).then((parts) => parts.join(""));
  /** Gives the proxy's error log. */
  function stop() {
    proxy.kill("SIGKILL");
    return log;
  }
  onTestFinished(stop);

  function connection({ site = "api", token, headers, from }) {
    const servername = `${site}.example.com`;
    const all = { host: `${servername}:${port}`, ...(token && { authorization: `Bearer ${token}` }), ...headers };
    return { host: "127.0.0.1", port, localAddress: from, servername, ca, headers: all, agent: false };
  }

  function webSocket(path, options = {}) {
    return new WebSocket(`wss://127.0.0.1:${port}${path}`, connection(options));
  }

  /** Sends the path as it is written, which fetch would not. */
  async function send(path, { method = "GET", body, ...options } = {}) {
    const [answer] = await once(request({ ...connection(options), method, path }).end(body), "response");
    const content = await text(answer);
    const json = answer.headers["content-type"]?.includes("json") ? JSON.parse(content) : undefined;
    return { status: answer.statusCode, headers: answer.headers, text: content, json, code: json?.errors?.code };
  }

  await Promise.race([
    expect.poll(async () => (await send("/healthz", { site: "auth" })).status, { timeout: 30_000 }).toBe(200),
    log.then((output) => Promise.reject(new Error(`${name} ended: ${output}`))),
  ]);
  const user = await app.admin();
  return { app, port, user, reached, send, webSocket, folder, stop };
}
