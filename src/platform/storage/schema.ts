import type { Generated, Selectable } from "kysely";
import type { EventTables } from "./event-tables.js";

// Times are milliseconds since 1970. Lists and objects are JSON text.

interface Users {
  id: Generated<number>;
  name: string;
  email: string;
  /** The spelling that is unique: see `emailKey`. */
  email_key: string;
  email_verified_at: number | null;
  pending_email: string | null;
  /** A PHC string. An imported hash starts with `php:`, whatever made it. */
  password_hash: string | null;
  /** Rises when the password changes, but not when it is rehashed. */
  password_version: Generated<number>;
  /** Where the last login, registration or reset came from. */
  last_address: string | null;
  /** When the password was last changed, reset or removed. */
  recovered_at: number | null;
  banned_at: number | null;
  /** 1 for a service, and else null. */
  is_service: 1 | null;
  /** The key that an imported user had, where it could not be an id. */
  external_id: string | null;
  /** Null while there are none. In the user's row, so that the token check needs no further table. */
  granted_abilities: string | null;
  /** Null for a user who has chosen none. */
  language: string | null;
  /** How often two-factor has been turned off. */
  two_factor_round: Generated<number>;
  created_at: number;
  updated_at: number;
}

/** core/tokens/kinds.ts says what each may do. */
export type TokenKind = "login" | "session" | "child" | "server" | "import" | "key" | "app";

/** A successor gets every column but those that `inheritedFrom` names. */
interface Tokens {
  id: Generated<number>;
  user_id: number;
  parent_id: number | null;
  /** Set once the token has been rotated. */
  successor_id: number | null;
  /** With this token's secret, it yields the successor's. Null after a rotation on the server. */
  rotation_seed: string | null;
  name: string;
  /** A session's has a mark at its end: see `sessionHash`. */
  hash: string;
  abilities: string;
  /** 1 if `abilities` names `admin`. */
  is_admin: number;
  created_at: number;
  expires_at: number | null;
  imported_at: number | null;
  /** Null for a token that an earlier release made. */
  kind: TokenKind | null;
  /** For a login: what it proved, between commas. Null if an earlier release made it. */
  factors: string | null;
  /** For a login: when that was. */
  logged_in_at: number | null;
  /** Set once the owner has taken abilities away, so that no grant adds one. */
  restricted_at: number | null;
  /** The first of the tokens that API rotations lead from to this one. Null if that is this token. */
  original_id: number | null;
  /** Of the request that made it. Null for a token that no request made. */
  address: string | null;
  user_agent: string | null;
  /** For a session: its `expires_at` before the trade, which is all that binds its children. */
  login_expires_at: number | null;
  /** The user's `two_factor_round`, if its login had two-factor on. It counts for as long as the two are equal. */
  two_factor_round: number | null;
  /** Requests a minute. Null leaves a key or an app at the setting's rate, and any other token at its user's. */
  rate_limit: number | null;
  /** Addresses and CIDR ranges, between commas. Null allows all. */
  allowed_addresses: string | null;
  /** Set once the owner has given it one of those two limits: the token under whose id it is counted. */
  counter_id: number | null;
  /** Set for the secret of an API key. */
  key_id: number | null;
  /** These three are for the access token of a connected app, whose `name` is the client's. */
  connection_id: number | null;
  client_id: string | null;
  resource: string | null;
  /** The organisation that a key belongs to, or that an app acts in. */
  org_id: number | null;
}

/** What is kept of a token that the API rotated, once its row has gone, so that revoking it still ends its successors. */
interface RetiredTokens {
  token_id: number;
  user_id: number;
  original_id: number;
  successor_id: number;
  rotated_at: number;
}

/** Apart from `tokens`, so that a batch of uses rewrites few pages. */
interface TokenUsage {
  token_id: number;
  last_used_at: number;
  written_at: number;
  /** Each used ability followed by a comma. Instances only append, so one may stand twice. */
  abilities: string;
}

/** Ends at once more of a user's tokens than one transaction should delete. It stays until their rows have gone. */
interface MassRevocations {
  id: Generated<number>;
  user_id: number;
  /** The user's newest token at the time. */
  through_id: number;
  /** 0 if none is spared. */
  spared_id: number;
  with_admin: 0 | 1;
  /** The actor and the reason, for each token's audit entry. */
  audit: string;
  created_at: number;
}

/** Whether the token with this alias has been ended by a mass revocation. Keys and apps end one by one. */
export function massRevoked(token: string): string {
  return `exists (select 1 from narthex_mass_revocations m where m.user_id = ${token}.user_id
    and ${token}.id <= m.through_id and ${token}.id <> m.spared_id and ${token}.is_admin <= m.with_admin
    and ${token}.key_id is null and ${token}.connection_id is null)`;
}

/** See core/one-time.ts. */
interface OneTimeSecrets {
  purpose: string;
  hash: string;
  user_id: number | null;
  payload: string;
  /** Numbers those of a purpose that has a bound. */
  serial: number | null;
  created_at: number;
  expires_at: number;
}

export type LinkPurpose = "verify-email" | "reset-password";

interface MailQueue {
  id: Generated<number>;
  /** Null for a reset request, whose account is looked up when the mail is sent. */
  user_id: number | null;
  kind: string;
  address: string;
  address_key: string;
  /** Both null for a mail with a link, which is written when it is sent. */
  subject: string | null;
  body: string | null;
  /** Fills the template `kind` in the user's language. Null where the subject and body go out as they are. */
  params: string | null;
  attempts: Generated<number>;
  created_at: number;
  send_at: number;
}

interface MailSent {
  address_key: string;
  kind: string;
  sent_at: number;
}

interface TwoFactor {
  user_id: number;
  /** Encrypted with the secret key. */
  secret: string;
  confirmed_at: number | null;
  /** The time step of the last accepted code. */
  last_step: Generated<number>;
  failures: Generated<number>;
  retry_at: number | null;
}

interface RecoveryCodes {
  user_id: number;
  hash: string;
}

interface AuditLog {
  id: Generated<number>;
  event: string;
  user_id: number | null;
  actor_type: string;
  actor_user_id: number | null;
  actor_token_id: number | null;
  address: string | null;
  details: string;
  created_at: number;
}

interface ConsolePasskeys {
  id: Generated<number>;
  user_id: number;
  name: string;
  /** In base64url, as is the COSE key. */
  credential_id: string;
  public_key: string;
  /** Stays 0 for an authenticator that does not count its signatures. */
  counter: number;
  created_at: number;
  last_used_at: number | null;
}

interface ConsoleSignIns {
  hash: string;
  user_id: number;
  /** Null for a sign-in that a link made. */
  passkey_id: number | null;
  expires_at: number;
}

/** Each feature adds its own tables to this, from its folder. */
export interface Schema extends EventTables {
  users: Users;
  tokens: Tokens;
  token_usage: TokenUsage;
  retired_tokens: RetiredTokens;
  narthex_mass_revocations: MassRevocations;
  narthex_one_time_secrets: OneTimeSecrets;
  /** See core/pruning.ts. */
  narthex_pruning: { only_row: 1; trusted_time: number };
  mail_queue: MailQueue;
  mail_sent: MailSent;
  two_factor: TwoFactor;
  recovery_codes: RecoveryCodes;
  audit_log: AuditLog;
  console_passkeys: ConsolePasskeys;
  console_sign_ins: ConsoleSignIns;
}

export type UserRow = Selectable<Users>;
export type TokenRow = Selectable<Tokens>;
export type MailRow = Selectable<MailQueue>;
