const APP = "http://localhost:5173";

/**
 * Each release has a folder beside this file, with its OpenAPI document and a program that uses what it added.
 * `settings` are those that the document was made with, and `digest` shows that the folder is unchanged.
 */
export const RELEASES = [
  { version: "0.1.0", digest: "c227caec7554271c0b57592b6d2c0e80d7ea47ff74b5da8ce4c4b602f68b7089", settings: {} },
  {
    version: "0.2.0",
    digest: "0b3ff08f8b0e98fa765b0e65fd329e58446da4251c46691b621c1193068752e9",
    settings: {
      NARTHEX_SESSION_ORIGINS: APP,
      NARTHEX_PASSKEY_DOMAIN: "localhost",
      NARTHEX_PASSKEY_ORIGINS: APP,
      NARTHEX_PROVIDERS: "acme",
      // No provider is contacted before a login needs it.
      NARTHEX_PROVIDER_ACME_ISSUER: "http://127.0.0.1:5174",
      NARTHEX_PROVIDER_ACME_CLIENT_ID: "id",
      NARTHEX_PROVIDER_ACME_CLIENT_SECRET: "secret",
      NARTHEX_REDIRECT_URLS: `${APP}/back`,
      NARTHEX_LANGUAGES: "en,de",
      NARTHEX_GRANTABLE_ABILITIES: "staff",
      NARTHEX_VERIFY_EMAIL_URL: `${APP}/verify#{token}`,
      NARTHEX_RESET_PASSWORD_URL: `${APP}/reset#{token}`,
    },
  },
];
