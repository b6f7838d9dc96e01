import { readFileSync } from "node:fs";
import type { SslOptions } from "mysql2";
import { fileError } from "../../../platform/files.js";

const MODES = ["DISABLED", "PREFERRED", "REQUIRED", "VERIFY_CA", "VERIFY_IDENTITY"] as const;

export type SslMode = (typeof MODES)[number];

/** What other drivers call the modes. Hosting providers put these in their URLs. */
const SYNONYMS: Record<string, SslMode> = {
  DISABLE: "DISABLED",
  PREFER: "PREFERRED",
  REQUIRE: "REQUIRED",
  VERIFY_FULL: "VERIFY_IDENTITY",
};

const FILES = { sslca: "ca", sslcert: "cert", sslkey: "key" } as const;

export interface Tls {
  /** Undefined if the URL leaves it open. */
  mode?: SslMode;
  readonly files: Pick<SslOptions, "ca" | "cert" | "key">;
}

function readMode(text: string): SslMode {
  const name = text.toUpperCase().replaceAll("-", "_");
  const mode = MODES.find((known) => known === name) ?? SYNONYMS[name];
  if (!mode) throw new Error(`its ssl-mode must be one of ${MODES.join(", ")}`);
  return mode;
}

function readPem(parameter: string, path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    throw fileError(`read the source's ${parameter}`, error);
  }
}

/** Takes the TLS parameters of MySQL's own client out of a URL. The driver would pass over them, and not encrypt. */
export function takeTls({ searchParams }: URL): Tls {
  const tls: Tls = { files: {} };
  for (const [parameter, value] of [...searchParams]) {
    const name = parameter.toLowerCase().replace(/[-_]/g, "");
    if (!/ssl|tls/.test(name) || (parameter === "ssl" && !/^(true|false|\d)$/.test(value))) continue;
    searchParams.delete(parameter);
    if (name in FILES) {
      tls.files[FILES[name as keyof typeof FILES]] = readPem(parameter, value);
      continue;
    }
    if (name !== "sslmode" && name !== "ssl") {
      throw new Error(`its parameter ${parameter} is not known. For TLS, write ssl-mode=REQUIRED or VERIFY_IDENTITY`);
    }
    if (tls.mode) throw new Error("its URL gives more than one ssl-mode");
    if (name === "ssl") tls.mode = /^(false|0)$/.test(value) ? "DISABLED" : "VERIFY_IDENTITY";
    else tls.mode = readMode(value);
  }
  if (searchParams.has("ssl") && (tls.mode || Object.keys(tls.files).length > 0)) {
    throw new Error("its URL has both the driver's ssl and MySQL's ssl-mode or files. Keep one");
  }
  if (tls.files.ca !== undefined) tls.mode ??= "VERIFY_CA";
  // Any public authority would do, and anybody can get a certificate from one.
  if (tls.mode === "VERIFY_CA" && !tls.files.ca) throw new Error("ssl-mode=VERIFY_CA needs ssl-ca=FILE");
  return tls;
}

export function sslOptions({ files }: Tls, mode: SslMode): SslOptions | undefined {
  if (mode === "DISABLED") return undefined;
  return { ...files, rejectUnauthorized: mode.startsWith("VERIFY"), verifyIdentity: mode === "VERIFY_IDENTITY" };
}
