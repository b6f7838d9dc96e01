import { codeOf, messageOf, NarthexError } from "../errors.js";

/** Why a database cannot be used, for its operator. */
export interface Advice {
  readonly cause: string;
  /** What to do about it, as a sentence without its full stop. */
  readonly remedy?: string;
  /** Whether it may pass by itself, as while the server starts. */
  readonly transient?: boolean;
}

/** A failure that Narthex found itself, and so can explain. */
export class AdvisedError extends Error {
  constructor(readonly advice: Advice) {
    super(advice.cause);
  }
}

export const OWN_DATABASE = "Narthex needs a database of its own";

export const OWN_SCHEMA =
  "Set NARTHEX_DATABASE_SCHEMA (the option databaseSchema) to a schema for Narthex alone, such as narthex, " +
  "or give it a database of its own";

/** Matched against the error's code, a space and its message. PgBouncer gives all of its errors the code 08P01. */
const KNOWN: [pattern: RegExp, advice: Omit<Advice, "cause">][] = [
  [
    /^(UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT)|SELF_SIGNED_CERT_IN_CHAIN|DEPTH_ZERO_SELF_SIGNED_CERT)/,
    {
      remedy:
        "Get the CA certificate of the database as a PEM file, and add sslmode=verify-full&sslrootcert=/path/to/ca.pem to the URL",
    },
  ],
  [
    /^ERR_TLS_CERT_ALTNAME_INVALID/,
    {
      remedy:
        "Use a host name that the certificate lists. If its CA signs for your server alone, " +
        "write uselibpqcompat=true&sslmode=verify-ca beside sslrootcert",
    },
  ],
  [/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/, { remedy: "Renew the server's certificate, or set this machine's clock" }],
  [
    /^ The server does not support SSL/,
    { remedy: "Turn TLS on in the server, or write sslmode=disable if the network between the two is private" },
  ],
  [
    /^(28000|08P01|XX000) .*(no encryption|SSL off|SSL.* required|insecure)/i,
    { remedy: "Add sslmode=verify-full to the URL. If the server has no TLS, allow this machine in its pg_hba.conf" },
  ],
  [/^28000 .*certificate/, { remedy: "Add sslcert=/path/to/client.pem&sslkey=/path/to/client.key to the URL" }],
  [/^28000 .*pg_hba/, { remedy: "Allow this machine and role in pg_hba.conf, or in the provider's list of addresses" }],
  [
    /^28|^08P01 .*(authentication failed|no such user)|^ SASL.*password/,
    { remedy: "Check the user and the password in the URL, where @ : / ? # % must be written %40 %3A %2F %3F %23 %25" },
  ],
  [/^3D000|^08P01 no such database/, { remedy: "Create the database, or mend its name at the end of the URL" }],
  [
    /^08P01 unsupported startup parameter/,
    { remedy: "The pooler refuses it, so take it out of the URL. For a schema, set NARTHEX_DATABASE_SCHEMA" },
  ],
  [/^(42P07|42710)/, { remedy: OWN_SCHEMA }],
  [/^SQLITE_ERROR .*already exists/, { remedy: OWN_DATABASE }],
  [
    /^42501/,
    { remedy: "Connect as the role that owns Narthex's tables, or give them to this one with ALTER TABLE … OWNER TO" },
  ],
  [/^25006/, { remedy: "Turn default_transaction_read_only off. Hosted databases turn it on when the disk is full" }],
  [/^53300/, { remedy: "Raise max_connections, or connect through a pooler", transient: true }],
  [/^(ENOTFOUND|EAI_AGAIN)/, { remedy: "Check the host name in the URL", transient: true }],
  [
    /^(E(CONN|HOST|NET|ADDRNOTAVAIL|TIMEDOUT|PIPE)|ENOENT connect|08|57| .*(timeout|terminated))/i,
    {
      remedy: "Check that PostgreSQL runs at the host and port in the URL, and that this machine may reach it",
      transient: true,
    },
  ],
];

/** Has the driver's reason instead of the one that API callers get. */
export function adviceOn(failure: unknown): Advice {
  const error = failure instanceof NarthexError ? failure.cause : failure;
  if (error instanceof AdvisedError) return error.advice;
  const cause = messageOf(error).replace(/[.:\s]+$/, "");
  return { cause, ...KNOWN.find(([pattern]) => pattern.test(`${codeOf(error)} ${cause}`))?.[1] };
}
