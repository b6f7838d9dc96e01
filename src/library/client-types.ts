import type { CursorOptions, CursorPage, Page, PageOptions } from "./types.js";

/** An app that users can connect through OAuth. */
export interface OAuthClient {
  client_id: string;
  name: string;
  /** Who made it: you, the app itself, or the metadata document that its id names. */
  source: "owner" | "registration" | "document";
  /** It has no secret. */
  public: boolean;
  /** It may use the device grant. */
  device: boolean;
  redirect_uris: string[];
  /** What it may ask for. Null for all of `oauthAbilities`. */
  abilities: readonly string[] | null;
  /** How many it has now. */
  connections: number;
  created_at: string;
  /** When a user last approved it. */
  approved_at: string | null;
}

/** It needs `redirectUris`, `device` or both. */
export interface NewOAuthClient {
  name: string;
  redirectUris?: readonly string[] | undefined;
  public?: boolean | undefined;
  device?: boolean | undefined;
  abilities?: readonly string[] | undefined;
}

/** What one approval by a user made. */
export interface AppConnection {
  id: number;
  user_id: number;
  user_email: string;
  /** `vetted` is true for a client that you made. Any other chose its own name. */
  client: { id: string; name: string; vetted: boolean };
  abilities: readonly string[];
  resource: string | null;
  org: { id: number; name: string } | null;
  created_at: string;
  last_used_at: string;
  /** When it ends unless the app refreshes. */
  expires_at: string;
  /** Of the browser that approved it. */
  address: string | null;
  user_agent: string | null;
}

export interface Clients {
  /** The only time that the secret is shown. A public client has none. */
  create(client: NewOAuthClient): Promise<OAuthClient & { client_secret?: string }>;
  find(clientId: string): Promise<OAuthClient | undefined>;
  list(options: CursorOptions & { source?: OAuthClient["source"] }): Promise<CursorPage<OAuthClient>>;
  list(options?: PageOptions & { source?: OAuthClient["source"] }): Promise<Page<OAuthClient>>;
  /** The old secret stops at once. Connections stay. */
  rotateSecret(clientId: string): Promise<{ client_id: string; client_secret: string }>;
  /** Ends all of its connections too, and gives their number. */
  delete(clientId: string): Promise<number>;
  /** Live connections: everybody's, or those of one client or user. */
  connections(options: CursorOptions & { clientId?: string; userId?: number }): Promise<CursorPage<AppConnection>>;
  connections(options?: PageOptions & { clientId?: string; userId?: number }): Promise<Page<AppConnection>>;
  /** Ends one connection, with its tokens. */
  disconnect(connectionId: number): Promise<void>;
}
