// Requests that leave through the proxy which the usual variables name.
import { createRequire } from "node:module";
import ipaddr from "ipaddr.js";
import type * as Undici from "undici";
import { codeOf } from "./errors.js";
import type { NetworkSettings } from "./settings/groups/network.js";
import { SECOND } from "./time.js";

const require = createRequire(import.meta.url);

/** For the proxy to open a tunnel. A request that has given up does not end that wait. */
const TUNNEL_TIME_LIMIT = 10 * SECOND;

/** An entry of NO_PROXY is `*`, a domain with all below it, an address or a CIDR range. It may name a port. */
function covers(entry: string, url: URL): boolean {
  if (entry === "*") return true;
  const bare = (host: string): string => host.replace(/^\*?\.|\.$|[[\]]/g, "");
  const [, name = entry, port] = /^([^:]+|\[.+\]):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  const [host, listed] = [bare(url.hostname), bare(name)];
  if (!ipaddr.isValid(host)) return `.${host}`.endsWith(`.${listed}`);
  const address = ipaddr.parse(host);
  const range = listed.includes("/") ? listed : `${listed}/${address.kind() === "ipv4" ? 32 : 128}`;
  if (!ipaddr.isValidCIDR(range)) return false;
  const [start, bits] = ipaddr.parseCIDR(range);
  return start.kind() === address.kind() && address.match(start, bits);
}

function fetchThrough(proxy: string): typeof fetch {
  // Loading undici makes it the agent of the global fetch, unless Node's own copy has been loaded first.
  new Headers();
  const undici: typeof Undici = require("undici");
  function clientFactory(origin: URL, options: object): Undici.Dispatcher {
    const pool = new undici.Pool(origin, { ...options, headersTimeout: TUNNEL_TIME_LIMIT });
    const connect = pool.connect.bind(pool);
    // After an error with this code, undici would connect again at once, and without end.
    const connectOnce = (tunnel: Undici.Dispatcher.ConnectOptions): Promise<Undici.Dispatcher.ConnectData> =>
      connect(tunnel).catch((error: unknown) => {
        throw codeOf(error) === "UND_ERR_SOCKET" ? new Error("The proxy closed the connection") : error;
      });
    return Object.assign(pool, { connect: connectOnce });
  }
  const dispatcher = new undici.ProxyAgent({ uri: proxy, clientFactory });
  return ((url: string, init: Undici.RequestInit) =>
    undici.fetch(url, { ...init, dispatcher })) as unknown as typeof fetch;
}

/** By the proxy's URL. Their idle connections close by themselves, and keep no process alive. */
const fetches = new Map<string, typeof fetch>();

/** A `fetch` that goes through the proxy for this URL, or undefined if the request goes directly. */
export function proxiedFetch({ outboundProxies }: NetworkSettings, url: URL): typeof fetch | undefined {
  const proxy = url.protocol === "https:" ? outboundProxies.https : outboundProxies.http;
  if (proxy === null || outboundProxies.except.some((entry) => covers(entry, url))) return undefined;
  if (!fetches.has(proxy)) fetches.set(proxy, fetchThrough(proxy));
  return fetches.get(proxy);
}

/** `fetch` says only "fetch failed". What went wrong is at the end of its causes. */
export function rootCause(error: unknown): unknown {
  return error instanceof Error && error.cause ? rootCause(error.cause) : error;
}
