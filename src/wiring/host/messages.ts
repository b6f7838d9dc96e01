// What Fastify needs of Node's request and response, in memory. Its own `inject` builds real ones, parses the URL,
// writes the answer out as HTTP and waits for a turn of the event loop, all of which the host does anyway.
import type { IncomingHttpHeaders } from "node:http";
import type { Socket } from "node:net";
import { Readable, Writable } from "node:stream";
import { NarthexError } from "../../platform/errors.js";
import type { Headers } from "../../web/envelope.js";
import { BAD_REQUEST } from "../../web/refuse.js";
import type { Incoming } from "../../web/remote.js";

export interface HostRequest extends Incoming {
  readonly method: string;
  readonly url: string;
  /** Bytes if the host has read the body, else a stream, which stays unread unless the gate lets the request by. */
  readonly body: Buffer | AsyncIterable<Uint8Array> | undefined;
}

export interface HostAnswer {
  readonly status: number;
  readonly headers: Headers;
  /** Each `Set-Cookie`, apart from the headers: they cannot be joined, and must not replace the host's own. */
  readonly cookies?: readonly string[];
  readonly body: string | Buffer;
}

/** A body that the host has read and written out again may have another length. */
function withLength({ "transfer-encoding": _, ...headers }: IncomingHttpHeaders, length: number): IncomingHttpHeaders {
  return { ...headers, "content-length": String(length) };
}

export class MemoryRequest extends Readable {
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly socket: Socket | undefined;
  readonly httpsUrl: boolean | undefined;
  readonly #body: HostRequest["body"];
  #chunks: AsyncIterator<Uint8Array> | undefined;

  constructor({ method, url, headers, socket, httpsUrl, body }: HostRequest) {
    super();
    this.method = method;
    this.url = url;
    this.headers = body && !Buffer.isBuffer(body) ? headers : withLength(headers, body?.length ?? 0);
    this.socket = socket;
    this.httpsUrl = httpsUrl;
    this.#body = body;
  }

  override _read(): void {
    const body = this.#body;
    if (!body || Buffer.isBuffer(body)) {
      if (body) this.push(body);
      this.push(null);
      return;
    }
    this.#pull(body).catch((cause: unknown) => {
      const error = new NarthexError(BAD_REQUEST.code, BAD_REQUEST.message, { cause });
      // Nobody listens any more once the body has been refused as too large.
      this.destroy(this.listenerCount("error") > 0 ? error : undefined);
    });
  }

  async #pull(body: AsyncIterable<Uint8Array>): Promise<void> {
    this.#chunks ??= body[Symbol.asyncIterator]();
    const { done, value } = await this.#chunks.next();
    this.push(done ? null : value);
  }
}

export class MemoryResponse extends Writable {
  statusCode = 200;
  headersSent = false;
  readonly #headers: Headers = {};
  #cookies: string[] = [];
  readonly #chunks: (string | Buffer)[] = [];

  constructor(
    private readonly resolve: (answer: HostAnswer) => void,
    private readonly reject: (error: Error) => void,
  ) {
    super({ decodeStrings: false });
  }

  getHeaders(): Headers {
    return this.#headers;
  }

  getHeader(name: string): string | undefined {
    return this.#headers[name.toLowerCase()];
  }

  hasHeader(name: string): boolean {
    return this.getHeader(name) !== undefined;
  }

  setHeader(name: string, value: unknown): void {
    const key = name.toLowerCase();
    if (key === "set-cookie") this.#cookies = [value].flat().map(String);
    else this.#headers[key] = String(value);
  }

  removeHeader(name: string): void {
    delete this.#headers[name.toLowerCase()];
  }

  writeHead(status: number, headers: Record<string, unknown> = {}): void {
    this.statusCode = status;
    for (const name in headers) this.setHeader(name, headers[name]);
    this.headersSent = true;
  }

  override _write(chunk: string | Buffer, _encoding: string, done: () => void): void {
    this.headersSent = true;
    this.#chunks.push(chunk);
    done();
  }

  override _final(done: () => void): void {
    const chunks = this.#chunks;
    // Text stays text, which Node sends in one write with the headers.
    const body = chunks.length > 1 ? Buffer.concat(chunks.map((chunk) => Buffer.from(chunk))) : (chunks[0] ?? "");
    this.resolve({ status: this.statusCode, headers: this.#headers, cookies: this.#cookies, body });
    done();
  }

  override _destroy(error: Error | null, done: () => void): void {
    if (!this.writableFinished) this.reject(error ?? new Error("The answer broke off before its end."));
    done();
  }
}
