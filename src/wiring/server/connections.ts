import type { IncomingMessage, RequestListener, Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { TLSSocket, Server as TlsServer } from "node:tls";
import type { Log } from "../../platform/log.js";
import { SECOND } from "../../platform/time.js";

const KIB = 1024;

/** A connection with TLS takes about four times the memory. */
const MOST_CONNECTIONS = { plain: 10_000, tls: 2500 };
/** For all waiting requests, request bodies and unsent answers together. */
const MOST_HELD = 32 * KIB * KIB;
/** While memory is short, a connection is dropped if its pipeline is deeper than this, or its body has more chunks. */
const USUAL = { depth: 16, chunks: 64 };
/** Longer answers are written in pieces of this size, because TLS keeps an encrypted copy of all that is unsent. */
const PIECE = 32 * KIB;
/** A body this small that comes in one chunk is not counted. The limit on connections bounds those. */
const SMALL_BODY = 2 * KIB;
const SWEEP_INTERVAL = 15 * SECOND;
/**
 * A client that has taken nothing of its answer for this many sweeps is dropped. The system's buffers are large, so
 * even one that reads steadily can seem to stand still for half a minute.
 */
const MOST_STUCK_SWEEPS = 4;

/** Roughly the bytes that Node's objects take, apart from the text in them. */
const OVERHEAD = { request: 3 * KIB, header: 64, chunk: 512 };

type Reason = "too_many_connections" | "pipeline_too_deep" | "too_many_chunks" | "memory_full" | "not_reading";

/**
 * Node parses all of a read of 64 KiB at once, even after the socket is destroyed. That may be thousands of requests or
 * chunks, and only its parser's callbacks can stop it. They are not documented, so CI tries them on each version of Node.
 */
interface ParsedSocket extends Socket {
  readonly parser: {
    onIncoming(request: IncomingMessage, keepAlive: boolean): number;
    /** The callbacks have numbers, which the class names. */
    [callback: number]: unknown;
  };
  /** The answer that is being made or sent. */
  readonly _httpMessage?: ServerResponse | null;
  /** The socket below TLS. */
  readonly _parent: Socket | null;
}
const STOP_PARSING = -1;

interface Connection {
  readonly socket: Socket;
  /** The bytes that are counted towards `MOST_HELD`. */
  held: number;
  /** Requests that came before the one ahead of them was answered. */
  depth: number;
  /** Those of them that have not started. Node answers some requests by itself, and they do not wait. */
  waiting: number;
  /** `bytesWritten` at the last sweep, if some of that was unsent. */
  stuckAt: number | undefined;
  stuckSweeps: number;
}

function ignoreChunks(socket: Socket): void {
  const { parser } = socket as ParsedSocket;
  const { kOnBody } = parser.constructor as unknown as { kOnBody: number };
  const onBody = parser[kOnBody];
  if (!onBody) return;
  parser[kOnBody] = null;
  // Before Node hands the parser on to another connection.
  socket.prependOnceListener("close", () => {
    parser[kOnBody] = onBody;
  });
}

/** A text is not copied, and is never cut inside a character. */
function pieceOf(body: string | Uint8Array, from: number): string | Uint8Array {
  if (typeof body !== "string") return body.subarray(from, from + PIECE);
  const isPair = (body.codePointAt(from + PIECE - 1) ?? 0) > 0xffff;
  return body.slice(from, from + PIECE + Number(isPair));
}

function sizeOf({ url = "", rawHeaders }: IncomingMessage): number {
  return rawHeaders.reduce((sum, text) => sum + text.length + OVERHEAD.header, OVERHEAD.request + url.length);
}

/** The open connections of one server, and the memory that it holds for them. */
class Connections {
  readonly #open = new Map<Socket, Connection>();
  /** Answers that were sent before. Those are files, which stay in memory anyway. */
  readonly #files = new WeakSet<Uint8Array>();
  /** Every socket, also during its TLS handshake, with the value of `#uses` at its latest request. */
  readonly #accepted = new Map<Socket, { lastUse: number }>();
  #uses = 0;
  #dropped: Partial<Record<Reason, number>> = {};
  #held = 0;
  #shortUntil = 0;

  /** At the limit, drops the connection that was used longest ago. Refusing the new one would let idle clients lock all out. */
  makeRoomFor(socket: Socket, most: number): void {
    if (this.#accepted.size >= most) {
      let [oldest, oldestUse] = [socket, Infinity];
      this.#accepted.forEach(({ lastUse }, other) => {
        if (lastUse < oldestUse) [oldest, oldestUse] = [other, lastUse];
      });
      this.#accepted.delete(oldest);
      this.#drop(oldest, "too_many_connections");
    }
    this.#accepted.set(socket, { lastUse: ++this.#uses });
    socket.once("close", () => this.#accepted.delete(socket));
  }

  /** Call this once Node has given the socket its parser. */
  add(socket: ParsedSocket): void {
    const accepted = this.#accepted.get(socket._parent ?? socket) ?? { lastUse: 0 };
    const connection: Connection = { socket, held: 0, depth: 0, waiting: 0, stuckAt: undefined, stuckSweeps: 0 };
    this.#open.set(socket, connection);
    socket.once("close", () => this.#forget(connection));

    const { parser } = socket;
    const accept = parser.onIncoming;
    parser.onIncoming = (request, keepAlive) => {
      accepted.lastUse = ++this.#uses;
      if (socket._httpMessage) this.#countPipelined(connection, request);
      return socket.destroyed ? STOP_PARSING : accept(request, keepAlive);
    };
    // Node resumes the socket after each request that it has parsed.
    const resume = socket.resume.bind(socket);
    socket.resume = () => (connection.waiting > 0 ? socket : resume());
  }

  /** Reads no more from the connection until this request's turn has come, and then calls `start`. */
  queue({ socket }: IncomingMessage, response: ServerResponse, start: () => void): void {
    const connection = this.#open.get(socket);
    if (!connection) return;
    connection.waiting++;
    socket.pause();
    // In the next turn of the event loop, so that a pipeline gets no more turns than any other connection.
    response.once("socket", () =>
      setImmediate(() => {
        if (--connection.waiting === 0) socket.resume();
        if (socket.writable) start();
      }),
    );
  }

  /** Counts a body as it arrives, until it is answered. One that comes byte by byte takes far more than its length. */
  countBody(request: IncomingMessage, response: ServerResponse): void {
    const { push, socket } = request;
    let [chunks, held] = [0, 0];
    request.push = (chunk: Buffer | null) => {
      if (chunk && (chunks++ > 0 || chunk.length > SMALL_BODY) && !response.writableEnded) {
        if (held === 0) response.once("close", () => this.#hold(socket, -held));
        held += chunk.length + OVERHEAD.chunk;
        this.#hold(socket, chunk.length + OVERHEAD.chunk);
        if (chunks > USUAL.chunks && this.#isShort()) this.#drop(socket, "too_many_chunks");
        if (socket.destroyed) ignoreChunks(socket);
      }
      // What is left of the body of a dropped connection must not pass for all of it.
      return socket.destroyed || push.call(request, chunk);
    };
  }

  /** Writes each piece once the one before has gone, and then calls `end`. The answer counts once its client falls behind. */
  sendInPieces(response: ServerResponse, body: string | Uint8Array, end: () => void): void {
    const { socket } = response.req;
    const isFile = typeof body !== "string" && this.#files.has(body);
    if (typeof body !== "string") this.#files.add(body);
    // No answer counts for so much that it could never be sent.
    const size = PIECE + (isFile ? 0 : Math.min(body.length, MOST_HELD / 4));
    let [sent, confirmed, counted] = [0, 0, false];

    const countIfBehind = (written: number): void => {
      if (counted || confirmed >= written) return;
      counted = true;
      response.once("close", () => this.#hold(socket, -size));
      this.#hold(socket, size);
    };
    function send(): void {
      if (sent >= body.length) {
        end();
        return;
      }
      const piece = pieceOf(body, sent);
      sent += piece.length;
      // With TLS, even a write that goes out at once is confirmed a turn later.
      const written = sent;
      setImmediate(() => setImmediate(countIfBehind, written));
      response.write(piece, (error) => {
        confirmed = sent;
        // A file costs nothing to keep, so others get a turn between its pieces.
        if (!error && isFile) setImmediate(send);
        else if (!error) send();
      });
    }
    send();
  }

  #drop(socket: Socket, reason: Reason): void {
    if (socket.destroyed) return;
    this.#dropped[reason] = (this.#dropped[reason] ?? 0) + 1;
    const connection = this.#open.get(socket);
    if (connection) this.#forget(connection);
    // A reset also frees what the system has yet to send. Node offers it only without TLS.
    if (reason === "not_reading" && !(socket instanceof TLSSocket)) socket.resetAndDestroy();
    else socket.destroy();
  }

  /** Drops the clients that read nothing, and logs all drops since the last sweep in one line. */
  sweep(log?: Log): void {
    for (const connection of this.#open.values()) {
      const { socket, stuckAt } = connection;
      connection.stuckAt = socket.writableLength > 0 ? socket.bytesWritten : undefined;
      connection.stuckSweeps = stuckAt !== undefined && stuckAt === connection.stuckAt ? connection.stuckSweeps + 1 : 0;
      if (connection.stuckSweeps >= MOST_STUCK_SWEEPS) this.#drop(socket, "not_reading");
    }
    if (Object.keys(this.#dropped).length > 0) log?.warn(this.#dropped, "Dropped connections");
    this.#dropped = {};
  }

  /** Lasts a second longer than the shortage, or each dropped connection would make room for the next of a flood. */
  #isShort(): boolean {
    const now = performance.now();
    if (this.#held > MOST_HELD / 2) this.#shortUntil = now + SECOND;
    return now < this.#shortUntil;
  }

  #countPipelined(connection: Connection, request: IncomingMessage): void {
    const { socket } = connection;
    if (++connection.depth > USUAL.depth && this.#isShort()) this.#drop(socket, "pipeline_too_deep");
    const size = sizeOf(request);
    request.once("close", () => {
      connection.depth--;
      this.#hold(socket, -size);
    });
    this.#hold(socket, size);
  }

  /** Gives bytes back if their number is negative. Past the limit, the connection that holds most is dropped. */
  #hold(socket: Socket, bytes: number): void {
    const connection = this.#open.get(socket);
    if (!connection) return;
    connection.held += bytes;
    this.#held += bytes;
    while (this.#held > MOST_HELD) {
      let largest = connection;
      for (const other of this.#open.values()) if (other.held > largest.held) largest = other;
      this.#forget(largest);
      this.#drop(largest.socket, "memory_full");
    }
  }

  #forget({ socket, held }: Connection): void {
    if (this.#open.delete(socket)) this.#held -= held;
  }
}

/**
 * Bounds what clients can make a server hold. A connection's requests run one at a time, and whatever waits for a
 * client or for its turn shares one budget of memory. Call this once the server has its handler, before it listens.
 */
export function guardConnections(server: Server, log?: Log): void {
  const connections = new Connections();
  const secure = server instanceof TlsServer;
  server.on("connection", (socket: Socket) =>
    connections.makeRoomFor(socket, MOST_CONNECTIONS[secure ? "tls" : "plain"]),
  );
  server.on(secure ? "secureConnection" : "connection", (socket: ParsedSocket) => connections.add(socket));

  function end(this: ServerResponse, body?: unknown, encoding?: unknown, done?: unknown): ServerResponse {
    const { end: endWhole } = Object.getPrototypeOf(this) as { end(...given: unknown[]): ServerResponse };
    const long = (typeof body === "string" || body instanceof Uint8Array) && body.length > PIECE;
    if (!long || encoding || done) return endWhole.call(this, body, encoding, done);
    connections.sendInPieces(this, body, () => endWhole.call(this));
    return this;
  }

  for (const handle of server.listeners("request") as RequestListener[]) {
    server.off("request", handle).on("request", (request, response) => {
      const { headers } = request;
      response.end = end;
      if (headers["content-length"] || headers["transfer-encoding"]) connections.countBody(request, response);
      // A response gets its socket once the one before it has been sent.
      if (response.socket) handle(request, response);
      else connections.queue(request, response, () => handle(request, response));
    });
  }

  server.once("listening", () => {
    const sweeps = setInterval(() => connections.sweep(log), SWEEP_INTERVAL).unref();
    server.once("close", () => {
      clearInterval(sweeps);
      connections.sweep(log);
    });
  });
}
