// The published types of `narthex.keys`. They import nothing that leads to a driver's types.

import type { ApiKey, ApiKeyOwnership, ApiKeyWithUsage, IssuedApiKey } from "../core/keys/types.js";
import type { CursorOptions, CursorPage, Page, PageOptions } from "./types.js";

export type { ApiKey, ApiKeyDay, ApiKeyOwnership, ApiKeyWithUsage, IssuedApiKey } from "../core/keys/types.js";

/** What is left out stays as it is. */
export interface LimitChanges {
  /** Requests a minute. Null goes back to the default. */
  rateLimit?: number | null | undefined;
  /** Up to 50 addresses and CIDR ranges. An empty list allows all. */
  allowedAddresses?: readonly string[] | undefined;
}

export type NewApiKey = ({ userId: number; orgId?: never } | { orgId: number; userId?: never }) & {
  name: string;
  /** Some of `keyAbilities`. */
  abilities: readonly string[];
  /** A date, or an RFC 3339 time with an offset. */
  expiresAt?: Date | string | undefined;
  /** Instead of `expiresAt`: a lifetime such as `"12h"` or `"90d"`. */
  expiresIn?: string | undefined;
  /** Requests a minute, which may be above `rateKey`. */
  rateLimit?: number | undefined;
  /** Up to 50 addresses and CIDR ranges. */
  allowedAddresses?: readonly string[] | undefined;
};

type Whose = { userId?: number; orgId?: number };

/** The API keys of any account. A key's holder can tighten the limits that you set here, and never loosen them. */
export interface ApiKeys {
  create(key: NewApiKey): Promise<IssuedApiKey & ApiKeyOwnership>;
  /** One user's or one organisation's, or else everybody's. */
  list(options: CursorOptions & Whose): Promise<CursorPage<ApiKey & ApiKeyOwnership>>;
  list(options?: PageOptions & Whose): Promise<Page<ApiKey & ApiKeyOwnership>>;
  find(id: number): Promise<(ApiKeyWithUsage & ApiKeyOwnership) | undefined>;
  update(id: number, changes: LimitChanges & { name?: string | undefined }): Promise<ApiKey & ApiKeyOwnership>;
  /** Gives it a new secret. The old one works on for `grace`, from `"0s"` to `"1d"`. Default: `"1h"`. */
  rotate(id: number, options?: { grace?: string | undefined }): Promise<IssuedApiKey & ApiKeyOwnership>;
  /** Ends it, with a secret that is in its grace time. */
  revoke(id: number): Promise<void>;
}
