import { preset, unset } from "../setting.js";
import * as kind from "../values.js";

/** A driver passes over a parameter that it does not know, such as ssl-mode, and one behind a second ? or none. */
function losesTls(text: string, working: readonly string[]): boolean {
  const query = /\?.*/s.exec(text)?.[0] ?? "";
  const parameters = new URLSearchParams(query.split("#")[0]);
  const afterLogin = text.replace(/^[^?]*@/, "");
  return /[?&;]\s*[\w-]{0,20}(ssl|tls)/i.test(afterLogin) && !working.some((name) => parameters.get(name));
}

const IGNORED = "has a parameter about TLS that is ignored. For TLS, write";

const database: kind.Kind<string> = {
  ...kind.database,
  doubt: (text) =>
    text.includes("://") && losesTls(text, ["ssl", "sslmode", "sslrootcert", "sslcert", "sslkey", "sslnegotiation"])
      ? `${IGNORED} ?sslmode=verify-full, with & for ? after another parameter`
      : kind.database.doubt?.(text),
};

const redis: kind.Kind<string> = {
  ...kind.url("redis", "rediss"),
  doubt: (text) => (/^redis:/i.test(text) && losesTls(text, ["tls"]) ? `${IGNORED} rediss://` : undefined),
};

export const settings = {
  forgetDeletedUsers: preset(
    kind.flag,
    "false",
    "Clears a deleted user's names, emails and addresses from the audit log.",
  ),
  databaseUrl: preset(database, "data/narthex.sqlite", "A SQLite file, or a `postgres://` URL."),
  databaseSchema: unset(
    kind.matching(
      /^(?!pg_|information_schema$)[a-z_][a-z\d_]{0,62}$/,
      "a name of at most 63 small letters, digits and underscores that is not PostgreSQL's own, as those with pg_ are",
    ),
    "A PostgreSQL schema for the tables, made if it is missing.",
  ),
  redisUrl: unset(redis, "Shares rate-limit counters between instances."),
  auditRetention: preset(kind.duration, "365d", "How long audit entries are kept."),
};
