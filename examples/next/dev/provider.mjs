// Stands in for Google or a company's single sign-on. It believes whoever you say you are, so it listens on loopback
// only, has a new secret at each start, and is no part of the app or its build.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const PAGE = `<!doctype html><html lang="en"><title>Stand-in provider</title><link rel="icon" href="data:,">
<meta name="viewport" content="width=device-width">
<style>${readFileSync(new URL("../app/style.css", import.meta.url))} :root { --accent: #5b4bb7 }</style>
<main><section>
  <h1>Stand-in provider</h1>
  <p>For development. Be whoever you like.</p>
  <form method="post">
    <label>Email <input name="email" type="email" value="sam@example.com" required></label>
    <button>Continue</button>
  </form>
</section></main>`;

export async function startProvider(appUrl, port) {
  if (process.env.NODE_ENV === "production") throw new Error("The stand-in provider never runs in production.");
  const settings = {
    OIDC_ISSUER: `http://127.0.0.1:${port}`,
    OIDC_CLIENT_ID: "teahouse",
    OIDC_CLIENT_SECRET: randomUUID(),
  };
  const provider = new Provider(settings.OIDC_ISSUER, {
    clients: [
      {
        client_id: settings.OIDC_CLIENT_ID,
        client_secret: settings.OIDC_CLIENT_SECRET,
        redirect_uris: [`${appUrl}/api/v1/auth/providers/sso/callback`],
      },
    ],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    findAccount: (_context, email) => ({
      accountId: email,
      claims: () => ({ sub: email, email, email_verified: true, name: email.split("@")[0] }),
    }),
    features: { devInteractions: { enabled: false } },
    jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
    cookies: { keys: [randomUUID()] },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  });

  provider.use(async (context, next) => {
    if (!context.path.startsWith("/interaction/")) return next();
    if (context.method !== "POST") return Object.assign(context, { type: "html", body: PAGE });
    const accountId = new URLSearchParams(await text(context.req)).get("email");
    const grant = new provider.Grant({ accountId, clientId: settings.OIDC_CLIENT_ID });
    grant.addOIDCScope("openid email profile");
    const result = { login: { accountId }, consent: { grantId: await grant.save() } };
    context.status = 303;
    context.redirect(await provider.interactionResult(context.req, context.res, result));
  });

  const server = provider.listen(port, "127.0.0.1");
  await once(server, "listening");
  return { settings, server };
}
