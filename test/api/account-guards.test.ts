import { expect, test, vi } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { setEmail } from "../../src/features/account/email.js";
import { emailKey } from "../../src/platform/shapes/email.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";

const askFor = (app, { token }, email) => app.patch("/me", { current_password: PASSWORD, email }, { token });
const verify = (app, token) => app.post("/auth/verify-email", { token });

test.each(["mar\u212A", "\u212Bke", "\u2126mega", "\u03F4eta", "\uF900"])(
  "%s cannot hold the address that it looks like",
  async (local) => {
    const app = await startApp();
    const [alike, plain] = [local, local.normalize("NFC").toLowerCase()].map((part) => `${part}@example.com`);
    const refused = await app.post("/auth/register", { name: "Eve", email: alike, password: PASSWORD });
    expect(refused.json.errors.reasons).toEqual({ email: [{ code: "invalid_characters" }] });
    // An import may still bring one.
    expect(emailKey(alike)).not.toBe(emailKey(plain));
    expect((await askFor(app, await app.register(plain), alike)).status).toBe(422);
  },
);

test("an address is mailed in the one spelling that a mail server knows", async () => {
  const app = await startApp();
  expect((await app.register("jose\u0301@example.com")).email).toBe("jos\u00e9@example.com");
  await app.register("mark@\uff45xample.com");
  expect((await app.mails()).map((mail) => mail.to)).toContain("mark@example.com");
});

test("a banned account does not change by a link, which works again after the ban", async () => {
  const app = await startApp();
  const ann = await app.verified();
  await askFor(app, ann, "new@example.com");
  const { secret } = await app.mail(/Verify/, "new@example.com");
  const reset = { token: await app.resetSecret(ann.email), password: "another long password" };

  await setBanned(app.context, SERVER, ann.id, true);
  expect((await verify(app, secret)).code).toBe("ACCOUNT_BANNED");
  expect((await app.post("/auth/reset-password", reset)).code).toBe("ACCOUNT_BANNED");
  expect((await app.post("/auth/register", { name: "Ann", email: ann.email, password: PASSWORD })).status).toBe(422);
  await setBanned(app.context, SERVER, ann.id, false);
  expect((await verify(app, secret)).status).toBe(200);
});

test("a login is refused when the email changed while its password was being checked", async () => {
  const app = await startApp();
  const ann = await app.register();
  const { limiter } = app.context;
  const guess = limiter.guess.bind(limiter);
  vi.spyOn(limiter, "guess").mockImplementationOnce(async (counts, run) => {
    await setEmail(app.context, SERVER, ann.id, "moved@example.com", true);
    return guess(counts, run);
  });
  expect((await app.login(ann.email)).code).toBe("INVALID_CREDENTIALS");
  expect((await app.login("moved@example.com")).status).toBe(200);
});

test("a link is refused when its user no longer wants it at that address", async () => {
  const app = await startApp();
  await app.register();
  const first = await app.mail(/Verify/);
  app.advance(2 * MINUTE);
  const { token } = (await app.login("ann@example.com")).data;
  await app.post("/me/email/verification", undefined, { token });
  const second = await app.mail(/Verify/);
  expect(second.secret).not.toBe(first.secret);
  expect((await verify(app, second.secret)).status).toBe(200);
  expect((await verify(app, first.secret)).json.errors.reasons).toEqual({ token: [{ code: "expired" }] });
});

test("a new password cancels a pending change of email", async () => {
  const app = await startApp();
  const ann = await app.verified();
  await askFor(app, ann, "thief@example.com");
  await app.mails();
  await app.put("/me/password", { current_password: PASSWORD, password: "another long password" }, ann);
  app.advance(2 * MINUTE);
  expect((await app.post("/me/email/verification", undefined, ann)).json.message).toMatch(/verified already/);
  expect((await app.mails()).filter((mail) => mail.to === "thief@example.com")).toHaveLength(1);
});
