import type { Hooks } from "../platform/hooks.js";
import type { ProviderOptions } from "./provider-options.js";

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
  /** Takes the log, in place of the JSON lines on standard error. */
  logger?: Logger | undefined;
  /** The least that is logged, to `logger` too. Default: `info`. */
  logLevel?: "debug" | "info" | "warn" | "error" | "silent" | undefined;
}
