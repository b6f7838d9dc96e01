import type { Generated, Selectable } from "kysely";

/** Who made a client: the owner, the client itself, or the metadata document that its id names. */
export type ClientSource = "owner" | "registration" | "document";

interface AppClients {
  id: Generated<number>;
  client_id: string;
  source: ClientSource;
  name: string;
  /** Null for a public client. */
  secret_hash: string | null;
  /** A JSON list, as is `abilities`. */
  redirect_uris: string;
  /** Null for all that the settings offer. */
  abilities: string | null;
  has_device_grant: number;
  created_at: number;
  /** When a user last approved it. */
  approved_at: number | null;
  /** Set while its connections are being ended, after which the row goes. */
  deleted_at: number | null;
}

/** What one approval made. */
interface AppConnections {
  id: Generated<number>;
  user_id: number;
  client_id: string;
  org_id: number | null;
  resource: string | null;
  abilities: string;
  /** These four are of the login that approved it, or that last joined it when consent was skipped. */
  two_factor_round: number | null;
  address: string | null;
  user_agent: string | null;
  created_at: number;
  refreshed_at: number;
  /** That of its newest refresh token. */
  expires_at: number;
  /** When a resource last found that it lacks an ability. */
  consent_needed_at: number | null;
}

/** One row for each code that was exchanged. A refresh rewrites the row, so refreshes add none. */
interface AppRefreshTokens {
  id: Generated<number>;
  connection_id: number;
  /** Of the part that all of the row's tokens share, by which an old one is still recognised. */
  family_hash: string;
  /** Of the token that is valid now. */
  hash: string;
  /** A JSON list of the tokens that were replaced in the last few seconds. */
  replaced: string;
  /** Those of the connection, or fewer. */
  abilities: string;
  /** These two recognise a second use of the code. Null after the device grant. */
  code_hash: string | null;
  code_challenge: string | null;
  refreshed_at: number;
  expires_at: number;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    narthex_app_clients: AppClients;
    narthex_app_connections: AppConnections;
    narthex_app_refresh_tokens: AppRefreshTokens;
  }
}

export type ClientRow = Selectable<AppClients>;
export type ConnectionRow = Selectable<AppConnections>;
export type RefreshRow = Selectable<AppRefreshTokens>;
