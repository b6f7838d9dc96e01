import type { ErrorCode, Need } from "../platform/errors.js";
import type { Auth } from "./types.js";

/** What `authenticate` and `authenticateRequest` ask of a token. */
export interface AuthenticateOptions {
  /** All that it must have. */
  abilities?: readonly string[];
  /**
   * The caller's IP address. Without one, a token that has a list of addresses is refused. `authenticateRequest`
   * takes the socket's by default, or the one that a trusted proxy has forwarded.
   */
  address?: string | null | undefined;
  /** The organisation that the caller must have a place in. Whatever is no id gives 403, `undefined` too. */
  org?: number | string | null | undefined;
  /** The URL of your resource. Only an app's token that was given for it passes. */
  resource?: string;
  /** Beside `resource`: API keys pass too. */
  keys?: boolean | undefined;
}

/** The caller behind a check that named an organisation. */
export interface OrgAuth extends Auth {
  readonly org: NonNullable<Auth["org"]>;
}

export interface AuthFailure {
  readonly ok: false;
  readonly status: number;
  readonly code: ErrorCode;
  readonly message: string;
  /** With 403: the token has the ability, but does not meet this condition of it. */
  readonly needs?: Need;
  /** With 429: the whole seconds to wait. */
  readonly retryAfter?: number;
}
