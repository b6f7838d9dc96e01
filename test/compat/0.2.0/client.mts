import assert from "node:assert/strict";
import { createHash, randomFillSync } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import type * as Api from "narthex/client";
import {
  ApiError,
  addPasskey,
  createClient,
  finishProviderLink,
  finishProviderLogin,
  loginWithPasskey,
  ProviderError,
  type Schemas,
  startProviderLogin,
} from "narthex/client";
import { APP, BACK, eventually, newAuthenticator, PASSWORD, roundTrip, totp, withCookies } from "./stand-ins.mjs";

export const fails = (call: Promise<unknown>, code: Api.ErrorCode): Promise<void> =>
  assert.rejects(call, (error) => error instanceof ApiError && error.code === code);
const failsAtProvider = (call: Promise<unknown>, code: ProviderError["code"]): Promise<void> =>
  assert.rejects(call, (error) => error instanceof ProviderError && error.code === code);

const [email, current_password] = ["cy@example.com", PASSWORD];
const start = { provider: "acme", redirect_uri: BACK };

/** The secret of a link to one of the app's own pages, in the mail that the server writes to files. */
function mailedSecret(page: string): Promise<string> {
  const folder = "server/data/mail";
  return eventually(`A link to ${page}`, () =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => name.endsWith(".eml"))
      .map((name) => readFileSync(`${folder}/${name}`, "utf8").replace(/=\r?\n/g, ""))
      .map((text) => text.includes(email) && new RegExp(`${APP}/${page}#([\\w-]+)`).exec(text)?.[1])
      .find((secret): secret is string => typeof secret === "string"),
  );
}

async function usePasskeys(api: Api.Client, baseUrl: string): Promise<Schemas["Passkey"]> {
  const authenticator: Api.Authenticator = newAuthenticator();
  const options: Api.PasskeyOptions = { authenticator, signal: AbortSignal.timeout(120_000) };
  const passkey = await addPasskey(api, { name: "Phone", current_password }, options);
  assert.deepEqual([passkey.name, passkey.last_used_at], ["Phone", null]);
  const phone = createClient({ baseUrl });
  const loginOptions: Api.PasskeyLoginOptions = { ...options, autofill: false };
  assert.equal((await loginWithPasskey(phone, { device_name: "Pixel" }, loginOptions)).token, await phone.getToken());
  await assert.rejects(loginWithPasskey(phone), { name: "NotSupportedError" });

  const spare = newAuthenticator();
  const made: Api.Input<"addPasskey">["credential"] = await spare.create(await api.getPasskeyOptions());
  const { id } = await api.addPasskey({ name: "Spare", credential: made, current_password });
  const credential = await spare.get(await phone.getPasskeyLoginOptions());
  assert.equal((await phone.loginWithPasskey({ credential, device_name: "Spare" })).user.email, email);
  await api.removePasskey({ id, current_password });
  assert.deepEqual(
    (await api.listPasskeys()).map(({ id }) => id),
    [passkey.id],
  );
  return passkey;
}

async function useProviders(api: Api.Client, baseUrl: string): Promise<Schemas["Identity"]> {
  assert.deepEqual(await api.listProviders(), ["acme"]);
  const as = (who: string): Api.ProviderStartOptions => ({ open: (url) => roundTrip(fetch, url, who) });
  await failsAtProvider(finishProviderLogin(api), "not_started");
  await failsAtProvider(startProviderLogin(api, start, as("")), "access_denied");
  await startProviderLogin(api, start, as("cy@acme.example"));
  const identity = await finishProviderLink(api, { current_password });
  assert.deepEqual([identity.provider, identity.email], ["acme", "cy@acme.example"]);

  // A native app, which is closed before the answer comes as a deep link.
  let kept: string | undefined;
  let url = "";
  const storage: Api.TokenStorage = { get: () => kept, set: (text) => (kept = text), clear: () => (kept = undefined) };
  await startProviderLogin(createClient({ baseUrl }), start, {
    storage,
    open: async (to) => {
      url = await roundTrip(fetch, to, "cy@acme.example");
    },
    crypto: {
      getRandomValues: (bytes) => randomFillSync(bytes),
      digest: async (_algorithm, bytes) => Uint8Array.from(createHash("sha256").update(bytes).digest()).buffer,
    },
  });
  const finish: Api.ProviderFinishOptions = { storage, url, signal: AbortSignal.timeout(120_000) };
  const login = await finishProviderLogin(createClient({ baseUrl }), { device_name: "Pixel" }, finish);
  assert.equal(login.user.email, email);

  // The same without the client's functions.
  async function proofOf(who: string): Promise<{ code: string; code_verifier: string }> {
    const code_verifier = "v".repeat(43);
    const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
    const query = new URLSearchParams({ redirect_uri: BACK, code_challenge, state: "mine" });
    const back = new URL(await roundTrip(fetch, `${baseUrl}/api/v1/auth/providers/acme?${query}`, who));
    assert.equal(back.searchParams.get("state"), "mine");
    return { code: back.searchParams.get("code") ?? "", code_verifier };
  }
  const { id } = await api.linkIdentity({ ...(await proofOf("spare@acme.example")), current_password });
  await api.removeIdentity({ id, current_password });
  assert.deepEqual(
    (await api.listIdentities()).map(({ id }) => id),
    [identity.id],
  );

  // An account without a password leaves current_password out.
  const pat = createClient({ baseUrl });
  const proof = await proofOf("pat@acme.example");
  assert.equal(
    (await pat.exchangeProviderCode({ ...proof, device_name: "Mac", language: "de" })).user.email_verified,
    true,
  );
  assert.equal((await pat.getLanguage()).language, "de");
  assert.equal((await pat.updateProfile({ name: "Patricia" })).name, "Patricia");
  const [otp = ""] = (
    await pat.confirmTwoFactor({
      otp: totp((await pat.enrolTwoFactor()).secret),
      keep: { identities: (await pat.listIdentities()).map(({ id }) => id) },
    })
  ).recovery_codes;
  await pat.disableTwoFactor({ otp });
  await pat.deleteAccount();
  return identity;
}

async function useSession(baseUrl: string): Promise<void> {
  const page = withCookies(fetch, { origin: APP, "user-agent": "A browser" });
  const trader = createClient({ baseUrl, fetch: page });
  await trader.login({ email, password: PASSWORD });
  assert.equal((await trader.startSession()).email, email);

  const api = createClient({ baseUrl, session: true, fetch: page });
  const own = (await api.listTokens()).data.find(({ current }) => current);
  assert.deepEqual(
    [own?.origin, own?.session, own?.address, own?.user_agent],
    ["login", true, "127.0.0.1", "A browser"],
  );
  assert.deepEqual([...(own?.abilities ?? [])].sort(), ["orders:read", "user"]);
  assert.equal(Math.round((Date.parse(own?.expires_at ?? "") - Date.now()) / 86_400_000), 7);
  assert.equal((await api.createToken({ name: "shop", abilities: ["orders:read"], current_password })).origin, "api");
  await api.logout();
  await fails(api.getProfile(), "UNAUTHENTICATED");
}

/** Leaves cy@example.com with a passkey and an identity. */
export async function useClient(baseUrl: string, adminToken: string, serviceToken: string): Promise<void> {
  const api = createClient({ baseUrl });
  await assert.rejects(api.register({ name: "Cy", email, password: "short" }), (error) => {
    const reason: Schemas["Reason"] | undefined = error instanceof ApiError ? error.reasons?.password?.[0] : undefined;
    return reason?.code === "too_short" && reason.min === 8;
  });
  await fails(api.register({ name: "Cy", email, password: "password123" }), "VALIDATION_ERROR");
  const { user, token } = await api.register({ name: "Cy", email, password: PASSWORD, language: "en" });
  assert.deepEqual(await api.getLanguage(), { language: "en", offered: ["en", "de"] });

  const admin = createClient({ baseUrl, token: adminToken });
  const staff = { id: user.id, ability: "staff" };
  await fails(admin.adminGrantAbility(staff), "CONFLICT");
  const granted = await admin.adminGrantAbility({ ...staff, unverified: true });
  assert.deepEqual([granted.granted_abilities, granted.must_log_in_again], [["staff"], false]);
  await fails(api.adminGrantAbility(staff), "FORBIDDEN");
  assert.deepEqual((await admin.adminUngrantAbility(staff)).granted_abilities ?? [], []);

  const verify = { token: await mailedSecret("verify") };
  assert.equal((await api.checkVerifyLink(verify)).email, email);
  await api.verifyEmail(verify);

  const service = createClient({ baseUrl, token: serviceToken });
  const { active, sub, scope, token_type, iat, username } = await service.introspectToken({ token });
  assert.deepEqual([active, sub, token_type, typeof iat, username], [true, `${user.id}`, "Bearer", "number", email]);
  assert.deepEqual(scope?.split(" ").sort(), ["orders:read", "user"]);
  assert.equal(typeof (await service.introspectToken({ token: adminToken })).exp, "number");
  assert.deepEqual(await service.introspectToken({ token: "1|wrong" }), { active: false });

  await useSession(baseUrl);
  const keep = {
    passkeys: [(await usePasskeys(api, baseUrl)).id],
    identities: [(await useProviders(api, baseUrl)).id],
  };
  await api.changePassword({ current_password, password: "another-long-one", keep });
  await api.forgotPassword({ email });
  const reset = { token: await mailedSecret("reset") };
  const link: Schemas["Link"] = await api.checkResetLink(reset);
  assert.deepEqual(
    [link.email, link.email_verified, link.passkeys?.length, link.identities?.length],
    [email, true, 1, 1],
  );
  await api.resetPassword({ ...reset, password: PASSWORD, keep });
  await api.login({ email, password: PASSWORD });
  const shown = await admin.adminGetUser({ id: user.id });
  assert.deepEqual([shown.passkeys?.length, shown.identities?.length], [1, 1]);
  assert.equal((await api.changeLanguage({ language: "de" })).language, "de");
}

// The inputs that need a code where two-factor is on, or an account without a password.
const [proof, otp] = [{ code: "c", code_verifier: "v" }, "123456"];
export const inputs: [
  Api.Input<"exchangeProviderCode">,
  Api.Input<"linkIdentity">,
  Api.Input<"removeIdentity">,
  Api.Input<"removePasskey">,
  Parameters<typeof addPasskey>[1],
  Api.Input<"changePassword">,
] = [
  { ...proof, otp },
  { ...proof, otp },
  { id: 1, otp },
  { id: 1, otp },
  { name: "Key", otp },
  { password: PASSWORD },
];
