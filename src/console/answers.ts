import type { AuditEntry } from "../core/audit.js";
import type { Finding } from "../core/finding.js";
import type { WaysIn } from "../core/logins/ways-in.js";
import type { TokenDetails } from "../core/tokens/token.js";
import type { UserDetails } from "../core/users/list.js";
import type { FailedEvent, ReceiverState } from "../features/events/state.js";
// These two add their lists to `WaysIn`, which the app would otherwise not know of.
import type {} from "../features/passkeys/stored.js";
import type {} from "../features/providers/identities.js";
import type { User } from "../platform/hooks.js";
import type { Page } from "../platform/storage/page.js";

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

/** A page of a list that can be searched. */
export type SearchPage<T> = Page<T> & {
  /** Set while names are still being indexed, so that a search by name may miss some. */
  readonly indexing?: true;
};

export interface UserProfile extends Omit<UserDetails, keyof WaysIn>, WaysIn {
  console_passkeys: number;
  /** Whether they have a passkey, a sign-in or an unused link for the console. */
  console_access: boolean;
}

export interface ServiceWithCount extends UserDetails {
  /** How many are live. */
  tokens: number;
}

export interface TokenWithAccount extends TokenDetails {
  /** While it is, the token does not work. */
  user_banned: boolean;
  /** The name of its account, if that is a service. */
  service: string | null;
}

/** The other live tokens that end with one, oldest first. */
export interface Ending {
  tokens: (Pick<TokenDetails, "id" | "name" | "successor_id"> & {
    /** Whether it is an earlier token in its grace time, which ends even if the token's children are kept. */
    predecessor: boolean;
  })[];
  /** Whether there are too many to list them all. */
  more: boolean;
}

/** How the account behind a `user_id` is shown. */
export interface AccountNames {
  /** Null where there is no such account, or no longer. */
  user_email: string | null;
  /** Its name, if it is a service or was one. */
  service: string | null;
}

export interface AuditEntryWithAccounts extends AuditEntry, AccountNames {
  actor_email: string | null;
  actor_service: string | null;
}

export interface Receiver extends ReceiverState {
  failures: (FailedEvent & AccountNames)[];
}
