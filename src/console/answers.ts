import type { AuditEntry } from "../core/audit.js";
import type { Finding } from "../core/finding.js";
import type { ApiKey, ApiKeyOwnership, ApiKeyWithUsage } from "../core/keys/types.js";
import type { WaysIn } from "../core/logins/ways-in.js";
import type { TokenDetails } from "../core/tokens/token.js";
import type { UserDetails } from "../core/users/list.js";
import type { FailedEvent, ReceiverState } from "../features/events/state.js";
import type { ClientDetails } from "../features/oauth/clients.js";
import type { Member, Org } from "../features/orgs/list.js";
// These two add their lists to `WaysIn`, which the app would otherwise not know of.
import type {} from "../features/passkeys/stored.js";
import type {} from "../features/providers/identities.js";
import type { User } from "../platform/hooks.js";
import type { Page } from "../platform/storage/page.js";

// What the console's routes give its app, beyond what the rules return themselves.

export type { Passkey } from "../features/console-access/passkeys.js";

/** The grants that count only once their holder meets a condition. */
export type Conditions = Record<"verified_email" | "two_factor", readonly string[]>;

/** What the settings offer. A feature is null while it is off and has no rows, and its lists are empty while it is off. */
export interface Offers {
  /** Pairs of an ability and what it means. */
  labels: [string, string][];
  languages: readonly string[];
  conditions: Conditions;
  /** The abilities that each kind of key can have, and the rate of a key that has none of its own. */
  keys: { personal: readonly string[]; of_orgs: readonly string[]; rate: number | null } | null;
  orgs: { roles: readonly string[] } | null;
  apps: { abilities: readonly string[] } | null;
}

export interface Owner extends Offers {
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
  /** What may be wrong where nothing can check it. */
  reminders?: string[];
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
  /** Set if the account only holds this organisation's keys. */
  org?: OrgName;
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
  /** Set for the secret of an organisation's key. */
  org?: OrgName;
  /** Set for the token of a connected app. */
  connection_id?: number;
  client_id?: string;
}

export interface KeyWithAccount extends ApiKey, ApiKeyOwnership {
  account: AccountNames & { banned: boolean };
}

export interface KeyProfile extends KeyWithAccount, ApiKeyWithUsage {
  /** Of `made_by`. */
  maker_email: string | null;
}

export interface OrgName {
  id: number;
  /** Null once it has been deleted. */
  name: string | null;
}

export interface OrgProfile extends Org {
  /** Whether no member has the first role, as after a change to the settings. */
  lacks_holder: boolean;
}

export interface ListedMember extends Member {
  /** The user's. */
  id: number;
}

export interface ListedClient extends ClientDetails {
  id: string;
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
  /** Set if it holds an organisation's keys, or did. */
  org?: OrgName;
}

export interface AuditEntryWithAccounts extends AuditEntry, AccountNames {
  actor_email: string | null;
  actor_service: string | null;
  /** The organisation that its details name. */
  named_org?: OrgName;
}

export interface Receiver extends ReceiverState {
  failures: (FailedEvent & AccountNames)[];
}
