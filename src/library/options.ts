import type { Hooks } from "../platform/hooks.js";
import type { NativeProviderOption, ProviderOption, ProviderOptions } from "./provider-options.js";

/** Requests a minute. */
type Rate = number | "off";

/** Such as `"90s"`, `"15m"`, `"12h"` or `"30d"`. A bare number is minutes, as in Sanctum. */
type Duration = string | number;

/** A logger in the style of pino: the fields first, then the message. */
export interface Logger {
  debug(fields: Record<string, unknown>, message: string): void;
  info(fields: Record<string, unknown>, message: string): void;
  warn(fields: Record<string, unknown>, message: string): void;
  error(fields: Record<string, unknown>, message: string): void;
}

/** The server's settings in camel case, but for those about listening, which your app does. */
export interface NarthexOptions extends Hooks, ProviderOptions {
  /** A SQLite file, or a `postgres://` URL. Default: `data/narthex.sqlite`. */
  databaseUrl?: string | undefined;
  /**
   * Writes to SQLite on a thread, so that your requests do not wait for the disk. Set it only if your own code does not
   * write to the same file, or begins each of its transactions with `immediate`.
   */
  writerThread?: boolean | undefined;
  /** A PostgreSQL schema for the tables, made if it is missing. */
  databaseSchema?: string | undefined;
  /** Shares rate-limit counters between processes. */
  redisUrl?: string | undefined;
  /** Where users reach the mounted account routes. Mailed links start with it. */
  publicUrl?: string | undefined;
  /** The age at which every token ends, existing ones too. */
  tokenExpiration?: Duration | undefined;
  /** How long a token may go unused. */
  tokenIdleExpiration?: Duration | undefined;
  /** Deletes tokens a day after they have gone idle, so that no later setting revives them. */
  pruneIdleTokens?: boolean | undefined;
  /** Starts the secret of each new token, so that secret scanners can spot it. */
  tokenPrefix?: string | undefined;
  /** Your own abilities that only the server gives. */
  abilities?: readonly string[] | undefined;
  /** Your own abilities that any user may give their tokens. */
  userAbilities?: readonly string[] | undefined;
  /** Abilities that every login gets besides `user`. Any user may give them to their tokens. */
  loginAbilities?: readonly string[] | undefined;
  /** Abilities that you can grant to chosen users, such as `staff`. */
  grantableAbilities?: readonly string[] | undefined;
  /** `team_id` declares every `team_id:<value>` as an ability that only the server gives. */
  abilityFamilies?: readonly string[] | undefined;
  /** Abilities that count only once the user's email is verified. */
  requireVerifiedEmail?: readonly string[] | undefined;
  /** Abilities that count only for a login with two-factor on. */
  requireTwoFactor?: readonly string[] | undefined;
  /** Abilities that count only in the five minutes after a login. */
  requireFreshLogin?: readonly string[] | undefined;
  /** The abilities that an API key may have. Turns keys on. */
  keyAbilities?: readonly string[] | undefined;
  /** What each ability means, for the pages. */
  abilityLabels?: Readonly<Record<string, string>> | undefined;
  /** The scopes that an app may ask for. Turns OAuth on, and needs `pages`. */
  oauthAbilities?: readonly string[] | undefined;
  /** `open` lets apps register themselves. Default: `closed`. */
  oauthRegistration?: "open" | "closed" | undefined;
  /** The hosts from which client metadata documents are fetched. */
  oauthClientHosts?: readonly string[] | undefined;
  /** The URLs that an app may name as its resource, such as an MCP server's. */
  oauthResources?: readonly string[] | undefined;
  /** How long a connected app may go without a refresh. Default: `90d`. */
  oauthRefreshExpiration?: Duration | undefined;
  /** The abilities of each role in an organisation, the founder's first. Turns organisations on. */
  orgRoles?: Readonly<Record<string, readonly string[]>> | undefined;
  /** `closed` leaves the founding of organisations to you. Default: `open`. */
  orgCreation?: "open" | "closed" | undefined;
  /** Lets somebody whom an organisation has invited sign up while registration is closed. */
  orgInvitationsSignUp?: boolean | undefined;
  /** Serves ready pages below `/account` through `accountRoutes`, and turns sessions on for the origin of `publicUrl`. */
  pages?: boolean | undefined;
  /** The exact origins of your web apps. Turns browser sessions on. */
  sessionOrigins?: readonly string[] | undefined;
  /** How long a session lasts. Default: `30d`. */
  sessionExpiration?: Duration | undefined;
  /** Shares the cookie with all subdomains of this domain, and so trusts them all. */
  sessionDomain?: string | undefined;
  /** `staging` names the cookie `narthex-staging`, so that it does not clash with another installation's. */
  sessionCookie?: string | undefined;
  /** The domain that users' passkeys belong to. With `passkeyOrigins`, it turns them on. */
  passkeyDomain?: string | undefined;
  /** The origins of the apps that use passkeys. */
  passkeyOrigins?: readonly string[] | undefined;
  /** `common` refuses a new password that is common, or a name or email. Default: `off`. */
  passwordCheck?: "off" | "common" | undefined;
  /** Default: `open`. */
  registration?: "open" | "closed" | undefined;
  /** Lets users log in, and sign up, with a code that is mailed to them. */
  emailLogin?: boolean | undefined;
  /** For each address. Default: 5. */
  rateLogin?: Rate | undefined;
  /** For each address. Default: 3. */
  rateRegister?: Rate | undefined;
  /** For each address. Default: 3. */
  rateForgotPassword?: Rate | undefined;
  /** For each user, on `/me` and behind `requireAbilities`. Default: 120. */
  rateMe?: Rate | undefined;
  /** For each user, wherever `admin` is needed. Default: 30. */
  rateAdmin?: Rate | undefined;
  /** For each key and each connected app, and the most that a user can choose for a key. Default: 120. */
  rateKey?: Rate | undefined;
  /** For each address, on the other mounted routes. Default: 60. */
  ratePublic?: Rate | undefined;
  /** Addresses and CIDR ranges whose `X-Forwarded-*` headers count. */
  trustedProxies?: readonly string[] | undefined;
  /** How many proxies stand in front, where they have no fixed address and nothing else can reach the host. */
  proxyHops?: number | undefined;
  /** Origins whose pages may call the mounted routes. Default: `["*"]`. */
  corsOrigins?: readonly string[] | undefined;
  /** Reaches providers and the webhook through `HTTPS_PROXY` or `HTTP_PROXY`, but for the hosts in `NO_PROXY`. */
  useEnvProxy?: boolean | undefined;
  /** Such as `smtps://user:password@mail.example.com`. Without it, mail is written to files. */
  smtpUrl?: string | undefined;
  /** Default: `no-reply@` the public URL's host. */
  mailFrom?: string | undefined;
  /** The folder for `.eml` files when there is no SMTP. Default: `data/mail`. */
  mailDir?: string | undefined;
  /** Names your product in mail, pages and authenticator apps. */
  appName?: string | undefined;
  /** Where mail and pages link back to. */
  appUrl?: string | undefined;
  /** An image file for mail and pages. */
  appLogo?: string | undefined;
  /** The colour of their buttons. */
  appColor?: string | undefined;
  /** Those on offer. The first is the fallback. */
  languages?: readonly string[] | undefined;
  /** A folder of `<language>.json` files that replace texts or add a language. */
  textsDir?: string | undefined;
  /** Your own verification page, with `{token}` where the secret goes. */
  verifyEmailUrl?: string | undefined;
  /** Your own reset page, in the same form. */
  resetPasswordUrl?: string | undefined;
  /** Your own page for invitations, in the same form. */
  invitationUrl?: string | undefined;
  /** Where events are sent. */
  webhookUrl?: string | undefined;
  /** Signs them. */
  webhookSecret?: string | undefined;
  /** Which events are sent. */
  webhookEvents?: readonly string[] | undefined;
  /** Encrypts two-factor secrets. Default, with SQLite: a `.key` file beside the database. */
  secretKey?: string | undefined;
  /** How long audit entries are kept. Default: `365d`. */
  auditRetention?: Duration | undefined;
  /** Clears a deleted user's names, emails and addresses from the audit log. */
  forgetDeletedUsers?: boolean | undefined;
  /** Takes the log, in place of the JSON lines on standard error. */
  logger?: Logger | undefined;
  /** The least that is logged, to `logger` too. Default: `info`. */
  logLevel?: "debug" | "info" | "warn" | "error" | "silent" | undefined;
}

/** All that `createNarthex` takes. It is a type of its own because a provider of `NarthexOptions` always has a `clientId`. */
export interface NarthexLibraryOptions extends Omit<NarthexOptions, "providers"> {
  /** The providers that users can log in with, by name. */
  providers?: Readonly<Record<string, ProviderOption | NativeProviderOption>> | undefined;
}
