import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { gunzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { dial, exchange, filled, flood, floods, get, getMe, login } from "../../bench/support/pipelining.js";
import { listen } from "../../src/wiring/server/listen.js";
import { PASSWORD, times } from "../support/http.js";
import { has } from "../support/needs.js";
import { certificate } from "../support/sites.js";
import { eventually, highestMemory, installOn, logsOf, metricsUrl } from "./support.js";

const last = (request) => request.replace("\r\n", "\r\nConnection: close\r\n");
const statusesIn = (text) => [...text.matchAll(/HTTP\/1\.1 (\d+) /g)].map(([, status]) => Number(status));

/** Later versions of Node come close to 250 MB in the same floods. */
const MOST_MB = process.version.startsWith("v20.") ? 250 : 280;

function closeAll(sockets) {
  for (const socket of sockets) socket.destroy();
}

/** The built server with a small heap, and one user. */
async function start(secure, env = {}) {
  const { files, tls } = secure ? certificate() : {};
  const narthex = await installOn("sqlite", {
    // The second is the default of Node 20 and 22. Later versions let more garbage gather before they collect it.
    NODE_OPTIONS: "--max-old-space-size=256 --max-semi-space-size=16",
    ...(secure && { NARTHEX_TLS_CERT: files.tlsCert, NARTHEX_TLS_KEY: files.tlsKey }),
    ...env,
  });
  const server = await narthex.serve();
  const ask = (requests) => exchange(server.url, requests, tls?.cert);
  const body = `name=Ann&email=ann@example.com&password=${PASSWORD}`;
  const registered = await ask(
    "POST /api/v1/auth/register HTTP/1.1\r\nHost: a\r\nConnection: close\r\n" +
      `Content-Type: application/x-www-form-urlencoded\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  );
  return { server, ask, ca: tls?.cert, token: /"token":"([^"]+)"/.exec(registered)[1] };
}

for (const secure of [false, true]) {
  describe.runIf(!secure || has.openssl)(secure ? "with TLS" : "without TLS", () => {
    // With TLS, those in which it makes a difference.
    const kinds = secure ? ["a valid token", "large files"] : Object.keys(floods(""));

    test.for(kinds)("400 clients that send %s and read nothing take bounded memory", async (kind) => {
      const { server, ask, ca, token } = await start(secure);
      // So that the server has read its files before the flood asks for them.
      await ask(last(get("/docs")));
      const sockets = await flood(server.url, floods(token)[kind], 400, ca);
      onTestFinished(() => closeAll(sockets));
      // Each of these takes a turn of the server's event loop, in which the flood gets one too.
      expect(statusesIn(await ask(getMe(token).repeat(15) + last(getMe(token))))).toEqual(Array(16).fill(200));
      expect(highestMemory(server)).toBeLessThan(MOST_MB);
    });

    test("an honest pipeline of any length is answered in order, with its bodies and large answers whole", async () => {
      const { ask, token } = await start(secure);
      const round = [
        getMe(token).repeat(999),
        get("/docs/swagger-ui-bundle.js"),
        getMe("1|wrong"),
        login("ann@example.com", PASSWORD),
        get("/nothing"),
      ];
      const text = await ask(round.join("").repeat(3) + last(getMe(token)));
      const expected = [...Array(1000).fill(200), 401, 200, 404];
      expect(statusesIn(text)).toEqual([...expected, ...expected, ...expected, 200]);
      const file = gunzipSync(readFileSync(new URL("../../dist/docs/swagger-ui-bundle.js.gz", import.meta.url)));
      expect(text.split(`\r\n\r\n${file.toString("latin1")}HTTP/1.1 401`).length).toBe(4);
    });
  });
}

test("a request in a pipeline sees what the one before it did", async () => {
  const { ask, token } = await start(false);
  const logout = `POST /api/v1/auth/logout HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer ${token}\r\n\r\n`;
  expect(statusesIn(await ask(getMe(token) + logout + last(getMe(token))))).toEqual([200, 200, 401]);
});

test("the metrics port is guarded too, and the log tells of dropped connections", async () => {
  const { server, ask, token } = await start(false, { NARTHEX_METRICS_PORT: "0" });
  const sockets = [
    ...(await flood(await metricsUrl(server), filled(get("/metrics")), 400)),
    ...(await flood(server.url, filled(get("/")), 20)),
  ];
  expect(statusesIn(await ask(getMe(token).repeat(15) + last(getMe(token))))).toEqual(Array(16).fill(200));
  expect(highestMemory(server)).toBeLessThan(MOST_MB);
  closeAll(sockets);
  await server.stop();
  expect(logsOf(server).find(({ msg }) => msg === "Dropped connections").pipeline_too_deep).toBeGreaterThan(0);
});

test.for([
  ["bodies that never end", 600, "memory_full"],
  ["bodies in chunks of one byte", 20, "too_many_chunks"],
])("clients that send %s are dropped once memory is short, and a login still works", async ([kind, count, reason]) => {
  const { server, ask, token } = await start(false);
  const sockets = (await flood(server.url, floods(token)[kind], count)).map((socket) => socket.resume());
  onTestFinished(() => closeAll(sockets));
  await eventually(() => sockets.some(({ destroyed }) => destroyed)).toBe(true);
  expect(statusesIn(await ask(last(login("ann@example.com", PASSWORD))))).toEqual([200]);
  closeAll(sockets);
  await server.stop();
  expect(logsOf(server).find(({ msg }) => msg === "Dropped connections")[reason]).toBeGreaterThan(0);
});

test.runIf(has.openssl)("past the limit on connections, idle ones make room, and one in use stays", async () => {
  const { server, ask, ca, token } = await start(true);
  const kept = (await dial(server.url, ca)).resume();
  const idle = [];
  onTestFinished(() => closeAll([kept, ...idle]));
  while (idle.length < 2800) {
    // They never begin their handshake.
    for (const socket of await flood(server.url.replace("https", "http"), "", 100)) idle.push(socket.resume());
    kept.write(getMe(token));
    expect(statusesIn(String(await once(kept, "data")))).toEqual([200]);
  }
  await eventually(() => idle.filter(({ destroyed }) => destroyed).length).toBeGreaterThan(300);
  expect(statusesIn(await ask(last(getMe(token))))).toEqual([200]);
  expect(kept.destroyed).toBe(false);
});

test("a client that reads nothing is dropped, while one that reads slowly or waits for its answer is not", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const file = Buffer.alloc(64 * 1024 * 1024);
  const served = {};
  const server = createServer(({ url, socket }, response) => {
    served[url] = socket;
    if (url !== "/waits") response.end(file);
  });
  const { url } = await listen(server, "127.0.0.1", 0, "PORT");
  onTestFinished(() => void server.close().closeAllConnections());
  const clients = {};
  for (const path of ["/deaf", "/slow", "/waits"]) [clients[path]] = await flood(url, get(path), 1);
  onTestFinished(() => closeAll(Object.values(clients)));
  const isStuck = (path) => served[path]?.writableLength > 0;

  for (let sweep = 0; sweep < 6; sweep++) {
    await eventually(() => isStuck("/slow") && (sweep > 0 || isStuck("/deaf"))).toBe(true);
    vi.advanceTimersByTime(15_000);
    const before = served["/slow"].bytesWritten;
    while (served["/slow"].bytesWritten === before) {
      if (clients["/slow"].read() === null) await once(clients["/slow"], "readable");
    }
  }
  const dropped = Object.keys(served).filter((path) => served[path].destroyed);
  expect(dropped).toEqual(["/deaf"]);
});

test("long answers arrive whole for many clients at once, also where a piece would end inside a character", async () => {
  const text = `a${"😀".repeat(100_000)}`;
  const server = createServer((_request, response) => response.end(text));
  const { url } = await listen(server, "127.0.0.1", 0, "PORT");
  onTestFinished(() => void server.close().closeAllConnections());
  const whole = await times(200, async () => (await (await fetch(url)).text()) === text);
  expect(whole).toEqual(Array(200).fill(true));
});
