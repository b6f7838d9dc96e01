import { isIPv4, isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import type { AddressRange } from "../settings/values.js";

export interface Client {
  /** In its one canonical spelling. */
  readonly address: string;
  readonly secure: boolean;
}

/** The other end of a connection. */
export interface Peer extends Client {
  readonly trusted: boolean;
}

type Header = string | string[] | undefined;

/** For text that is known to be one, which the library would try in several spellings. */
function parseIPv4(text: string): ipaddr.IPv4 {
  const octets = [0, 0, 0, 0];
  for (let at = 0, index = 0; at < text.length; at++) {
    if (text[at] === ".") index++;
    else octets[index] = 10 * (octets[index] ?? 0) + text.charCodeAt(at) - 48;
  }
  return new ipaddr.IPv4(octets);
}

/** Reads an address that may have brackets, a port or a zone, or be IPv4 written as IPv6. */
function parseAddress(text: string): ipaddr.IPv4 | ipaddr.IPv6 | undefined {
  const trimmed = text.trim();
  if (isIPv4(trimmed)) return parseIPv4(trimmed);
  const [, bracketed, withPort] = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/.exec(trimmed) ?? [];
  const bare = (bracketed ?? withPort ?? trimmed).replace(/%.*/, "");
  if (isIPv4(bare)) return parseIPv4(bare);
  return isIPv6(bare) && ipaddr.IPv6.isValid(bare) ? ipaddr.process(bare) : undefined;
}

function isProxy(address: ipaddr.IPv4 | ipaddr.IPv6, proxies: readonly AddressRange[]): boolean {
  return proxies.some(([range, bits]) => range.kind() === address.kind() && address.match(range, bits));
}

export function peerOf(remoteAddress: string | undefined, secure: boolean, proxies: readonly AddressRange[]): Peer {
  const address = parseAddress(remoteAddress ?? "");
  return { address: address?.toString() ?? "unknown", secure, trusted: !!address && isProxy(address, proxies) };
}

/** Who sent a request: the peer, or behind trusted proxies the rightmost forwarded address that is not one. */
export function clientOf(
  peer: Peer,
  forwardedFor: Header,
  forwardedProto: Header,
  proxies: readonly AddressRange[],
): Client {
  if (!peer.trusted) return peer;
  let { address } = peer;
  for (const entry of String(forwardedFor ?? "")
    .split(",")
    .reverse()) {
    const hop = parseAddress(entry);
    // What stands left of an unreadable entry may be the client's own invention.
    if (!hop) break;
    address = hop.toString();
    if (!isProxy(hop, proxies)) break;
  }
  // Every hop must have been HTTPS: a proxy that appends would otherwise pass on the client's own claim.
  const secure = forwardedProto
    ? String(forwardedProto)
        .split(",")
        .every((hop) => /^\s*https\s*$/i.test(hop))
    : peer.secure;
  return { address, secure };
}

/** What a limit counts: an IPv4 address, or the /64 of an IPv6 one, since one subscriber holds all of that. */
export function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  return `${ipaddr.IPv6.parse(address)
    .parts.slice(0, 4)
    .map((part) => part.toString(16))
    .join(":")}::/64`;
}
