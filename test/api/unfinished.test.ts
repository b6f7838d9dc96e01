import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { removeWayInAsOwner } from "../../src/core/logins/ways-in.js";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { revokeAllTokens } from "../../src/core/tokens/revoke-all.js";
import { getUser } from "../../src/core/users/list.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD } from "../support/http.js";
import { addPasskeyTo, PASSKEYS } from "../support/passkeys.js";
import { linkTo, queryOf, startProvider } from "../support/provider.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const THIEF = "thief@example.net";
const confirmed = { current_password: PASSWORD };
const askForEmail = (app, token) => app.patch("/me", { email: THIEF, ...confirmed }, { token });

/** A thief has asked for a new email, and begun to set two-factor up. */
async function hijacked() {
  const app = await startApp(PASSKEYS);
  const ann = await app.verified();
  const key = await addPasskeyTo(app, ann);
  const { token: stolen } = (await app.login(ann.email)).data;
  await askForEmail(app, stolen);
  const { secret: link } = await app.mail(/Verify/, THIEF);
  const { secret } = (await app.post("/me/two-factor", confirmed, { token: stolen })).data;
  const otp = () => new TOTP({ secret }).generate({ timestamp: app.now() });
  return { app, ann, key, stolen, link, otp };
}

test.each(
  Object.entries({
    "revoking all other tokens": ({ app, ann }) => app.delete("/me/tokens", undefined, ann),
    "revoking the thief's token": ({ app, ann, stolen }) => app.delete(`/me/tokens/${idOf(stolen)}`, undefined, ann),
    "revoking it alone": ({ app, ann, stolen }) =>
      app.delete(`/me/tokens/${idOf(stolen)}`, { keep_children: true }, ann),
    "removing a passkey": ({ app, ann, key }) => app.delete(`/me/passkeys/${key.id}`, confirmed, ann),
    "turning two-factor on": ({ app, ann }) => turnOnTwoFactor(app, ann),
    "the owner's revoking of all tokens": ({ app, ann }) => revokeAllTokens(app.context, SERVER, ann.id),
    "the owner's revoking of one": ({ app, stolen }) => revokeToken(app.context, SERVER, idOf(stolen)),
    "the owner's taking user from it": ({ app, stolen }) => restrictToken(app.context, SERVER, idOf(stolen), []),
    "the owner's removing of a passkey": ({ app, ann, key }) =>
      removeWayInAsOwner(app.context, SERVER, ann.id, "passkeys", key.id),
  }),
)("%s cancels what a thief began, and spares the user's reset link", async (_name, throwOut) => {
  const scene = await hijacked();
  const { app, ann, link, otp } = scene;
  const reset = await app.resetSecret(ann.email);
  await throwOut(scene);

  expect(await getUser(app.context, ann.id)).not.toHaveProperty("pending_email");
  expect((await app.post("/auth/verify-email", { token: link })).status).toBe(422);
  const token = await app.issue(ann.id, ["user"]);
  expect((await app.post("/me/two-factor/confirm", { otp: otp() }, { token })).status).toBe(409);
  // The old link does not come back with a new request for the same address.
  await askForEmail(app, token);
  expect((await app.post("/auth/verify-email", { token: link })).status).toBe(422);
  expect((await app.post("/auth/reset-password", { token: reset, password: "another password" })).status).toBe(200);
});

test("a logout, and revoking a token that cannot act on the account, cancel nothing", async () => {
  const { app, ann, stolen, link, otp } = await hijacked();
  const { id } = await app.child(ann.token, ["comments:write"]);
  expect((await app.delete(`/me/tokens/${id}`, undefined, ann)).status).toBe(200);
  expect((await app.post("/auth/logout", undefined, { token: stolen })).status).toBe(200);

  const { data } = await app.get("/admin/users?q=ann", await app.admin());
  expect(data).toMatchObject([{ pending_email: THIEF }]);
  expect((await app.post("/me/two-factor/confirm", { otp: `${otp()}0` }, ann)).status).toBe(422);
  expect((await app.post("/auth/verify-email", { token: link })).status).toBe(200);
});

test("the link to the user's present address outlives a revocation, and the thief's queued mail does not", async () => {
  const app = await startApp();
  const ann = await app.register();
  const { secret } = await app.mail(/Verify/, ann.email);
  // Another account takes the address's turn, so that the thief's mail waits in the queue.
  await askForEmail(app, (await app.register("bo@example.com")).token);
  await app.mails();
  await askForEmail(app, ann.token);
  await app.mails();
  await app.delete("/me/tokens", undefined, ann);
  expect(await app.db.selectFrom("mail_queue").select("id").where("address", "=", THIEF).execute()).toEqual([]);
  app.advance(MINUTE);
  expect((await app.post("/auth/verify-email", { token: secret })).status).toBe(200);
});

test("a provider's code logs in only through an identity that has been the user's since the code was made", async () => {
  const provider = await startProvider();
  const app = await startApp(provider.settings);
  const ann = await app.verified();
  const code = () => provider.proof(app, ann.email);
  const exchange = async (proof) => (await app.post("/auth/providers/exchange", proof)).status;

  const beforeLink = await code();
  await linkTo(app, ann, await code());
  expect(await exchange(beforeLink)).toBe(401);

  const beforeRevocation = await code();
  await app.delete("/me/tokens", undefined, ann);
  // Or a thief with an old token could spoil every login of the real user.
  expect(await exchange(beforeRevocation)).toBe(200);

  const beforeRemoval = await code();
  expect((await app.delete("/me/identities/1", { current_password: PASSWORD }, ann)).status).toBe(200);
  await linkTo(app, ann, await code());
  expect(await exchange(beforeRemoval)).toBe(401);

  const beforeReset = await code();
  await app.post("/auth/reset-password", { token: await app.resetSecret(ann.email), password: PASSWORD });
  const afterReset = await code();
  await linkTo(app, (await app.login(ann.email)).data, await code());
  expect([await exchange(beforeReset), await exchange(afterReset), await exchange(await code())]).toEqual([
    401, 401, 200,
  ]);
});

test("a callback from a provider that was kept unopened gives no login after a reset", async () => {
  const provider = await startProvider();
  const app = await startApp(provider.settings);
  const ann = await app.verified();
  await linkTo(app, ann, await provider.proof(app, ann.email));
  const { visit, callback, code_verifier } = await provider.begin(app, ann.email);

  app.advance(1000);
  const reset = { token: await app.resetSecret(ann.email), password: PASSWORD, keep: { identities: [1] } };
  expect((await app.post("/auth/reset-password", reset)).status).toBe(200);
  const { code } = queryOf((await visit(callback)).to);
  expect((await app.post("/auth/providers/exchange", { code, code_verifier })).status).toBe(401);
  expect((await provider.login(app, ann.email)).status).toBe(200);
});
