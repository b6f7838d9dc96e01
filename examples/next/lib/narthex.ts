import { createNarthex, type NarthexInstance } from "narthex";
import { syncProfile } from "./profiles";

const { PUBLIC_URL, SMTP_URL, MAIL_FROM, OIDC_ISSUER, OIDC_CLIENT_ID = "", OIDC_CLIENT_SECRET = "" } = process.env;
const origin = PUBLIC_URL ?? "http://localhost:3000";

// Next.js runs a module once for each bundle, and again after each edit. The instance must outlive that.
const shared = globalThis as { narthex?: Promise<NarthexInstance> };

export function getNarthex(): Promise<NarthexInstance> {
  shared.narthex ??= createNarthex({
    publicUrl: origin,
    proxyHops: 1,
    appName: "Teahouse",
    appUrl: origin,
    appColor: "#1f6b52",
    ...(SMTP_URL ? { smtpUrl: SMTP_URL, mailFrom: MAIL_FROM } : { mailDir: "data/mail" }),

    pages: true,
    passwordCheck: "common",
    passkeyDomain: new URL(origin).hostname,
    passkeyOrigins: [origin],
    ...(OIDC_ISSUER && {
      providers: { sso: { issuer: OIDC_ISSUER, clientId: OIDC_CLIENT_ID, clientSecret: OIDC_CLIENT_SECRET } },
    }),

    loginAbilities: ["profile:read"],
    keyAbilities: ["profile:read"],
    abilityLabels: { "profile:read": "See your profile and your favourite tea" },
    grantableAbilities: ["staff"],
    requireTwoFactor: ["staff"],
    onEvent: syncProfile,
  }).catch((error) => {
    shared.narthex = undefined; // The next request tries again.
    throw error;
  });
  return shared.narthex;
}
