export interface ProviderOption {
  clientId: string;
  clientSecret: string;
  /** The client ids of your phone apps, whose ID tokens then log users in too. */
  nativeClientIds?: readonly string[] | undefined;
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

/** A provider for native sign-in alone, which has no web login. `google` and `apple` need no `issuer`. */
export interface NativeProviderOption
  extends Pick<ProviderOption, "issuer" | "discoveryUrl" | "trustEmail" | "unverifiedEmail"> {
  /** The client ids of your phone apps: the `aud` of their ID tokens. */
  nativeClientIds: readonly string[];
  clientId?: undefined;
  clientSecret?: undefined;
  scope?: undefined;
  prompt?: undefined;
}

export interface ProviderOptions {
  /** The providers that users can log in with, by name. `NarthexLibraryOptions` also takes those for phones alone. */
  providers?: Readonly<Record<string, ProviderOption>> | undefined;
  /** The exact URLs that such a login may return to, an app's own scheme included. */
  redirectUrls?: readonly string[] | undefined;
}
