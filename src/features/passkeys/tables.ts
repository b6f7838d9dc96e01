import type { Generated } from "kysely";

/** Apart from the console's passkeys, so that neither can stand in for the other. */
interface UserPasskeys {
  id: Generated<number>;
  user_id: number;
  name: string;
  /** In base64url, as is the COSE key. */
  credential_id: string;
  public_key: string;
  /** Stays 0 for an authenticator that does not count its signatures. */
  counter: number;
  created_at: number;
  last_used_at: number | null;
}

export interface PasskeyTables {
  user_passkeys: UserPasskeys;
  /** Signs challenges, which lets nobody in: it only tells ours from made-up ones. */
  passkey_challenge_key: { only_row: 1; secret: string };
  passkey_spent_challenges: { hash: string; expires_at: number };
}
