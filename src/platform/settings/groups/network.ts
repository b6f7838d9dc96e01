import { SetupError } from "../../errors.js";
import { mistakeIn } from "../mistakes.js";
import { type Check, preset, unset } from "../setting.js";
import type { Variables } from "../sources.js";
import * as kind from "../values.js";

const hops: kind.Kind<number> = {
  allowed: "a whole number from 1 to 20",
  read: (text) => (/^([1-9]|1\d|20)$/.test(text) ? Number(text) : undefined),
};

const proxyUrl = kind.url("http", "https");

export const settings = {
  trustedProxies: preset(
    kind.listOf(kind.addressRange),
    "",
    "Addresses and CIDR ranges whose `X-Forwarded-*` headers count.",
  ),
  proxyHops: unset(
    hops,
    "How many [proxies](adapters.md#behind-a-proxy) stand in front, where they have no fixed address. Nothing else may reach the server.",
  ),
  corsOrigins: preset(kind.listOf(kind.origin), "*", "Origins whose pages may call the API."),
  useEnvProxy: preset(
    kind.flag,
    "false",
    "`true` reaches providers and the webhook [through the proxy](providers.md#behind-an-outbound-proxy) in `HTTPS_PROXY` or `HTTP_PROXY`, but for the hosts in `NO_PROXY`.",
  ),
};

export interface NetworkSettings {
  /** The URL of the proxy for each scheme, and the entries of NO_PROXY. None without `useEnvProxy`. */
  readonly outboundProxies: {
    readonly http: string | null;
    readonly https: string | null;
    readonly except: readonly string[];
  };
}

/** Reads the usual variables. As in other programs, a name in lower case wins, and a proxy needs no scheme. */
export function outboundProxiesIn(variables: Variables): NetworkSettings["outboundProxies"] {
  const textOf = (name: string): string => variables[name.toLowerCase()]?.trim() || variables[name]?.trim() || "";
  function proxyIn(name: string): string | null {
    const text = textOf(name);
    if (text === "") return null;
    const url = proxyUrl.read(text.includes("://") ? text : `http://${text}`);
    // The value is not repeated, since it may hold a password.
    if (url === undefined) throw new SetupError(`${name} ${mistakeIn(text) ?? `must be ${proxyUrl.allowed}`}.`);
    return url;
  }
  const http = proxyIn("HTTP_PROXY");
  const except =
    textOf("NO_PROXY")
      .toLowerCase()
      .match(/[^,\s]+/g) ?? [];
  return { http, https: proxyIn("HTTPS_PROXY") ?? http, except };
}

export const check: Check<typeof settings> = (given, spell) => {
  if (given.proxyHops !== null && given.trustedProxies.length > 0) {
    throw new SetupError(`Set ${spell("proxyHops")} or ${spell("trustedProxies")}, not both.`);
  }
};
