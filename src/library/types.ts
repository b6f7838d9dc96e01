// The published types. They import nothing that leads to a driver's types, which users do not have.

import type { User } from "../platform/hooks.js";
import type { AuthenticateOptions, AuthFailure } from "./check-types.js";
import type { Clients } from "./client-types.js";
import type { UserInvitations } from "./invitation-types.js";
import type { ApiKeys, LimitChanges } from "./key-types.js";
import type { HostLogins } from "./login-types.js";
import type { Orgs } from "./org-types.js";

export type { AuthenticateOptions, User };

/** A passkey that logs a user in. */
export interface Passkey {
  id: number;
  name: string;
  created_at: string;
  last_used_at: string | null;
}

/** A user's account at a provider. */
export interface Identity {
  id: number;
  provider: string;
  email: string | null;
  created_at: string;
  last_used_at: string | null;
}

export interface UserDetails extends User {
  /** These two are there once passkeys or providers are on, but not in lists. */
  passkeys?: readonly Passkey[];
  identities?: readonly Identity[];
  /** Present while a move to this address waits for its link to be used. */
  pending_email?: string;
  /** What the owner has granted. */
  granted_abilities?: readonly string[];
  two_factor: boolean;
  banned: boolean;
  banned_at: string | null;
  created_at: string;
}

/** Each feature adds members of its own, such as `tokens`, `passkeys` and `audit_log`. */
export interface UserExport {
  exported_at: string;
  user: User & Record<string, unknown>;
  [member: string]: unknown;
}

export interface Token {
  id: number;
  /** The token with which this one was made. */
  parent_id: number | null;
  name: string;
  abilities: readonly string[];
  created_at: string;
  last_used_at: string | null;
  /** The earlier of its own end and the configured age. */
  expires_at: string | null;
  /** How it was made: `api` is by another token. A rotation keeps it. Null if an earlier release made it. */
  origin?: "login" | "api" | "server" | "import" | null;
}

export interface IssuedToken extends Token {
  /** The plain token. It is stored nowhere, so this is the only time that you see it. */
  token: string;
  token_type: "Bearer";
}

export interface TokenDetails extends Token {
  user_id: number;
  user_email: string;
  /** Set during the grace time after a rotation. */
  successor_id: number | null;
  /** The abilities that checks have asked of it. */
  used_abilities: readonly string[];
  /** Set for a browser session. */
  session?: true;
  /** Of the request that made it. Null if none did. */
  address?: string | null;
  user_agent?: string | null;
  /** These two are set where it has a limit of its own. */
  rate_limit?: number;
  allowed_addresses?: readonly string[];
  /** Set for the secret of an API key. */
  key_id?: number;
}

/** The caller behind a valid token. */
export interface Auth {
  readonly user: User;
  readonly token: Readonly<Pick<Token, "id" | "name" | "abilities"> & Pick<TokenDetails, "session">> & {
    /** Set for an API key. */
    readonly key?: { readonly id: number };
    /** Set for the token of a connected app. Anybody may have chosen its name. */
    readonly client?: { readonly id: string; readonly name: string };
  };
  /** The organisation that the caller acts in. Scope your data by it. `role` is null for its own key. */
  readonly org?: { readonly id: number; readonly name: string; readonly role: string | null };
}

/** A `Request`, Node's own, or the headers that a server component has. */
export interface RequestLike {
  /** All of them: the cookie alone cannot show that another site forged the request. */
  readonly headers:
    | { forEach(visit: (value: string, name: string) => void): void }
    | Readonly<Record<string, string | string[] | undefined>>;
  /** Default: `GET`. */
  readonly method?: string | undefined;
}

export type AuthResult = ({ readonly ok: true } & Auth) | AuthFailure;

export interface PageOptions {
  /** From 1. */
  page?: number | undefined;
  /** At most 1,000. Default: 100. */
  perPage?: number | undefined;
}

/** A part of a list, newest first. */
export interface Page<T> {
  items: T[];
  total: number;
  page: number;
  perPage: number;
  /** For going on by cursor. Null on the last page. */
  nextCursor?: string | null;
}

export interface CursorOptions {
  /** `""` for the first page, and then the `nextCursor` of the page before. */
  cursor: string;
  /** At most 1,000. Default: 100. */
  perPage?: number | undefined;
}

/** A part of a list, newest first. Nothing is counted for it, so it is quick at any size. */
export interface CursorPage<T> {
  items: T[];
  perPage: number;
  /** Null on the last page. */
  nextCursor: string | null;
}

export interface Users {
  /** Works while registration is closed too, and sends no mail. A user without a password gets one by a reset. */
  create(user: { name: string; email: string; password?: string | undefined }): Promise<User>;
  find(idOrEmail: number | string): Promise<UserDetails | undefined>;
  /** `q` finds by the start of an email. */
  list(options?: PageOptions & { q?: string | undefined }): Promise<Page<UserDetails>>;
  /** Suspends the user's tokens and logins. */
  ban(id: number): Promise<void>;
  /** Restores them. */
  unban(id: number): Promise<void>;
  /** Also revokes the user's tokens, except those with `admin`. */
  setPassword(id: number, password: string): Promise<void>;
  /** Gives a hijacked account back: unless `keepAccess` is set, its password and tokens end, as after a reset. */
  setEmail(id: number, email: string, options?: { keepAccess?: boolean | undefined }): Promise<User>;
  /** Turns two-factor off, and tells whether it was on. */
  resetTwoFactor(id: number): Promise<boolean>;
}

export interface NarthexUsers extends Users {
  /** Finds an imported user by the key that they had, where that could not be their id. */
  findByExternalId(externalId: string): Promise<UserDetails | undefined>;
  /**
   * Grants some of `grantableAbilities` for every later login, and at once to the tokens of earlier ones.
   * An unverified email gives `CONFLICT`, unless `unverified` is set.
   */
  grant(
    id: number,
    abilities: readonly string[],
    options?: { unverified?: boolean | undefined },
  ): Promise<UserDetails & { must_log_in_again: boolean }>;
  /** Takes grants back, from every token at once. */
  ungrant(id: number, abilities: readonly string[]): Promise<UserDetails>;
  rename(id: number, name: string): Promise<User>;
  /** Mails the user a notice, and leaves their tokens. Their last way in gives `CONFLICT`. */
  removePasskey(id: number, passkeyId: number): Promise<void>;
  /** As `removePasskey`. */
  removeIdentity(id: number, identityId: number): Promise<void>;
  /** Deletes a user with their tokens. A foreign key of yours that refuses gives `CONFLICT`. */
  delete(id: number): Promise<void>;
}

/** Accounts with no person behind them. They share the users' ids, so tokens, bans and grants work on them. */
export interface Services {
  create(service: { name: string }): Promise<User>;
  /** Newest first. */
  list(): Promise<UserDetails[]>;
  /** Its tokens end with it. */
  delete(id: number): Promise<void>;
}

export interface NewToken {
  userId: number;
  name: string;
  /** Built-in ones, `admin` too, and those that you declared. */
  abilities: readonly string[];
  /** A date, or an RFC 3339 time with an offset. */
  expiresAt?: Date | string | undefined;
  /** Instead of `expiresAt`: a lifetime such as `"12h"` or `"90d"`. */
  expiresIn?: string | undefined;
  /** Requests a minute, in place of its user's limit. With this or `allowedAddresses`, it makes no children. */
  rateLimit?: number | undefined;
  /** Up to 50 addresses and CIDR ranges. It works from nowhere else. */
  allowedAddresses?: readonly string[] | undefined;
}

export interface Tokens {
  create(token: NewToken): Promise<IssuedToken>;
  /** Live tokens: one user's, or everybody's if `userId` is left out. */
  list(options?: PageOptions & { userId?: number }): Promise<Page<TokenDetails>>;
  /** Ends anybody's token and, unless `keepChildren` is set, its descendants. Gives the number of live tokens ended. */
  revoke(id: number, options?: { keepChildren?: boolean | undefined }): Promise<number>;
  /** Makes a successor. The old token works on for `grace`, from `"0s"` to `"1d"`. Default: `"1h"`. */
  rotate(id: number, options?: { grace?: string | undefined }): Promise<IssuedToken>;
  /** Deletes the tokens that expired over a day ago, and gives their number. */
  prune(): Promise<number>;
}

/** `users` and `tokens` act as the server's owner, and reject with a `NarthexError`. */
export interface Narthex {
  readonly users: Users;
  readonly tokens: Tokens;
  /**
   * Checks an `Authorization` header, and that its token has all of `abilities`. Only a key, an app and a token
   * with a rate of its own are limited. A fault of the database gives the status 503.
   * An unknown option or an undeclared ability rejects.
   */
  authenticate(authorization: string | null | undefined, options?: AuthenticateOptions): Promise<AuthResult>;
  /** Writes the last uses of tokens, and ends every timer and connection. */
  close(): Promise<void>;
}

/** An instance as release 0.2.0 had it. It gains no members, so that one which a test builds by hand stays one. */
export interface NarthexInstance extends Narthex {
  readonly users: NarthexUsers;
  readonly services: Services;
  /** As `authenticate`, for a request's `Authorization` header or else its session's cookie. */
  authenticateRequest(request: RequestLike, options?: AuthenticateOptions): Promise<AuthResult>;
  /**
   * For a connection that outlives its check. The signal aborts within five seconds of the token's end, a ban or the
   * loss of an ability that `auth` had, or once the database has not answered for thirty. Its reason is a
   * `NarthexError`. Abort `signal` when the connection closes, which ends the watch and aborts the result too.
   */
  watch(auth: Auth, options?: { signal?: AbortSignal | undefined }): AbortSignal;
}

export interface LibraryUsers extends NarthexUsers, UserInvitations {
  /** All that Narthex holds about a user, without secrets. The audit log records the export. */
  export(id: number): Promise<UserExport>;
  /** `q` finds by the start of an email. */
  list(options: CursorOptions & { q?: string | undefined }): Promise<CursorPage<UserDetails>>;
  list(options?: PageOptions & { q?: string | undefined }): Promise<Page<UserDetails>>;
}

export interface LibraryTokens extends Tokens {
  /** Live tokens: one user's, or everybody's if `userId` is left out. */
  list(options: CursorOptions & { userId?: number }): Promise<CursorPage<TokenDetails>>;
  list(options?: PageOptions & { userId?: number }): Promise<Page<TokenDetails>>;
  /** Takes all but `abilities` from a token, whose secret stays the same. It then gives a child only what it has. */
  restrict(id: number, abilities: readonly string[]): Promise<void>;
  /** Gives a token a rate or a list of addresses of its own, or takes those away. Its secret and its count stay. */
  limit(id: number, limits: LimitChanges): Promise<void>;
}

/** What `createNarthex` gives. */
export interface NarthexLibrary extends NarthexInstance, HostLogins {
  readonly users: LibraryUsers;
  readonly tokens: LibraryTokens;
  readonly keys: ApiKeys;
  readonly orgs: Orgs;
  readonly clients: Clients;
  /**
   * For `waitUntil`, on a host that freezes or ends after each answer. Writes the uses of tokens, and sends the mail
   * and events that are due. It never rejects: what fails is logged, and tried again by a later call.
   */
  flush(): Promise<void>;
}
