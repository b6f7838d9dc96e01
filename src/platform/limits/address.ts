import { isIPv4, isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import type { AddressRange } from "../settings/values.js";

export interface Remote {
  /** In its one canonical spelling. */
  readonly address: string;
  readonly secure: boolean;
}

/** The other end of a connection. */
export interface Peer extends Remote {
  readonly trusted: boolean;
}

/** Stands for every sender whose address cannot be told. */
export const UNKNOWN_ADDRESS = "unknown";

type Header = string | string[] | undefined;

/** For text that is known to be an IPv4 address, which the library would try in several spellings. */
export function ipv4Number(text: string): number {
  let [number, octet] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    if (text[at] === ".") [number, octet] = [256 * (number + octet), 0];
    else octet = 10 * octet + text.charCodeAt(at) - 48;
  }
  return number + octet;
}

function parseIPv4(text: string): ipaddr.IPv4 {
  const number = ipv4Number(text);
  return new ipaddr.IPv4([number >>> 24, (number >>> 16) & 255, (number >>> 8) & 255, number & 255]);
}

/** Reads an address that may have brackets, a port or a zone, or be IPv4 written as IPv6. */
function parseAddress(text: string): ipaddr.IPv4 | ipaddr.IPv6 | undefined {
  if (isIPv4(text)) return parseIPv4(text);
  const [, bracketed, withPort] = /^(?:\[(.+)\](?::\d+)?|([\d.]+):\d+)$/.exec(text) ?? [];
  const bare = (bracketed ?? withPort ?? text).replace(/%.*/, "");
  if (isIPv4(bare)) return parseIPv4(bare);
  return isIPv6(bare) && ipaddr.IPv6.isValid(bare) ? ipaddr.process(bare) : undefined;
}

function isProxy(address: ipaddr.IPv4 | ipaddr.IPv6, proxies: readonly AddressRange[]): boolean {
  return proxies.some(([range, bits]) => range.kind() === address.kind() && address.match(range, bits));
}

export function peerOf(remoteAddress: string | undefined, secure: boolean, proxies: readonly AddressRange[]): Peer {
  const address = parseAddress(remoteAddress ?? "");
  return { address: address?.toString() ?? UNKNOWN_ADDRESS, secure, trusted: !!address && isProxy(address, proxies) };
}

/** Every hop must have been HTTPS: a proxy that appends would otherwise pass on the client's own claim. Traefik says `wss` for a WebSocket. */
function isSecure(peer: Remote, forwardedProto: Header): boolean {
  if (!forwardedProto) return peer.secure;
  return String(forwardedProto)
    .split(",")
    .every((hop) => /^\s*(https|wss)\s*$/i.test(hop));
}

/** Who sent a request: the peer, or behind trusted proxies the rightmost forwarded address that is not one. */
export function remoteOf(
  peer: Peer,
  forwardedFor: Header,
  forwardedProto: Header,
  proxies: readonly AddressRange[],
): Remote {
  if (!peer.trusted) return peer;
  let { address } = peer;
  const hops = String(forwardedFor ?? "");
  for (let end = hops.length; end > 0; ) {
    const comma = hops.lastIndexOf(",", end - 1);
    const entry = hops.slice(comma + 1, end).trim();
    end = comma;
    const hop = parseAddress(entry);
    // What stands left of an unreadable entry may be the client's own invention.
    if (!hop) break;
    address = isIPv4(entry) ? entry : hop.toString();
    if (!isProxy(hop, proxies)) break;
  }
  return { address, secure: isSecure(peer, forwardedProto) };
}

/** Who sent a request through a known number of proxies, or undefined if it has passed fewer. */
export function remoteBehind(
  peer: Remote,
  forwardedFor: Header,
  forwardedProto: Header,
  hops: number,
): Remote | undefined {
  const entry = String(forwardedFor ?? "")
    .split(",")
    .at(-hops)
    ?.trim();
  if (!entry) return undefined;
  const address = isIPv4(entry) ? entry : (parseAddress(entry)?.toString() ?? UNKNOWN_ADDRESS);
  return { address, secure: isSecure(peer, forwardedProto) };
}

/** What a limit counts: an IPv4 address, or the /64 of an IPv6 one, since one subscriber holds all of that. */
export function networkOf(address: string): string {
  if (!address.includes(":")) return address;
  return `${ipaddr.IPv6.parse(address)
    .parts.slice(0, 4)
    .map((part) => part.toString(16))
    .join(":")}::/64`;
}

/** Whether an address is in a list of addresses and CIDR ranges, all in their canonical spelling and between commas. */
export function isListed(address: string, list: string): boolean {
  const isV4 = isIPv4(address);
  if (!isV4 && !isIPv6(address)) return false;
  return list.split(",").some((entry) => {
    if (entry.includes(":") === isV4) return false;
    const slash = entry.indexOf("/");
    if (slash === -1) return entry === address;
    if (!isV4) return ipaddr.IPv6.parse(address).match(ipaddr.IPv6.parseCIDR(entry));
    const size = 2 ** (32 - Number(entry.slice(slash + 1)));
    return Math.floor(ipv4Number(address) / size) === Math.floor(ipv4Number(entry.slice(0, slash)) / size);
  });
}

/** An address that a host or a service passes on, in the one spelling that the gate knows. */
export function canonicalAddress(text: string): string {
  if (text.length > 255) return UNKNOWN_ADDRESS;
  return isIPv4(text) ? text : (parseAddress(text.trim())?.toString() ?? UNKNOWN_ADDRESS);
}
