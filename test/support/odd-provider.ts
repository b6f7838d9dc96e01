import { constants, createHmac, createPublicKey, randomUUID, sign } from "node:crypto";
import { text } from "node:stream/consumers";
import { CLIENT, keyNamed, serveHttp, settingsOf, stepsOf } from "./provider.js";

export const DISCOVERY = "/.well-known/openid-configuration";

/** In seconds, by the real clock, which is the one that ID tokens are checked against. */
export const ago = (seconds) => Math.floor(Date.now() / 1000) - seconds;

export const publicKey = (name, extra = {}) => ({
  ...createPublicKey(keyNamed(name)).export({ format: "jwk" }),
  kid: name,
  ...extra,
});

/** With HS256, `key` is the secret. Otherwise it is a private key, or names one. `edit` changes the claims as JSON text. */
export function jwt(claims, { key = "own", edit = String, ...changes } = {}) {
  const header = { alg: "RS256", kid: "own", ...changes };
  const parts = [JSON.stringify(header), edit(JSON.stringify(claims))];
  const signed = parts.map((part) => Buffer.from(part).toString("base64url")).join(".");
  if (header.alg === "none") return `${signed}.`;
  const digest = header.alg.startsWith("Ed") ? null : `sha${header.alg.slice(2)}`;
  const pss = header.alg.startsWith("PS") && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };
  const signature = header.alg.startsWith("HS")
    ? createHmac(digest, key).update(signed).digest()
    : sign(digest, Buffer.from(signed), { key: key.type ? key : keyNamed(key), dsaEncoding: "ieee-p1363", ...pss });
  return `${signed}.${signature.toString("base64url")}`;
}

/** In place of a document: an answer with this status. A body that is not text is sent as JSON. */
export const answer =
  (status, body = "", type = "application/json") =>
  (response) =>
    response.writeHead(status, { "content-type": type }).end(typeof body === "string" ? body : JSON.stringify(body));

/**
 * A provider that does what `oidc-provider` never would. It logs in "pat" at once, and `quirk` changes the rest:
 * - `metadata`, `callback`, `tokens`, `claims`, `keys` and `userinfo` each change that document. An object is merged
 *   into it. A function is given the document and the issuer, and gives another or an `answer`.
 * - `signing` goes to `jwt`, and `option` is added to the provider's options.
 * - `refuse({ form, basic })` may give an `answer` to a request for tokens, which leaves the code good.
 */
export async function startOddProvider(quirk = {}) {
  const { server, url } = await serveHttp(undefined);
  const issuer = url + (quirk.issuerPath ?? "");
  const added = typeof quirk.option === "function" ? quirk.option(url) : quirk.option;
  const option = { ...CLIENT, issuer, ...added };
  const self = { name: "acme", issuer, option, quirk, asked: [], ...stepsOf("acme") };
  const nonces = new Map();

  function changed(name, usual) {
    const change = self.quirk[name];
    return typeof change === "function" ? change(usual, issuer) : { ...usual, ...change };
  }

  const routes = {
    [quirk.discoveryPath ?? DISCOVERY]: () =>
      changed("metadata", {
        issuer,
        authorization_endpoint: `${url}/authorize`,
        token_endpoint: `${url}/token`,
        userinfo_endpoint: `${url}/userinfo`,
        jwks_uri: `${url}/keys`,
        response_types_supported: ["code"],
        id_token_signing_alg_values_supported: ["RS256"],
        token_endpoint_auth_methods_supported: ["client_secret_post", "client_secret_basic"],
      }),
    "/authorize"(query) {
      self.asked.push(query);
      const back = changed("callback", { code: randomUUID(), state: query.state });
      nonces.set(back.code, query.nonce);
      const set = Object.entries(back).filter(([, value]) => value !== undefined);
      const location = `${query.redirect_uri}?${new URLSearchParams(set)}`;
      return (response) => response.writeHead(302, { location }).end();
    },
    "/token"(_query, form, { authorization }) {
      const refusal = self.quirk.refuse?.({ form, basic: authorization && atob(authorization.slice(6)) });
      if (refusal) return refusal;
      const nonce = nonces.get(form.code);
      if (!nonces.delete(form.code)) return answer(400, { error: "invalid_grant" });
      const claims = { iss: issuer, sub: "pat", aud: option.clientId, nonce, iat: ago(0), exp: ago(-600) };
      const id_token = jwt(changed("claims", claims), self.quirk.signing);
      return changed("tokens", { id_token, access_token: "an-access-token", token_type: "Bearer", expires_in: 600 });
    },
    "/keys": () => changed("keys", { keys: [publicKey("own")] }),
    "/userinfo": (_query, _form, { authorization }) =>
      authorization === "Bearer an-access-token"
        ? changed("userinfo", { sub: "pat", name: "Pat", email: "pat@example.com", email_verified: true })
        : answer(401),
  };

  server.on("request", async (request, response) => {
    const { pathname, search, searchParams } = new URL(request.url, url);
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const route = routes[pathname + search] ?? routes[pathname];
    const result = route?.(Object.fromEntries(searchParams), form, request.headers) ?? answer(404);
    (typeof result === "function" ? result : answer(200, result))(response);
  });
  return Object.assign(self, { settings: settingsOf(self) });
}
