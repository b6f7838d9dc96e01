import type { Auth } from "./types.js";

export interface McpOptions {
  /** This server's URL, exactly as `oauthResources` lists it. Only tokens for it pass. */
  readonly resource: string;
  /** All that a caller must have. */
  readonly abilities: readonly string[];
  /** Further ones that clients should ask the user for. Your tools check those themselves. */
  readonly scopes?: readonly string[] | undefined;
  /** Lets API keys in too. */
  readonly keys?: boolean | undefined;
}

/** The caller of an MCP server: both Narthex's `Auth` and the SDK's `AuthInfo`. */
export interface McpAuth extends Auth {
  /** Has the members of Narthex's token. `String(token)` gives the secret, which JSON and the console leave out. */
  readonly token: Auth["token"] & string;
  /** The app's `client_id`, or `key:` and the id of a key. */
  readonly clientId: string;
  readonly scopes: string[];
  /** In seconds since 1970. Left out for a key that does not expire. */
  readonly expiresAt?: number;
  readonly resource: URL;
  /** Where the SDK's types let a tool look. */
  readonly extra: { readonly user: Auth["user"]; readonly org?: Auth["org"] };
}
