// Narthex is strict about what proves an identity, and indifferent to the rest. A name in brackets is a provider
// that is documented or reported to do this. None of them is run here.
import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { settingsFromOptions } from "../../src/library/settings.js";
import { settingsFromVariables } from "../../src/platform/settings/environment.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { variableName } from "../../src/platform/settings/schema.js";
import { tryServices } from "../../src/tools/doctor/services/index.js";
import { providerVariables } from "../laravel/support.js";
import { startApp } from "../support/app.js";
import { ago, answer, DISCOVERY, jwt, publicKey, startOddProvider } from "../support/odd-provider.js";
import { CLIENT, keyNamed, WEB } from "../support/provider.js";
import { scratchFolder } from "../support/scratch.js";

const PAT = "pat@example.com";
const SECRET = CLIENT.clientSecret;
const WHOLE = { email: PAT, email_verified: true };

const algorithms = (...list) => ({ id_token_signing_alg_values_supported: list.length > 0 ? list : undefined });
const methods = (...list) => ({ token_endpoint_auth_methods_supported: list.length > 0 ? list : undefined });
const hs256 = (key) => ({ alg: "HS256", kid: undefined, key });
const takesOnly =
  (isRight, error = "invalid_client", status = 401) =>
  (request) =>
    !isRight(request) && answer(status, { error });
const basicOf = (sent) => takesOnly(({ basic }) => basic === sent);
const inForm = ({ form }) => form.client_secret === SECRET;
const withSubject = (digits) => (json) => json.replace('"pat"', digits);

/** It publishes one new key of this type, and signs with it. */
function signsWith(alg, type, options) {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  return { keys: { keys: [publicKey.export({ format: "jwk" })] }, signing: { alg, key: privateKey } };
}

const B2C = {
  issuerPath: "/a-tenant-id/v2.0/",
  discoveryPath: `/shop.onmicrosoft.com/v2.0${DISCOVERY}?p=B2C_1_login`,
  option: (url) => ({ discoveryUrl: url + B2C.discoveryPath }),
  metadata: (usual) => ({
    ...usual,
    authorization_endpoint: `${usual.authorization_endpoint}?p=b2c_1_login`,
    userinfo_endpoint: undefined,
    scopes_supported: ["openid"],
  }),
  tokens: { access_token: undefined, expires_in: undefined, not_before: "1" },
};

async function start(quirk) {
  const acme = await startOddProvider(quirk);
  return { acme, app: await startApp(acme.settings) };
}

const said = (app) => JSON.parse(app.logs.findLast((line) => line.includes("The provider acme"))).msg;

/** Each signs Pat up, under the subject "pat" unless the row names another. */
const QUIRKS = {
  "scope as a list, and token_type in lower case (Twitch)": { tokens: { scope: ["openid"], token_type: "bearer" } },
  "no token_type": { tokens: { token_type: undefined } },
  "an unknown token_type, and expires_in in words": { tokens: { token_type: "user", expires_in: "never" } },
  "nulls among the tokens": { tokens: { refresh_token: null, scope: null, expires_in: null, error: null } },
  "tokens with the status 201, as plain text": { tokens: (usual) => answer(201, usual, "text/plain") },
  "metadata elsewhere, and no access token (Azure AD B2C)": { ...B2C, claims: WHOLE },
  "an https issuer, and plain endpoints beside its discovery URL": {
    option: (url) => ({ issuer: "https://id.example.org", discoveryUrl: url + DISCOVERY }),
    metadata: { issuer: "https://id.example.org" },
    claims: { iss: "https://id.example.org" },
  },
  "email_verified in its answers, but not in its list of claims (Keycloak)": {
    metadata: { claims_supported: ["sub", "name", "email"] },
  },
  "an issuer with a last slash (Auth0, authentik)": { issuerPath: "/" },
  "metadata with a byte-order mark, as HTML": {
    metadata: (usual) => answer(200, `\ufeff${JSON.stringify(usual)}`, "text/html"),
  },
  "metadata whose lists are no lists": {
    metadata: { id_token_signing_alg_values_supported: "RS256", response_types_supported: null, scopes_supported: 1 },
  },
  "metadata that names another algorithm": { metadata: algorithms("ES256"), signing: { alg: "RS512" } },
  "a code of 6,000 characters": { callback: { code: "c".repeat(6000) } },
  "an empty error beside the code": { callback: { error: "", error_description: "" } },
  "no scope but its own (Twitch)": { option: { scope: "openid user:read:email" } },

  "unauthorized_client for the secret in the form (Keycloak)": {
    refuse: takesOnly(({ basic }) => basic, "unauthorized_client", 400),
  },
  "a bare 401 for the secret in the form": { refuse: ({ basic }) => !basic && answer(401, "No", "text/html") },
  "an error with the status 200 for the secret in the form": {
    refuse: takesOnly(({ basic }) => basic, "bad_client_secret", 200),
  },
  "the form alone, which its metadata does not say": {
    metadata: methods(),
    refuse: takesOnly(inForm, "invalid_request", 400),
  },
  "Basic alone, while its metadata says the form": {
    metadata: methods("client_secret_post"),
    refuse: takesOnly(({ basic }) => basic),
  },
  "Basic that is not decoded, and refused only once": {
    option: { clientId: "my-app", clientSecret: "a_b.c~d=" },
    metadata: methods("client_secret_basic"),
    refuse: takesOnly(({ basic }) => basic === "my-app:a_b.c~d=", "invalid_grant", 400),
  },
  "Basic that is not decoded, with a + and a % in the secret": {
    option: { clientSecret: "a+b%c" },
    refuse: basicOf("narthex:a+b%c"),
  },
  "Basic that is decoded, with a : in the id": {
    option: { clientId: "urn:app", clientSecret: "a+b%c" },
    refuse: basicOf("urn%3Aapp:a%2Bb%25c"),
  },
  "Basic that is split at every colon": { option: { clientSecret: "a:b" }, refuse: basicOf("narthex:a%3Ab") },

  "HS256 and an empty set of keys (authentik)": {
    metadata: algorithms("HS256"),
    keys: () => ({}),
    signing: hs256(SECRET),
  },
  "HS512 and no jwks_uri": {
    metadata: { ...algorithms("HS512"), jwks_uri: undefined },
    signing: { ...hs256(SECRET), alg: "HS512" },
  },
  "HS256 among other algorithms, and no key for those": {
    metadata: algorithms("RS256", "HS256"),
    keys: { keys: [] },
    signing: hs256(SECRET),
  },
  PS256: { signing: { alg: "PS256" } },
  ES256: signsWith("ES256", "ec", { namedCurve: "P-256" }),
  EdDSA: signsWith("EdDSA", "ed25519"),
  "no kid, and several keys": { keys: { keys: [publicKey("other"), publicKey("own")] }, signing: { kid: undefined } },
  "keys without a kid": { keys: { keys: [publicKey("own", { kid: undefined })] } },
  "one kid for two keys": { keys: { keys: [publicKey("other", { kid: "own" }), publicKey("own")] } },
  "keys for encryption (Keycloak), and broken ones": {
    keys: { keys: [null, { kty: "RSA", kid: "own" }, publicKey("other", { use: "enc" }), publicKey("own")] },
  },
  "an unusual typ": { signing: { typ: "id_token+jwt" } },
  "several audiences, with azp (Zitadel)": { claims: { aud: ["a-project", "narthex"], azp: "narthex" } },
  "a clock that is four minutes ahead": { claims: (usual) => ({ ...usual, iat: ago(-240), nbf: ago(-240) }) },
  "a clock that is behind, and a short life": { claims: (usual) => ({ ...usual, iat: ago(100), exp: ago(40) }) },
  "times as text, and no iat": { claims: { exp: String(ago(-3600)), iat: undefined, auth_time: String(ago(0)) } },
  "a number as the subject": { claims: { sub: 42 }, userinfo: { sub: "42" }, subject: "42" },
  "a subject too large for a double": {
    signing: { edit: withSubject("9007199254740993") },
    userinfo: (usual) => answer(200, withSubject("9007199254740993")(JSON.stringify(usual))),
    subject: "9007199254740993",
  },

  "email_verified as text (Cognito)": { userinfo: { email_verified: "true" } },
  "a name that is no text": { userinfo: { name: { first: "Pat" } } },
  "userinfo as plain text": { userinfo: (usual) => answer(200, usual, "text/plain") },
  "userinfo as a JWT": {
    userinfo: (usual, iss) => answer(200, jwt({ ...usual, iss, aud: "narthex" }), "application/jwt"),
  },
  "userinfo as a JWT that is called JSON": { userinfo: (usual) => answer(200, jwt(usual)) },
};

test.each(Object.entries(QUIRKS))("a provider may have %s", async (_name, quirk) => {
  const { app, acme } = await start(quirk);
  expect((await acme.login(app, PAT)).data.user.email).toBe(PAT);
  expect(await app.db.selectFrom("identities").select("subject").execute()).toEqual([
    { subject: quirk.subject ?? "pat" },
  ]);
  expect(acme.asked[0].scope).toBe(acme.option.scope ?? "openid email profile");
  expect(acme.asked[0].p).toBe(quirk.discoveryPath && "b2c_1_login");
});

const pem = () => createPublicKey(keyNamed("own")).export({ format: "pem", type: "spki" });
const ONLY_HS256 = { metadata: algorithms("HS256"), keys: () => ({}), signing: hs256(SECRET) };
const MANY_TENANTS = {
  ...B2C,
  issuerPath: "/{tenantid}/v2.0",
  claims: (usual) => ({ ...usual, iss: usual.iss.replace("{tenantid}", "any-tenant") }),
};

/** Each with what the log must say. */
const REFUSED = {
  "no signature": [{ signing: { alg: "none" } }, 'alg "none"'],
  "no signature, as its metadata allows": [{ metadata: algorithms("none"), signing: { alg: "none" } }, 'alg "none"'],
  "no signature in place of HS256": [{ ...ONLY_HS256, signing: { alg: "none" } }, 'alg "none"'],
  "HS256 beside keys": [{ signing: hs256(SECRET) }, 'alg "HS256"'],
  "HS256 beside keys, as its metadata allows (Auth0, Keycloak)": [
    { metadata: algorithms("HS256", "RS256"), signing: hs256(SECRET) },
    'alg "HS256"',
  ],
  "HS256 beside keys, and no list of algorithms": [{ metadata: algorithms(), signing: hs256(SECRET) }, 'alg "HS256"'],
  "HS256 that its metadata rules out, and no keys": [{ keys: { keys: [] }, signing: hs256(SECRET) }, 'alg "HS256"'],
  "HS256 while its keys cannot be fetched": [
    { metadata: algorithms("HS256", "RS256"), keys: () => answer(404), signing: hs256(SECRET) },
    "the status 404",
  ],
  "HS256 with its public key": [{ signing: { alg: "HS256", key: pem() } }, 'alg "HS256"'],
  "HS256 with its public key, and no other algorithm": [
    { metadata: algorithms("HS256"), signing: { alg: "HS256", key: pem() } },
    "signature",
  ],
  "HS256 with a secret that it publishes": [
    { ...ONLY_HS256, keys: { keys: [{ kty: "oct", kid: "own", k: "a2V5" }] }, signing: { alg: "HS256", key: "key" } },
    "signature",
  ],
  "HS256 with another secret": [{ ...ONLY_HS256, signing: hs256("another") }, "signature"],
  "HS256 for another client": [{ ...ONLY_HS256, claims: { aud: "another" } }, "aud"],
  "a foreign key": [{ signing: { key: "other" } }, "signature"],
  "a foreign key, and no kid": [{ signing: { key: "other", kid: undefined } }, "signature"],
  "a key in the token's own header": [{ signing: { key: "other", jwk: publicKey("other") } }, "signature"],
  "a key that is for encryption": [{ keys: { keys: [publicKey("own", { use: "enc" })] } }, "signature"],
  "a key that is for another algorithm": [{ keys: { keys: [publicKey("own", { alg: "PS256" })] } }, "signature"],
  "a key of another type than the algorithm's": [signsWith("RS256", "ec", { namedCurve: "P-256" }), "signature"],
  "a key on another curve than the algorithm's": [signsWith("ES384", "ec", { namedCurve: "P-256" }), "signature"],
  "a key of 1024 bits": [signsWith("RS256", "rsa", { modulusLength: 1024 }), "signature"],
  "a key whose private half is published": [
    { keys: { keys: [keyNamed("own").export({ format: "jwk" })] } },
    "signature",
  ],
  "an extension that must be understood": [{ signing: { crit: ["new"], new: 1 } }, "signature"],
  "an encrypted ID token": [{ tokens: { id_token: "a.b.c.d.e" } }, "encrypted"],
  "no ID token": [{ tokens: { id_token: undefined } }, "no id_token"],
  "another audience": [{ claims: { aud: "narthex-2" } }, "aud"],
  "another audience, and our azp": [{ claims: { aud: ["another"], azp: "narthex" } }, "aud"],
  "no audience": [{ claims: { aud: undefined } }, "aud"],
  "several audiences, and no azp": [{ claims: { aud: ["narthex", "another"] } }, "azp"],
  "another issuer": [{ claims: (usual) => ({ ...usual, iss: `${usual.iss}/other` }) }, "iss"],
  "no issuer": [{ claims: { iss: undefined } }, "iss"],
  "another issuer in the callback": [{ callback: { iss: "https://id.example.org" } }, "iss"],
  "another issuer's error in the callback": [
    { callback: { iss: "https://id.example.org", code: undefined, error: "access_denied" } },
    "a wrong iss",
  ],
  "no issuer in the callback, though its metadata promises one in words": [
    { metadata: { authorization_response_iss_parameter_supported: "true" } },
    "without the iss",
  ],
  "an issuer for many tenants, copied from the metadata (Entra)": [MANY_TENANTS, "many tenants"],
  "a plain endpoint of an https issuer, away from the discovery URL": [
    {
      option: (url) => ({ issuer: "https://id.example.org", discoveryUrl: url + DISCOVERY }),
      metadata: (usual) => ({
        ...usual,
        issuer: "https://id.example.org",
        token_endpoint: usual.token_endpoint.replace("127.0.0.1", "localhost"),
      }),
    },
    "no valid token_endpoint",
  ],
  "another issuer at the discovery URL": [{ ...B2C, metadata: { issuer: "https://id.example.org" } }, "another issuer"],
  "another nonce": [{ claims: { nonce: "another" } }, "nonce"],
  "no nonce (LinkedIn)": [{ claims: { nonce: undefined } }, "nonce"],
  "an expired token": [{ claims: { exp: ago(90) } }, "exp"],
  "no expiry": [{ claims: { exp: undefined } }, "exp"],
  "a token for an hour from now": [{ claims: { nbf: ago(-3600) } }, "nbf"],
  "no subject": [{ claims: { sub: undefined } }, "no valid subject"],
  "a subject that would be rounded": [{ signing: { edit: withSubject("1e30") } }, "no valid subject"],
  "one subject for all users (Azure AD B2C)": [
    { claims: { sub: "Not supported currently. Use oid claim." } },
    "the same subject",
  ],
};

test.each(Object.entries(REFUSED))("nobody gets in with %s", async (_name, [quirk, cause]) => {
  const { app, acme } = await start(quirk);
  const { error, code } = await acme.trip(app, PAT);
  expect([error, code]).toEqual(["server_error", undefined]);
  expect(said(app)).toContain(cause);
});

test("userinfo that fails, or is about somebody else, stops no login and gives no email", async () => {
  const { app, acme } = await start({});
  const { user } = (await acme.login(app, PAT)).data;
  const stranger = { sub: "new", email: "new@example.com", email_verified: true };
  for (const [userinfo, cause] of [
    [answer(401), "the status 401"],
    [answer(503), "the status 503"],
    [answer(302), "the status 302"],
    [(response) => response.destroy(), "cannot be reached"],
    [answer(200, "<html>", "text/html"), "not valid"],
    [answer(200, " ".repeat(2 ** 20 + 1)), "more than 1 MiB"],
    [{ ...stranger, sub: "another" }, "another sub"],
    [{ ...stranger, sub: undefined }, "another sub"],
    [answer(200, jwt(stranger, { key: "other" })), "signature"],
    [answer(200, jwt({ ...stranger, iss: "https://id.example.org" })), "a wrong iss"],
    [answer(200, jwt({ ...stranger, aud: "another" })), "a wrong aud"],
    [answer(200, jwt(stranger, { alg: "none" })), 'alg "none"'],
  ]) {
    acme.quirk = { userinfo: () => userinfo };
    expect((await acme.login(app, PAT)).data.user, cause).toEqual(user);
    acme.quirk.claims = { sub: "new" };
    expect((await acme.login(app, PAT)).code, cause).toBe("FORBIDDEN");
    expect(said(app)).toContain(cause);
  }
});

test("an email and the word that it is verified never come from two answers", async () => {
  const { app, acme } = await start({});
  for (const [claims, userinfo] of [
    [{ email_verified: true }, { email_verified: undefined }],
    [{ email: PAT }, { email: undefined }],
  ]) {
    acme.quirk = { claims, userinfo };
    expect((await acme.login(app, PAT)).code).toBe("FORBIDDEN");
  }
});

test("a sign-up that lacks a verified email names the setting in the log, until the owner has chosen", async () => {
  const { app, acme } = await start({ userinfo: { email_verified: undefined } });
  const chosen = await app.sibling({ "providers.acme.unverifiedEmail": "false" });
  const isNamed = ({ logs }) => logs.join().includes("NARTHEX_PROVIDER_ACME_UNVERIFIED_EMAIL=true");
  expect([(await acme.login(chosen, PAT)).code, isNamed(chosen)]).toEqual(["FORBIDDEN", false]);
  expect([(await acme.login(app, PAT)).code, isNamed(app)]).toEqual(["FORBIDDEN", true]);
});

test("the log has the provider's description of an error, bounded, on one line and without our secrets", async () => {
  const { app, acme } = await start({});
  const expired = "AADSTS7000222: The provided client secret keys are expired.\r\nTrace ID: 1";
  acme.quirk = { refuse: () => answer(401, { error: "invalid_client", error_description: expired }) };
  const { error, error_description } = await acme.trip(app, PAT);
  expect([error, error_description.includes("AADSTS")]).toEqual(["server_error", false]);
  expect(said(app)).toBe(`The provider acme said invalid_client ("${expired.replace("\r\n", " ")}")`);

  const sent = [];
  acme.quirk.refuse = ({ form, basic }) => {
    const secrets = [form.code, form.code_verifier, ...(basic ? [basic.slice(8), btoa(basic)] : [SECRET])];
    sent.push(...secrets);
    return answer(400, { error: "invalid_client", error_description: `${secrets} \u001b\u202e${"x".repeat(9000)}` });
  };
  await acme.trip(app, PAT);
  expect(said(app)).toMatch(/^[ -~…]{300,1500}$/);
  for (const secret of sent) expect(said(app)).not.toContain(secret);

  acme.quirk = { callback: { code: undefined, error: "invalid_scope", error_description: `No\0${"x".repeat(5000)}` } };
  expect((await acme.trip(app, PAT)).error).toBe("server_error");
  expect(said(app)).toMatch(/said invalid_scope \("No x{297}…"\)$/);

  acme.quirk = { refuse: () => answer(500, { error: "server_error", error_description: "The directory is down" }) };
  expect((await acme.trip(app, PAT)).error).toBe("temporarily_unavailable");
  expect(said(app)).toContain("The directory is down");

  // Auth0's answer to a wrong secret, which is not the user's refusal.
  acme.quirk = { refuse: () => answer(401, { error: "access_denied", error_description: "Unauthorized" }) };
  expect((await acme.trip(app, PAT)).error).toBe("server_error");
});

test("a provider's settings are checked, and are options and files too", () => {
  const acme = { ...CLIENT, issuer: "https://id.example.com/a" };
  const read = (providers) => settingsFromOptions({ providers, redirectUrls: [WEB] }, true).providerList[0];
  const added = { discoveryUrl: "https://id.example.com/b?p=login", scope: "openid", unverifiedEmail: true };
  expect(read({ acme: { ...acme, ...added } })).toMatchObject(added);
  for (const [change, message] of [
    [{ discoveryUrl: "http://id.example.com/b" }, "In production, providers.acme.discoveryUrl must start with https"],
    [{ discoveryUrl: "https://ann:pw@id.example.com/b" }, "providers.acme.discoveryUrl must be"],
    [{ discoveryUrl: "id.example.com" }, "providers.acme.discoveryUrl must be"],
    [{ ...added, issuer: undefined }, "needs providers.acme.issuer"],
    [{ scope: "email" }, "one of which is openid"],
    [{ scope: "openid,email" }, "with a space between them"],
    [{ unverifiedEmail: "false" }, "providers.acme.unverifiedEmail must be a boolean"],
  ]) {
    expect(() => read({ acme: { ...acme, ...change } })).toThrow(message);
  }
  expect(() => read({ google: { ...CLIENT, ...added } })).toThrow("google is built in");

  const variables = providerVariables(["acme", acme.issuer]);
  for (const [field, value] of Object.entries(added)) {
    const file = join(scratchFolder(), field);
    writeFileSync(file, `${value}\r\n`);
    variables[`${variableName(`providers.acme.${field}`)}_FILE`] = file;
  }
  const warnings = [];
  const given = [variables, { NARTHEX_PROVIDER_OTHER_DISCOVERY_URL: added.discoveryUrl }];
  expect(settingsFromVariables(given, (warning) => warnings.push(warning)).providerList).toMatchObject([added]);
  expect(warnings).toEqual([expect.stringContaining("does not list other")]);
});

describe("doctor", () => {
  async function findings(quirk) {
    const acme = await startOddProvider(quirk);
    const [trial] = await tryServices(readSettings(acme.settings, false, String));
    return trial.findings.map(({ message, command }) => `${message} ${command}`);
  }

  test.each([
    [{ metadata: algorithms("none") }, "no algorithm"],
    [{ keys: { keys: [publicKey("own", { use: "enc" })] } }, "no key"],
    [{ keys: () => answer(404) }, "the status 404"],
    [{ metadata: methods("private_key_jwt") }, "takes no client secret"],
    [{ metadata: { response_types_supported: ["id_token"] } }, "code flow"],
    [{ metadata: { grant_types_supported: ["implicit"] } }, "code flow"],
    [{ metadata: { response_modes_supported: ["form_post"] } }, "in the query"],
    [{ metadata: { code_challenge_methods_supported: ["plain"] } }, "S256"],
    [{ metadata: { issuer: "https://login.example.org/{tenantid}/v2.0" } }, "many tenants"],
    [{ ...B2C, option: {} }, "NARTHEX_PROVIDER_ACME_DISCOVERY_URL"],
    [MANY_TENANTS, "many tenants"],
  ])("names what will stop logins: %#", async (quirk, cause) => {
    expect(await findings(quirk)).toEqual([expect.stringContaining(cause)]);
  });

  test("is content with every provider that works", async () => {
    for (const [name, quirk] of Object.entries(QUIRKS)) expect(await findings(quirk), name).toEqual([]);
  });
});
