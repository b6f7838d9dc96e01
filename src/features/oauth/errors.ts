/** The codes of RFC 6749, and those that RFCs 7591, 8628 and 8707 add. */
export type OAuthCode =
  | "invalid_request"
  | "invalid_client"
  | "invalid_grant"
  | "invalid_scope"
  | "invalid_target"
  | "unauthorized_client"
  | "unsupported_grant_type"
  | "unsupported_response_type"
  | "access_denied"
  | "authorization_pending"
  | "slow_down"
  | "expired_token"
  | "invalid_redirect_uri"
  | "invalid_client_metadata";

/** A refusal in OAuth's words. Its message tells the app's developer what to fix. */
export class OAuthError extends Error {
  constructor(
    readonly error: OAuthCode,
    description: string,
  ) {
    super(asDescription(description));
  }
}

/** RFC 6749 allows only printable ASCII in `error_description`, without `"` and `\`. */
export function asDescription(text: string): string {
  return text.slice(0, 500).replace(/[^ -~]|["\\]/g, (character) => (character === '"' ? "'" : "?"));
}

export function invalidGrant(description: string): OAuthError {
  return new OAuthError("invalid_grant", description);
}
