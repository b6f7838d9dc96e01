import { once } from "node:events";
import { connect, isIP } from "node:net";
import mysql, { type AuthPlugin, type Connection, type ConnectionOptions } from "mysql2";
import { codeOf, messageOf } from "../../../platform/errors.js";
import { SECOND } from "../../../platform/time.js";
import { type SslMode, sslOptions, type Tls, takeTls } from "./mysql-tls.js";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/i;
const NO_TLS = "HANDSHAKE_NO_SSL_SUPPORT";
const TLS_FAILED = "HANDSHAKE_SSL_ERROR";
const WANTS_PASSWORD = "PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED";
const FULL_AUTHENTICATION = Buffer.from([4]);

const PLAIN = "The connection is not encrypted. To insist on TLS, add ?ssl-mode=REQUIRED to the URL.";
const UNVERIFIED =
  "The connection is encrypted, but the server's certificate is not checked. To check it, add ?ssl-mode=VERIFY_CA&ssl-ca=FILE to the URL.";

export interface Connected {
  readonly connection: Connection;
  /** Set if the connection has less protection than the operator may think. */
  readonly warning?: string | undefined;
}

function withholdPassword(): never {
  throw Object.assign(new Error("The password was withheld."), { code: WANTS_PASSWORD });
}

/** These two methods may send the password itself, which the driver does over any TLS, whoever is at its end. */
const PROOFS_ONLY: Record<string, AuthPlugin> = {
  caching_sha2_password(metadata) {
    const answer = mysql.authPlugins.caching_sha2_password()(metadata);
    return (data) => (FULL_AUTHENTICATION.equals(data) ? withholdPassword() : (answer(data) as Buffer));
  },
  sha256_password: () => withholdPassword,
};

/** The driver tells TLS of no IP address. Node then takes the name from the socket, or checks for "localhost". */
function socketTo({ hostname, port }: URL): ConnectionOptions {
  const address = hostname.replace(/^\[|\]$/g, "");
  if (!isIP(address)) return {};
  return { stream: () => Object.assign(connect(Number(port || 3306), address), { _host: address }) };
}

async function attempt(url: URL, tls: Tls, mode: SslMode, extra: ConnectionOptions = {}): Promise<Connection> {
  const connection = mysql.createConnection({
    uri: url.href,
    ...(!url.password && { password: process.env.MYSQL_PWD }),
    charset: "utf8mb4",
    connectTimeout: 15 * SECOND,
    // Or the server could ask for any file on this machine.
    flags: ["-LOCAL_FILES"],
    ssl: sslOptions(tls, mode),
    allowPublicKeyRetrieval: LOOPBACK.test(url.hostname),
    ...(mode === "VERIFY_IDENTITY" && !url.searchParams.has("socketPath") && socketTo(url)),
    ...extra,
  });
  // A lost connection fails the next query. An unheard event would end the process.
  connection.on("error", () => undefined);
  try {
    await once(connection, "connect");
    return connection;
  } catch (error) {
    connection.destroy();
    throw error;
  }
}

/** Goes from the most protection to the least, where the URL allows that. */
async function negotiate(url: URL, tls: Tls): Promise<Connected> {
  const has = (parameter: string): boolean => url.searchParams.has(parameter);
  const local = has("socketPath") || LOOPBACK.test(url.hostname);
  const warn = (warning: string): string | undefined => (local ? undefined : warning);
  const plain = async (): Promise<Connected> => ({
    connection: await attempt(url, tls, "DISABLED"),
    warning: has("ssl") ? undefined : warn(PLAIN),
  });

  if (tls.mode && tls.mode !== "PREFERRED") {
    const unusedAuthority = tls.mode === "REQUIRED" && tls.files.ca !== undefined;
    return { connection: await attempt(url, tls, tls.mode), warning: unusedAuthority ? UNVERIFIED : undefined };
  }
  // With one of the driver's own parameters, the operator has chosen.
  if (!tls.mode && ["ssl", "socketPath", "serverPublicKey", "allowPublicKeyRetrieval"].some(has)) return plain();

  const cautious = !tls.mode && !local;
  if (cautious) {
    try {
      return { connection: await attempt(url, tls, "VERIFY_IDENTITY") };
    } catch (error) {
      if (![NO_TLS, TLS_FAILED].includes(codeOf(error))) throw error;
    }
  }
  try {
    const connection = await attempt(url, tls, "REQUIRED", cautious ? { authPlugins: PROOFS_ONLY } : {});
    return { connection, warning: warn(UNVERIFIED) };
  } catch (error) {
    if (![NO_TLS, TLS_FAILED].includes(codeOf(error))) throw error;
    return plain();
  }
}

function explain(error: unknown, url: URL, { mode }: Tls): unknown {
  const place = `mysql://USER@${url.host}${url.pathname}`;
  switch (codeOf(error)) {
    case WANTS_PASSWORD:
      return new Error(
        "the server asks for the password itself, and nothing proves that it is your server. " +
          `Write ${place}?ssl-mode=VERIFY_CA&ssl-ca=FILE with its authority's certificate (ca.pem in its data folder), ` +
          `or ${place}?ssl-mode=REQUIRED to encrypt without that proof`,
      );
    case "ER_SECURE_TRANSPORT_REQUIRED":
      return new Error(`the server takes only TLS. Write ${place}?ssl-mode=REQUIRED`);
    case NO_TLS:
      return new Error("the URL asks for TLS, which the server does not offer");
    case TLS_FAILED:
      return new Error(
        `TLS failed (${messageOf(error).trim()})` +
          (mode?.startsWith("VERIFY")
            ? ". Name the server's authority in ssl-ca=FILE. For VERIFY_IDENTITY, its certificate must also name the URL's host"
            : ""),
      );
    default:
      return error;
  }
}

/** Each `ssl-mode` means what it does to MySQL's own client. Without one, no unproven host gets the password. */
export async function connectMysql(given: URL): Promise<Connected> {
  const url = new URL(given);
  const tls = takeTls(url);
  try {
    return await negotiate(url, tls);
  } catch (error) {
    throw explain(error, url, tls);
  }
}
