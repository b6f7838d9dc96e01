import type { Generated } from "kysely";

/** An account at a provider. It is the issuer and the subject: the name and the email are only shown. */
interface Identities {
  id: Generated<number>;
  user_id: number;
  provider: string;
  issuer: string;
  subject: string;
  email: string | null;
  created_at: number;
  last_used_at: number | null;
}

/** A login that has gone to a provider. */
interface ProviderAttempts {
  id: Generated<number>;
  /** Of the provider's name, the browser's cookie and the state together. */
  hash: string;
  nonce: string;
  /** Narthex's own PKCE verifier, towards the provider. */
  verifier: string;
  /** The app's PKCE challenge. */
  challenge: string;
  redirect_uri: string;
  app_state: string | null;
  expires_at: number;
}

/** An identity that a provider has proved, until the app trades its code for a login or a link. */
interface ProviderCodes {
  id: Generated<number>;
  hash: string;
  challenge: string;
  provider: string;
  issuer: string;
  subject: string;
  name: string | null;
  /** Only one that the provider calls verified. */
  email: string | null;
  /** Whether that word verifies it here too. */
  email_trusted: 0 | 1;
  expires_at: number;
}

export interface ProviderTables {
  identities: Identities;
  provider_attempts: ProviderAttempts;
  provider_codes: ProviderCodes;
}
