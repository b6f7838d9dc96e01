import { createPublicKey, sign } from "node:crypto";
import { expect } from "vitest";
import { keyNamed, newVerifier, serveHttp, standIn } from "./provider.js";

export const BUNDLE_ID = "com.example.app";
export const [WEB_CLIENT, ANDROID_CLIENT] = ["1-web", "1-android"].map((id) => `${id}.apps.googleusercontent.com`);

/** What each publishes, and the claims of its ID tokens, by Apple's page on `id_token` and Google's on verifying one. */
const SERVICES = {
  apple: {
    issuer: "https://appleid.apple.com",
    jwks_uri: "https://appleid.apple.com/auth/keys",
    clientId: BUNDLE_ID,
    // It has no name, and may write a flag as text.
    claims: (now) => ({ email_verified: "true", nonce_supported: true, real_user_status: 2, auth_time: now }),
  },
  google: {
    issuer: "https://accounts.google.com",
    jwks_uri: "https://www.googleapis.com/oauth2/v3/certs",
    clientId: WEB_CLIENT,
    // On Android the audience is the server's client, and the app's own is in azp.
    claims: () => ({ azp: ANDROID_CLIENT, email_verified: true, name: "Pat" }),
  },
};

const encode = (part) => Buffer.from(JSON.stringify(part)).toString("base64url");

/** Stands in for Apple or Google, and for their SDK on a phone. Set `down` for an outage, and `key` for a new key. */
export async function startPhone(name = "apple") {
  const { issuer, jwks_uri, clientId, claims } = SERVICES[name];
  const self = {
    settings: { providers: name, [`providers.${name}.nativeClientIds`]: `com.example.other,${clientId}` },
    metadata: { issuer, jwks_uri, id_token_signing_alg_values_supported: ["RS256"] },
    down: false,
    key: "own",

    /** `who` is the subject and its email. `signer` replaces the signature. */
    idToken(who, nonce, { header = {}, signer = undefined, key = self.key, ...changes } = {}) {
      const iat = Math.floor(Date.now() / 1000);
      const body = { iss: issuer, aud: clientId, sub: who, email: who, nonce, iat, exp: iat + 600, ...claims(iat) };
      const signed = `${encode({ alg: "RS256", kid: self.key, ...header })}.${encode({ ...body, ...changes })}`;
      return `${signed}.${signer?.(signed) ?? sign("sha256", Buffer.from(signed), keyNamed(key)).toString("base64url")}`;
    },
    async begin(app) {
      const { code_verifier, code_challenge } = newVerifier();
      const answer = await app.post(`/auth/providers/${name}/nonce`, { code_challenge });
      expect(answer.status, answer.text).toBe(200);
      return { nonce: answer.data.nonce, code_verifier };
    },
    submit: (app, body) => app.post(`/auth/providers/${name}/id-token`, body),
    /** The body of an exchange or a link. */
    async proof(app, who, changes = {}, extra = {}) {
      const { nonce, code_verifier } = await self.begin(app);
      const answer = await self.submit(app, { id_token: self.idToken(who, nonce, changes), nonce, ...extra });
      expect(answer.status, answer.text).toBe(200);
      return { code: answer.data.code, code_verifier };
    },
    login: async (app, ...proved) => app.post("/auth/providers/exchange", await self.proof(app, ...proved)),
  };

  const { url } = await serveHttp((request, response) => {
    const key = { ...createPublicKey(keyNamed(self.key)).export({ format: "jwk" }), kid: self.key, alg: "RS256" };
    const answers = {
      "/.well-known/openid-configuration": self.metadata,
      [new URL(jwks_uri).pathname]: { keys: [key] },
    };
    response.writeHead(self.down ? 503 : answers[request.url] ? 200 : 404).end(JSON.stringify(answers[request.url]));
  });
  for (const published of [issuer, jwks_uri]) standIn(new URL(published).origin, url);
  return self;
}
