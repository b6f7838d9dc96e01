export interface ProviderOption {
  clientId: string;
  clientSecret: string;
  /** Of an OpenID Connect provider. `google` and `github` need none. */
  issuer?: string | undefined;
  /** Where its metadata is, if that is not below the issuer. */
  discoveryUrl?: string | undefined;
  /** The scopes to ask it for. Default: `openid email profile`. */
  scope?: string | undefined;
  /** What the provider must show, or `off`. Default: `select_account` for Google and GitHub, else `login`. */
  prompt?: string | undefined;
  /** Takes the provider's word that an email is verified, and mails no link. */
  trustEmail?: boolean | undefined;
  /** Lets users sign up with an email that the provider does not call verified. Narthex then mails its own link. */
  unverifiedEmail?: boolean | undefined;
}

export interface ProviderOptions {
  /** The providers that users can log in with, by name. */
  providers?: Readonly<Record<string, ProviderOption>> | undefined;
  /** The exact URLs that such a login may return to, an app's own scheme included. */
  redirectUrls?: readonly string[] | undefined;
}
