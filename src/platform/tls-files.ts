import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { messageOf, SetupError } from "./errors.js";
import { fileError } from "./files.js";
import type { Settings } from "./settings/schema.js";

function readPem(variable: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw fileError(`read ${variable} from ${path}`, error);
  }
}

export function readTlsFiles({ tlsCert, tlsKey }: Settings): { cert: Buffer; key: Buffer } | undefined {
  if (tlsCert === null || tlsKey === null) return undefined;
  const files = { cert: readPem("NARTHEX_TLS_CERT", tlsCert), key: readPem("NARTHEX_TLS_KEY", tlsKey) };
  try {
    createSecureContext(files);
    // OpenSSL takes an RSA key beside an ECDSA certificate, and then fails every handshake.
    if (!new X509Certificate(files.cert).checkPrivateKey(createPrivateKey(files.key))) {
      throw new Error("the key is another certificate's");
    }
  } catch (error) {
    throw new SetupError(
      `NARTHEX_TLS_CERT and NARTHEX_TLS_KEY must be a PEM certificate and its key (${messageOf(error)}).`,
    );
  }
  return files;
}
