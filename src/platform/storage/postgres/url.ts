import { AdvisedError } from "../advice.js";

// Bridges the URLs that PostgreSQL's own client takes and those that the driver takes. It only ever appends
// parameters, of which the driver keeps the last, so that all else is read exactly as the driver reads it.

const PARTS = /^([^/]*\/\/(?:[^/?#]*@)?)([^/?#]*)([^?#]*)\??([^#]*)/;

type Parameter = (name: string) => string | undefined;

export function unreadableUrl(): AdvisedError {
  return new AdvisedError({
    cause: "its URL cannot be read",
    remedy: "Write postgres://user:password@host:5432/name, with / ? # in the password as %2F %3F %23",
  });
}

function tlsParameters(given: Parameter): string[] {
  if (given("sslrootcert") === "system") return ["sslrootcert=", "sslmode=verify-full"];
  const mode = given("sslmode");
  // The driver verifies in these modes, but warns that its next version will not.
  if (/^(prefer|require|verify-ca)$/.test(mode ?? "") && given("uselibpqcompat") !== "true") {
    return ["sslmode=verify-full"];
  }
  // Any other word makes the driver throw where nobody can catch it.
  const decided = mode || given("sslrootcert") || given("sslcert") || given("sslkey");
  if (!decided && !/^(true|1|0|no-verify|)$/.test(given("ssl") ?? "")) {
    throw new AdvisedError({
      cause: "the parameter ssl has a value that is unknown",
      remedy: "Write sslmode=verify-full in its place, or sslmode=disable for no TLS",
    });
  }
  return [];
}

/** For `?host=a,b&port=5432,5433`, where one port stands for all. */
function hostParameters(given: Parameter): string[][] {
  const hosts = given("host")?.split(",") ?? [];
  const ports = given("port")?.split(",") ?? [];
  if (hosts.length < 2) return [[]];
  return hosts.map((host, index) => [`host=${host}`, `port=${ports[ports.length === 1 ? 0 : index] ?? ""}`]);
}

/** A URL for each host that this one names. */
export function connectionStrings(url: string): string[] {
  // On seeing a space, as in a path, the driver would encode the whole URL again and spoil a %2F in the password.
  const encoded = url.replaceAll(" ", "%20");
  const [, start, hosts = "", path, query = ""] = PARTS.exec(encoded) ?? [];
  // The commas may be part of a password, whose pieces must not be looked up as hosts.
  if (hosts.includes(",") && encoded.includes("@", start?.length)) throw unreadableUrl();
  const parameters = new URLSearchParams(query);
  const given: Parameter = (name) => parameters.getAll(name).at(-1);
  const tls = tlsParameters(given);
  return hosts
    .split(",")
    .flatMap((host) =>
      hostParameters(given).map((more) => `${start}${host}${path}?${[query, ...tls, ...more].join("&")}`),
    );
}
