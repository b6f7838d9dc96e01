import { createHmac, hash } from "node:crypto";
import { expect, test } from "vitest";
import { createClient, finishProviderLink, finishProviderLogin, startNativeLogin } from "../../src/client/index.js";
import { discoveryFindings } from "../../src/features/providers/findings.js";
import { MINUTE } from "../../src/platform/time.js";
import { linkPackages, samplesOf } from "../docs/samples.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { BUNDLE_ID, startPhone, WEB_CLIENT } from "../support/phone.js";
import { CLIENT, newVerifier, stepsOf, WEB } from "../support/provider.js";
import { scratchFolder } from "../support/scratch.js";

const PAT = "pat@example.com";
const secondsAgo = (seconds) => Math.floor(Date.now() / 1000) - seconds;

async function start(name = "apple", settings = {}) {
  const phone = await startPhone(name);
  return { phone, app: await startApp({ ...phone.settings, ...settings }) };
}

test("an ID token counts only from its issuer, for one of the owner's apps, with this nonce, and once", async () => {
  const { phone, app } = await start();
  const [{ nonce, code_verifier }, other] = [await phone.begin(app), await phone.begin(app)];
  for (const [changes, cause] of [
    [{ aud: "com.stranger.app" }, /another app.*com\.stranger\.app/],
    [{ aud: undefined }, /another app/],
    [{ aud: [] }, /another app/],
    [{ aud: "com.stranger.app", azp: BUNDLE_ID }, /another app/],
    [{ aud: [BUNDLE_ID, "com.stranger.app"], azp: "com.stranger.app" }, /azp/],
    [{ iss: "https://accounts.google.com" }, /another issuer/],
    [{ nonce: other.nonce }, /neither this nonce/],
    [{ nonce: hash("sha256", other.nonce) }, /neither this nonce/],
    [{ nonce: undefined, nonce_supported: false }, /neither this nonce/],
    [{ exp: secondsAgo(120) }, /expired/],
    [{ exp: undefined }, /expired/],
    [{ nbf: secondsAgo(-3600) }, /not valid yet/],
    [{ key: "other" }, /signature/],
    [{ header: { alg: "none" }, signer: () => "" }, /signed with a key/],
    [{ header: { alg: ["RS256"] } }, /signed with a key/],
    [{ signer: () => "a.b" }, /not a signed JWT/],
  ]) {
    const answer = await phone.submit(app, { id_token: phone.idToken(PAT, nonce, changes), nonce });
    expect([answer.code, answer.json.message]).toEqual(["INVALID_CREDENTIALS", expect.stringMatching(cause)]);
  }

  // No refusal has used the nonce up.
  const id_token = phone.idToken(PAT, hash("sha256", nonce));
  expect((await phone.submit(app, { id_token, nonce: hash("sha256", nonce) })).status).toBe(401);
  const { code } = (await phone.submit(app, { id_token, nonce })).data;
  for (const again of [nonce, other.nonce])
    expect((await phone.submit(app, { id_token, nonce: again })).status).toBe(401);
  const exchange = (code_verifier) => app.post("/auth/providers/exchange", { code, code_verifier });
  expect((await exchange(other.code_verifier)).status).toBe(401);
  expect((await exchange(code_verifier)).data.user.email).toBe(PAT);
  expect(app.logs.join() + (await app.dump())).not.toContain(id_token.split(".")[2]);

  app.advance(15 * MINUTE);
  const late = await phone.submit(app, { id_token: phone.idToken(PAT, other.nonce), nonce: other.nonce });
  expect(late.json.message).toMatch("The nonce has expired");
});

test("beside a web login, neither its client's id or secret nor another provider's nonce counts", async () => {
  const [apple, google] = [await startPhone(), await startPhone("google")];
  Object.assign(google.metadata, { authorization_endpoint: WEB, token_endpoint: WEB });
  google.metadata.id_token_signing_alg_values_supported = ["HS256"];
  const web = (name) => ({
    [`providers.${name}.clientId`]: CLIENT.clientId,
    [`providers.${name}.clientSecret`]: CLIENT.clientSecret,
  });
  const all = { providers: "apple,google,github", redirectUrls: WEB, ...web("google"), ...web("github") };
  const app = await startApp({ ...apple.settings, ...google.settings, ...all });
  const [{ nonce }, foreign] = [await google.begin(app), await apple.begin(app)];
  const signer = (signed) => createHmac("sha256", CLIENT.clientSecret).update(signed).digest("base64url");
  for (const [nonceSent, changes, status] of [
    [nonce, { header: { alg: "HS256" }, signer }, 401],
    [nonce, { aud: CLIENT.clientId }, 401],
    [foreign.nonce, {}, 401],
    [nonce, { iss: "accounts.google.com", aud: WEB_CLIENT }, 200],
  ]) {
    const id_token = google.idToken(PAT, nonceSent, changes);
    expect((await google.submit(app, { id_token, nonce: nonceSent })).status).toBe(status);
  }

  expect((await app.get("/auth/providers")).data).toEqual(["google", "github"]);
  expect((await app.get(stepsOf("apple").startUrl(app))).status).toBe(404);
  for (const name of ["github", "acme"]) {
    expect((await app.post(`/auth/providers/${name}/nonce`, newVerifier())).status).toBe(404);
  }
  expect((await app.post("/auth/providers/apple/nonce", { code_challenge: "x" })).fields).toHaveProperty(
    "code_challenge",
  );
});

test("a sign-up takes the app's word for a name alone, and the provider's for a mailbox that it runs", async () => {
  const [apple, google] = [await startPhone(), await startPhone("google")];
  const app = await startApp({ ...apple.settings, ...google.settings, providers: "apple,google" });
  for (const [phone, email, sent, name, email_verified] of [
    [apple, "x7k@privaterelay.appleid.com", "Ann Lee", "Ann Lee", true],
    [apple, "bo@gmail.com", " ", "bo", false],
    [google, "cy@gmail.com", "Somebody else", "Pat", true],
    [google, "di@icloud.com", null, "Pat", false],
  ]) {
    const { data } = await phone.login(app, email, {}, { name: sent, email: "owner@example.com" });
    expect(data.user).toMatchObject({ email, name, email_verified });
  }
  expect((await apple.login(app, PAT, { email_verified: "false" })).code).toBe("FORBIDDEN");
  expect((await apple.login(app, "another subject", { email: "cy@gmail.com" })).code).toBe("CONFLICT");
});

test("its login stands in for a password, unless the provider says that it took an old one", async () => {
  const { phone, app } = await start();
  const rename = async (changes) => app.patch("/me", { name: "Bo" }, (await phone.login(app, PAT, changes)).data);
  expect((await rename({})).status).toBe(200);
  expect((await rename({ auth_time: secondsAgo(3600) })).status).toBe(422);
});

test("an outage is 503 and leaves the nonce good, a new key works at once, and doctor asks only for keys", async () => {
  const { phone, app } = await start();
  const { settings } = app.context;
  const { nonce } = await phone.begin(app);
  const submit = () => phone.submit(app, { id_token: phone.idToken(PAT, nonce), nonce });
  Object.assign(phone.metadata, { response_types_supported: ["id_token"] });
  expect(await discoveryFindings(settings, settings.providerList[0])).toEqual([]);

  phone.down = true;
  expect((await submit()).code).toBe("UNAVAILABLE");
  expect(app.logs.join()).toContain("The provider apple answered with the status 503");
  expect(await discoveryFindings(settings, settings.providerList[0])).toMatchObject([{ kind: "failing_service" }]);
  phone.down = false;
  expect((await submit()).status).toBe(200);
  phone.key = "other";
  expect((await phone.login(app, PAT)).status).toBe(200);
});

test("both steps count towards the public limit", async () => {
  const { phone, app } = await start("apple", { ratePublic: "2" });
  await phone.proof(app, PAT);
  expect((await app.post("/auth/providers/apple/nonce", newVerifier())).status).toBe(429);
  expect((await phone.submit(app, { id_token: "x", nonce: "x" })).status).toBe(429);
});

test("the client links after a conflict and logs in, and a cancelled sign-in leaves no earlier code", async () => {
  const { phone, app } = await start();
  const ann = await app.verified();
  const client = createClient({ baseUrl: app.url });
  const signIn = async (nonce) => ({ id_token: phone.idToken(ann.email, nonce), name: null });
  await startNativeLogin(client, { provider: "apple" }, { signIn });
  await expect(finishProviderLogin(client)).rejects.toHaveProperty("code", "CONFLICT");
  await client.login({ email: ann.email, password: PASSWORD });
  expect(await finishProviderLink(client, { current_password: PASSWORD })).toHaveProperty("provider", "apple");

  await startNativeLogin(client, { provider: "apple" }, { signIn });
  expect((await finishProviderLogin(client, {}, { url: `${WEB}?code=planted` })).user.id).toBe(ann.id);

  await startNativeLogin(client, { provider: "apple" }, { signIn });
  const cancel = () => Promise.reject(new Error("Cancelled"));
  await expect(startNativeLogin(client, { provider: "apple" }, { signIn: cancel })).rejects.toThrow("Cancelled");
  await expect(finishProviderLogin(client)).rejects.toHaveProperty("code", "not_started");
});

test("the manual's sample signs up with the name that Apple gives the app", async () => {
  const [{ phone, app }, folder] = [await start(), scratchFolder()];
  linkPackages(folder, ["narthex"]);
  const { signInWithApple } = await import(samplesOf("mobile-apps").write(folder, "apple.mjs"));
  const apple = (fullName) => ({
    AppleAuthenticationScope: { FULL_NAME: 0, EMAIL: 1 },
    signInAsync: async ({ nonce }) => ({ identityToken: phone.idToken(PAT, nonce), fullName }),
  });
  for (const fullName of [
    { givenName: "Pat", familyName: "Lee" },
    { givenName: null, familyName: null },
  ]) {
    expect((await signInWithApple(createClient({ baseUrl: app.url }), apple(fullName))).user.name).toBe("Pat Lee");
  }
});
