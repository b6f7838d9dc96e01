import type { Cell } from "./source/source.js";
import type { Computed, Table } from "./source/table.js";

/** What another system's export or database looks like. The one reader does the rest. */
export interface KnownExport {
  readonly name: string;
  /** It is recognised by any three of these columns. */
  readonly header?: readonly string[];
  /** Or by the form of its keys, where whoever exports chooses the columns. */
  readonly keys?: RegExp;
  /** The PostgreSQL schema of its tables. */
  readonly schema?: string;
  /** Columns under the names that the reader knows, made from the export's own. */
  readonly columns: Computed;
  /** A flag bans, and so does the time until which a ban lasts. */
  readonly bans?: readonly string[];
  /** Columns that only look as if they guarded a login. */
  readonly harmless?: readonly string[];
  /** The same, as long as every user has this value. */
  readonly harmlessAt?: Readonly<Record<string, string>>;
  /** The same for the tables beside the users. */
  readonly harmlessTables?: readonly string[];
  readonly otherTables?: Readonly<Record<string, Computed>>;
  /** What the operator must know, and the data does not show. */
  readonly notes: readonly string[];
}

/** A column of `{"github": "123"}`, which `--identity` takes. */
export const SOCIAL_IDS = "social_ids";

const FEWEST_COLUMNS = 3;

/** Clerk's other hashers can look like these, and would match no password. */
const CLERK_HASHERS = /^(bcrypt|argon2id?|phpass|(bcrypt|pbkdf2)_sha256_django)$/i;

/** The objects in a cell of JSON text. */
function objectsIn(cell: Cell | undefined): Record<string, unknown>[] {
  try {
    return [JSON.parse(cell ?? "[]")].flat().filter((value) => typeof value === "object" && value !== null);
  } catch {
    return [];
  }
}

function textOf(...values: unknown[]): Cell {
  return values.find((value): value is string => typeof value === "string" && value !== "") ?? null;
}

function isListed(email: Cell, list: Cell): boolean {
  return (
    email !== null &&
    (list ?? "")
      .toLowerCase()
      .split(/[|,;\s"[\]]+/)
      .includes(email.toLowerCase())
  );
}

/** An id such as `github|123` names the first login, and `identities` those that were linked to it. */
function auth0Logins(userId: Cell, id: Cell, identities: Cell): string {
  const linked = objectsIn(identities).map(({ provider, user_id }) => `${provider}|${user_id}`);
  const logins = [userId ?? id, ...linked].flatMap((login) => {
    const [, provider = "auth0", subject] = /^(.+)\|([^|]+)$/.exec(login ?? "") ?? [];
    return /^(auth0|email|sms)(\||$)/.test(provider) ? [] : [[provider.replace("google-oauth2", "google"), subject]];
  });
  return JSON.stringify(Object.fromEntries(logins));
}

function auth0Email(identifiers: Cell): Record<string, unknown> | undefined {
  return objectsIn(identifiers).find(({ type }) => type === "email");
}

const KNOWN_EXPORTS: readonly KnownExport[] = [
  {
    name: "Auth0's password hashes",
    header: ["passwordHash", "password_set_date", "tenant", "connection", "_tmp_is_unique", "alt_id", "_id.$oid"],
    columns: {
      id: [["alt_id", "_id.$oid", "_id"], (...ids) => textOf(...ids) && `auth0|${textOf(...ids)}`],
      email: [["email", "identifiers"], (email, identifiers) => textOf(email, auth0Email(identifiers)?.value)],
      email_verified: [
        ["email_verified", "email", "identifiers"],
        (verified, email, identifiers) => {
          const listed = auth0Email(identifiers);
          return verified ?? String(listed?.verified === true && listed.value === (email ?? listed.value));
        },
      ],
    },
    bans: ["blocked"],
    harmless: ["_tmp_is_unique", "password_set_date"],
    notes: [
      "This file may not say who is blocked or has a second factor, and has no users of social logins.",
      "To keep those, import Auth0's export of the users, and give this file as --passwords.",
    ],
  },
  {
    name: "Auth0",
    keys: /^[a-z][\w-]*\|\S/,
    columns: { [SOCIAL_IDS]: [["user_id", "id", "identities"], auth0Logins] },
    bans: ["blocked"],
    harmless: ["last_login", "last_password_reset", "phone_verified", "logins_count"],
    notes: [
      "Unless the export has the fields blocked and multifactor, blocked users and second factors are not noticed.",
      "The export has no password hashes. Auth0's support sends them in a second file, which --passwords takes.",
    ],
  },
  {
    name: "Clerk",
    header: [
      ...["primary_email_address", "verified_email_addresses", "unverified_email_addresses"],
      ...["primary_phone_number", "password_digest", "password_hasher"],
    ],
    columns: {
      email: "primary_email_address",
      email_verified: [
        ["verified_email_addresses", "unverified_email_addresses", "primary_email_address"],
        (verified, unverified, email) => String(isListed(email, verified) && !isListed(email, unverified)),
      ],
      name: [
        ["name", "first_name", "last_name", "username"],
        (name, first, last, username) => textOf(name, [first, last].filter(Boolean).join(" "), username),
      ],
      password: [
        ["password_digest", "password_hasher"],
        (digest, hasher) => (digest && hasher && !CLERK_HASHERS.test(hasher) ? `${hasher}:${digest}` : digest),
      ],
    },
    bans: ["banned"],
    notes: [
      "Clerk's CSV does not say who is banned, or has a social login or a second factor other than an authenticator app.",
      "Ban its banned users after the import: narthex user ban EMAIL",
    ],
  },
  {
    name: "Supabase",
    header: [
      ...["instance_id", "aud", "encrypted_password", "email_confirmed_at", "phone_confirmed_at", "banned_until"],
      ...["raw_app_meta_data", "raw_user_meta_data", "last_sign_in_at", "is_sso_user", "is_anonymous"],
    ],
    schema: "auth",
    columns: {
      name: [
        ["name", "full_name", "raw_user_meta_data"],
        (name, fullName, metadata) => {
          const [own] = objectsIn(metadata);
          return textOf(name, fullName, own?.full_name, own?.name, own?.display_name);
        },
      ],
    },
    bans: ["banned_until"],
    harmless: [
      ...["confirmed_at", "phone_confirmed_at", "invited_at", "last_sign_in_at", "is_anonymous", "is_super_admin"],
      ...["confirmation_sent_at", "recovery_sent_at", "reauthentication_sent_at", "phone_change_sent_at"],
      ...["email_change_sent_at", "email_change_confirm_status"],
    ],
    harmlessTables: ["mfa_amr_claims", "mfa_challenges", "flow_state", "webauthn_challenges"],
    otherTables: { mfa_factors: { verified: [["status"], (status) => String(status === "verified")] } },
    notes: [
      "Users who never confirmed their email can log in to Narthex, as unverified.",
      "Second factors and social logins are in other tables than auth.users, so only an import from the database sees them.",
    ],
  },
  {
    name: "WordPress",
    header: ["user_login", "user_pass", "user_email", "user_nicename", "user_registered", "user_activation_key"],
    columns: { created_at: "user_registered" },
    // A network of sites has these two.
    bans: ["spam", "deleted"],
    // WordPress ignores it, but some plugins mark spammers there.
    harmlessAt: { user_status: "0" },
    notes: [
      "Users log in with their email, and no longer with their user name.",
      "Plugins keep bans and second factors in other tables, such as usermeta, which only an import from the database sees.",
    ],
  },
];

export const KNOWN_SCHEMAS: readonly string[] = KNOWN_EXPORTS.flatMap(({ schema }) => schema ?? []);

/** What known exports call the email, where that is not a usual name. */
export const KNOWN_EMAIL_COLUMNS: readonly string[] = KNOWN_EXPORTS.flatMap(({ columns: { email } }) =>
  typeof email === "string" ? email : [],
);

export function exportByHeader(table: Table): KnownExport | undefined {
  return KNOWN_EXPORTS.find(({ header = [] }) => header.filter((name) => table.find(name)).length >= FEWEST_COLUMNS);
}

export async function recognise(table: Table): Promise<KnownExport | undefined> {
  const keys = (await table.sample([table.find("user_id", "id")])).map(([key]) => key ?? "");
  const byKeys = KNOWN_EXPORTS.find((known) => keys.length > 0 && keys.every((key) => known.keys?.test(key)));
  return byKeys ?? exportByHeader(table);
}

/** The columns of the users that need no question. */
export async function harmlessIn(table: Table, known: KnownExport | undefined): Promise<string[]> {
  const names = [...(known?.harmless ?? [])];
  for (const [name, usual] of Object.entries(known?.harmlessAt ?? {})) {
    if (table.find(name) && (await table.values(name)).every(([value]) => value === usual)) names.push(name);
  }
  return names.flatMap((name) => table.find(name) ?? []);
}
