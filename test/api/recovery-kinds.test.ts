import { expect, test } from "vitest";
import { setEmail } from "../../src/features/account/email.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { CODES_ON, codeIn, sendCode } from "../support/email-codes.js";
import { PASSWORD } from "../support/http.js";
import { makeKey } from "../support/keys.js";
import { approvedCode, browserBeside, connectApp, oauthPost, ownClient, refresh } from "../support/oauth.js";
import { check, foundOrg, freshToken, invite, makeOrgKey, ORGS_WITH_APPS, people } from "../support/orgs.js";

const NEW_PASSWORD = `another ${PASSWORD}`;

/** Each recovers an account, and gives the address and the subject of the mail that tells of its invitations. */
const RECOVERIES = {
  async reset(app, { email }) {
    await app.post("/auth/forgot-password", { email });
    const { secret: token } = await app.mail(/reset/i, email);
    expect((await app.post("/auth/reset-password", { token, password: NEW_PASSWORD })).status).toBe(200);
    return [email, /password was changed/];
  },
  async change(app, user) {
    const body = { current_password: PASSWORD, password: NEW_PASSWORD };
    expect((await app.put("/me/password", body, { token: await freshToken(app, user) })).status).toBe(200);
    return [user.email, /password was changed/];
  },
  async password(app, { id, email }) {
    await setPassword(app.context, SERVER, id, NEW_PASSWORD);
    return [email, /password was changed/];
  },
  async email(app, { id }) {
    await setEmail(app.context, SERVER, id, "moved@example.com", false);
    return ["moved@example.com", /invitations were withdrawn/];
  },
  async code(app, { id, email }, code) {
    await app.context.store.write((tx) =>
      tx.updateTable("users").set({ email_verified_at: null }).where("id", "=", id).execute(),
    );
    expect((await sendCode(app, email, code)).status).toBe(200);
    return [email, /invitations were withdrawn/];
  },
};

test("each kind of recovery ends what every feature gave, and leaves the organisation its member and its key", async () => {
  const app = await startApp({ ...ORGS_WITH_APPS, ...CODES_ON, registration: "open" });
  const [boss] = await people(app, "Boss");
  const client = await ownClient(app);
  const { password_hash } = await app.db
    .selectFrom("users")
    .select("password_hash")
    .where("id", "=", (await app.register()).id)
    .executeTakeFirstOrThrow();

  for (const [kind, recover] of Object.entries(RECOVERIES)) {
    const [user] = await people(app, kind);
    await app.context.store.write((tx) =>
      tx.updateTable("users").set({ password_hash }).where("id", "=", user.id).execute(),
    );
    const org = await foundOrg(app, boss, [[user, "manager"]], kind);
    const inOrg = { scope: "projects:read", typed: { org_id: org.id } };
    const key = await makeKey(app, user, { abilities: ["profile"] });
    const orgKey = await makeOrgKey(app, user, org);
    const browser = await browserBeside(app, user.token);
    const connected = await connectApp(app, browser, { client, ...inOrg });
    const approval = await approvedCode(browser, client, { scope: inOrg.scope }, inOrg.typed);
    const invitation = await invite(app, user, org, { email: `guest-${kind}@example.com` });
    await app.post("/auth/email-code", { email: user.email });
    const code = codeIn(await app.mail(/login code/, user.email));
    expect(await check(app, connected, { abilities: ["projects:read"], org: org.id }), kind).toMatchObject({
      ok: true,
    });

    const [address, subject] = await recover(app, user, code);
    expect(await app.statuses(user.token, key.token, connected.token), kind).toEqual([401, 401, 401]);
    expect(await browser.me(), kind).toBeUndefined();
    expect((await refresh(app, connected)).json.error, kind).toBe("invalid_grant");
    expect((await oauthPost(app, "token", client, approval)).json.error, kind).toBe("invalid_grant");
    expect((await app.post("/auth/invitation/check", { token: invitation.secret })).status, kind).toBe(422);
    expect((await sendCode(app, address, code)).status, kind).toBe(401);
    for (const stays of [orgKey, { token: await freshToken(app, user) }]) {
      expect(await check(app, stays, { abilities: ["projects:read"], org: org.id }), kind).toMatchObject({ ok: true });
    }

    app.advance(MINUTE);
    expect((await app.mail(subject, address)).text, kind).toMatch(/invitations that (you|it) had sent/);
    expect((await app.mail(/Check your organisation/, boss.email)).text, kind).toContain(`Key ${orgKey.id},`);
  }
});
