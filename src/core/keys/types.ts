// Published, so this file imports nothing.

/** An API key. Its secret is not stored, and is shown only when it is made. */
export interface ApiKey {
  id: number;
  name: string;
  abilities: readonly string[];
  /** Requests a minute. Null while keys have no limit. */
  rate_limit: number | null;
  /** Addresses and CIDR ranges. An empty list allows all. */
  allowed_addresses: readonly string[];
  created_at: string;
  rotated_at: string | null;
  last_used_at: string | null;
  expires_at: string | null;
  /** An expired key is listed for another day. */
  expired: boolean;
  /** Until when an earlier secret still works. */
  grace_ends_at: string | null;
  /** The user who made it, or last rotated it. Null if that was the owner of the site, or their account has gone. */
  made_by: number | null;
  /** Of the request that did so. */
  address: string | null;
  user_agent: string | null;
}

/** A key that has just been made or rotated: the only time that its secret is shown. */
export interface IssuedApiKey extends ApiKey {
  token: string;
  token_type: "Bearer";
}

export interface ApiKeyDay {
  /** In UTC, such as `2030-05-26`. */
  day: string;
  requests: number;
  /** How many of those were refused for being over the key's rate. */
  limited: number;
}

export interface ApiKeyWithUsage extends ApiKey {
  /** The last 30 days, oldest first. */
  usage: readonly ApiKeyDay[];
}

/** What the owner of the site also sees of a key. */
export interface ApiKeyOwnership {
  /** For an organisation's key, these two are of its service account. */
  user_id: number;
  user_email: string;
  org_id: number | null;
  /** The token that is its newest secret. */
  token_id: number;
}
