import type { IncomingHttpHeaders } from "node:http";
import type { Socket } from "node:net";
import type { Refusal } from "../platform/errors.js";
import { type Peer, peerOf, type Remote, remoteBehind, remoteOf, UNKNOWN_ADDRESS } from "../platform/limits/address.js";
import type { Settings } from "../platform/settings/schema.js";

export const HSTS = "max-age=31536000";

const HTTPS_REQUIRED: Refusal = { code: "HTTPS_REQUIRED", message: "This server takes HTTPS only." };

const TOO_FEW_HOPS: Refusal = {
  code: "HTTPS_REQUIRED",
  message:
    "This request did not pass the server's proxies: X-Forwarded-For has fewer entries than NARTHEX_PROXY_HOPS (in the library, proxyHops) says.",
};

export const NO_SOCKET: Refusal = {
  code: "HTTPS_REQUIRED",
  message:
    "This host's requests have no socket that tells who sent them, so production needs the option proxyHops of createNarthex: the number of proxies in front of the host.",
};

const NO_PEER: Peer = { address: UNKNOWN_ADDRESS, secure: false, trusted: false };
const NO_PEER_SECURE: Peer = { ...NO_PEER, secure: true };

/** What every host knows of a request. A `Request` of the Fetch API has no socket. */
export interface Incoming {
  readonly headers: IncomingHttpHeaders;
  readonly socket?: Socket | undefined;
  /** Without a socket: whether the host gives the request an `https:` URL. Production does not go by that. */
  readonly httpsUrl?: boolean | undefined;
}

export interface Sender extends Remote {
  /** Whether it came through a proxy whose `X-Forwarded-*` headers count. */
  readonly proxied: boolean;
  /** Set if production does not take a request that came this way. */
  readonly refusal: Refusal | undefined;
}

/** Gives the one function that tells who sent a request, whether over HTTPS, and whether that is good enough. */
export function remoteReader({ trustedProxies, proxyHops, production }: Settings): (request: Incoming) => Sender {
  const peers = new WeakMap<Socket, Peer>();

  function peerAt(socket: Socket): Peer {
    let peer = peers.get(socket);
    if (!peer) {
      peer = peerOf(socket.remoteAddress, "encrypted" in socket && socket.encrypted === true, trustedProxies);
      peers.set(socket, peer);
    }
    return peer;
  }

  function judged({ address, secure }: Remote, proxied: boolean, fault?: Refusal): Sender {
    return {
      address,
      secure,
      proxied,
      refusal: production ? (fault ?? (secure ? undefined : HTTPS_REQUIRED)) : undefined,
    };
  }

  return ({ socket, headers, httpsUrl }) => {
    const peer = socket ? peerAt(socket) : httpsUrl && !production ? NO_PEER_SECURE : NO_PEER;
    const forwardedFor = headers["x-forwarded-for"];
    const forwardedProto = headers["x-forwarded-proto"];
    if (proxyHops === null) {
      return judged(
        remoteOf(peer, forwardedFor, forwardedProto, trustedProxies),
        peer.trusted,
        socket ? undefined : NO_SOCKET,
      );
    }
    const remote = remoteBehind(peer, forwardedFor, forwardedProto, proxyHops);
    return remote ? judged(remote, true) : judged(peer, false, TOO_FEW_HOPS);
  };
}
