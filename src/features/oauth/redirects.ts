// Where a user's browser may be sent with a code.

export const MOST_REDIRECT_URIS = 10;
const LONGEST = 512;

/** The host, and all that follows the port. */
const LOOPBACK = /^http:\/\/(127\.0\.0\.1|\[::1\]|localhost)(?::\d{1,5})?([/?].*)?$/;

/** A browser runs these, opens them itself, or takes another URL from inside them. None leads to one app. */
const BROWSER_SCHEME =
  /^(.*script|mocha|data|blob|file|filesystem|about|view-source|jar|intent|https?|wss?|s?ftps?|mailto|res|resource|mhtml|devtools|chrome|edge|microsoft-edge|firefox|brave|opera|.*-https?|(x-safari-|googlechrome).*|web\+.*):$/;

/** An address that had one of these would get it twice, and a client might read the one that a stranger chose. */
const ANSWER_PARAMS = ["code", "state", "iss", "error", "error_description"];

/** What is wrong with a return address that a client wants to have, as the end of a sentence. */
export function faultOfRedirectUri(uri: string): string | undefined {
  if (uri.length > LONGEST) return `has more than ${LONGEST} characters`;
  if (/[^!-~]|\\/.test(uri) || !URL.canParse(uri)) return "is no absolute URL in ASCII";
  if (uri.includes("#")) return "has a fragment";
  const { protocol, username, password, hostname, searchParams } = new URL(uri);
  if (username || password) return "has a user name";
  if (hostname.includes("*")) return "has a wildcard, and addresses match exactly";
  // A URL parser takes the host of localhost:4000/callback for a scheme.
  if (/^[^:]+:\d+([/?]|$)/.test(uri)) return "lacks https:// or http:// before its host";
  const taken = ANSWER_PARAMS.find((name) => searchParams.has(name));
  if (taken) return `has the parameter ${taken}, which the answer adds`;
  if (uri.startsWith("https://") || LOOPBACK.test(uri) || !BROWSER_SCHEME.test(protocol)) return undefined;
  return "must start with https://, http://127.0.0.1, http://[::1], http://localhost or the app's own scheme";
}

/** Character for character, but a program on the user's computer may listen on any port (RFC 8252, 7.3). */
export function matchesRedirectUri(registered: string, asked: string): boolean {
  if (registered === asked) return true;
  const [own, other] = [LOOPBACK.exec(registered), LOOPBACK.exec(asked)];
  if (!own || !other || !URL.canParse(asked)) return false;
  return own[1] === other[1] && (own[2] ?? "/") === (other[2] ?? "/");
}

/** Whether the address leads to a program on the user's own device, where any program could be listening. */
export function isOnDevice(uri: string): boolean {
  return !uri.startsWith("https://");
}

/** What a user is told of a return address: its host, or the scheme of an app. */
export function destinationOf(uri: string): string {
  const { protocol, host } = new URL(uri);
  return /^https?:$/.test(protocol) ? host : `${protocol}//`;
}

/** Adds to the query that the address has, and leaves that as it is written. */
export function withParams(uri: string, params: Record<string, string | undefined>): string {
  const pairs = Object.entries(params).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
  return `${uri}${uri.includes("?") ? "&" : "?"}${pairs.join("&")}`;
}
