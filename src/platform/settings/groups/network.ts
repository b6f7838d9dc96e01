import { SetupError } from "../../errors.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";

const hops: kind.Kind<number> = {
  allowed: "a whole number from 1 to 20",
  read: (text) => (/^([1-9]|1\d|20)$/.test(text) ? Number(text) : undefined),
};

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
};

export const check: Check<typeof settings> = (given, spell) => {
  if (given.proxyHops !== null && given.trustedProxies.length > 0) {
    throw new SetupError(`Set ${spell("proxyHops")} or ${spell("trustedProxies")}, not both.`);
  }
};
