import { connect, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";

/** As much as Node parses at once. */
const ONE_READ = 65_000;

export const get = (path: string, headers = ""): string => `GET ${path} HTTP/1.1\r\nHost: a\r\n${headers}\r\n`;
export const getMe = (token: string): string => get("/api/v1/me", `Authorization: Bearer ${token}\r\n`);
export const filled = (request: string): string => request.repeat(Math.floor(ONE_READ / request.length));

const LOGIN = "POST /api/v1/auth/login HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n";

export function login(email: string, password: string): string {
  const body = JSON.stringify({ email, password });
  return `${LOGIN}Content-Length: ${body.length}\r\n\r\n${body}`;
}

/** What each connection of a flood writes. `token` is a valid one. */
export function floods(token: string): Record<string, string> {
  const file = get("/docs/swagger-ui-bundle.js");
  return {
    "a made-up token": filled(getMe(`1|${"a".repeat(40)}`)),
    "a valid token": filled(getMe(token)),
    "tiny requests": filled(get("/")),
    "short pipelines": getMe(token).repeat(16),
    "large files": file.repeat(8),
    "large documents": get("/api/v1/openapi.json").repeat(16),
    logins: filled(login("nobody@example.com", "a wrong password")),
    "requests that Node refuses by itself": file.repeat(8) + get("/", "Expect: a\r\n").repeat(1700),
    "bodies that never end": `${LOGIN}Content-Length: 65536\r\n\r\n${" ".repeat(ONE_READ)}`,
    "bodies in chunks of one byte": `${LOGIN}Transfer-Encoding: chunked\r\n\r\n${filled("1\r\n \r\n")}`,
  };
}

/** Gives a connection that reads nothing until it is resumed. It may have been dropped already. `ca` is a certificate for auth.example.com. */
export function dial(url: string, ca?: Buffer): Promise<Socket> {
  const { protocol, hostname: host, port } = new URL(url);
  const address = { host, port: Number(port) };
  return new Promise((resolve) => {
    const done = (): void => resolve(socket.pause());
    const socket =
      protocol === "https:"
        ? connectTls({ ...address, ca, servername: "auth.example.com" }, done)
        : connect(address, done);
    socket.on("error", done);
  });
}

/** Opens the connections, and then writes `text` to all at once. They read nothing. */
export async function flood(url: string, text: string, count: number, ca?: Buffer): Promise<Socket[]> {
  const sockets = await Promise.all(Array.from({ length: count }, () => dial(url, ca)));
  for (const socket of sockets) socket.write(text);
  return sockets;
}

/** Writes requests to a new connection, and gives all that comes back until the server closes it. */
export async function exchange(url: string, requests: string, ca?: Buffer): Promise<string> {
  const socket = await dial(url, ca);
  socket.write(requests);
  return Buffer.concat(await socket.toArray()).toString("latin1");
}
