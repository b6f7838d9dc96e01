import type { AuditEntry } from "../core/audit.js";
import type { Finding } from "../core/finding.js";
import type { WaysIn } from "../core/logins/ways-in.js";
import type { TokenDetails } from "../core/tokens/token.js";
import type { UserDetails } from "../core/users/list.js";
import type { User } from "../platform/hooks.js";

// What the console's routes give its app, beyond what the rules return themselves.

export type { Passkey } from "../features/console-access/passkeys.js";

export interface Owner {
  user: User;
  /** All that a token can be given. */
  abilities: string[];
  /** Those among them that an account must have been granted. */
  grantable: readonly string[];
  /** A token can also be given `<family>:<value>`. */
  families: readonly string[];
}

export interface Counts {
  users: number;
  banned_users: number;
  tokens: number;
  admin_tokens: number;
}

export interface LoginCount {
  from: string;
  succeeded: number;
  failed: number;
}

export interface Findings {
  findings: Finding[];
  /** Whether there are further ones. */
  more: boolean;
}

export interface UserProfile extends Omit<UserDetails, keyof WaysIn>, WaysIn {
  console_passkeys: number;
}

export interface ServiceLine extends UserDetails {
  /** How many are live. */
  tokens: number;
}

export interface TokenLine extends TokenDetails {
  /** While it is, the token does not work. */
  user_banned: boolean;
  /** The name of its account, if that is a service. */
  service: string | null;
}

/** An email is null where there is no such user, or no longer. */
export interface AuditLine extends AuditEntry {
  user_email: string | null;
  actor_email: string | null;
  /** The name of its account, if that is a service. */
  service: string | null;
}
