import { expect, test } from "vitest";
import { deleteUser } from "../../src/core/users/delete.js";
import { createUser } from "../../src/core/users/manage.js";
import { NarthexError } from "../../src/platform/errors.js";
import { DAY, MINUTE } from "../../src/platform/time.js";
import { auditOf } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { CODES_ON, codeLogin } from "../support/email-codes.js";
import { PASSWORD, tally, times } from "../support/http.js";
import { accept, invitationsOn, invite, invitingOrg } from "../support/invitations.js";
import { ORG_SETTINGS } from "../support/orgs.js";

const BO = "bo@example.com";
const CLOSED = { registration: "closed", grantableAbilities: "staff,editor" };

const check = (app, token) => app.post("/auth/invitation/check", { token });
const abilitiesOf = async (app, { data }) =>
  (await app.get(`${app.url}/forward-auth`, data)).headers.get("x-auth-abilities");
const emailsOf = async (app) => (await app.db.selectFrom("users").select("email").execute()).map(({ email }) => email);

test("an invitation makes one verified account with its grants, however many requests on two instances use it", async () => {
  const app = await startApp(CLOSED);
  const owner = await app.admin();
  const sent = await app.post("/admin/invitations", { email: "Bo@example.com", abilities: ["staff"] }, owner);
  expect(sent).toMatchObject({ status: 201, data: { email: "Bo@example.com", abilities: ["staff"] } });
  const { secret: token, link } = await app.mail(/invited/);
  expect(new URL(link).pathname).toBe("/account/invitation");
  expect(sent.text + (await app.dump()) + app.logs.join()).not.toContain(token);
  expect((await check(app, token)).data).toEqual({
    email: "Bo@example.com",
    abilities: ["staff"],
    org: null,
    role: null,
    expires_at: sent.data.expires_at,
    has_account: false,
    can_sign_up: true,
  });

  const apps = [app, await app.sibling()];
  const answers = await times(4, (index) => accept(apps[index % 2], token, { email: "other@example.com" }));
  expect(tally(answers)[201]).toBe(1);
  expect(answers.filter(({ status }) => ![201, 409, 422].includes(status))).toEqual([]);
  const made = answers.find(({ status }) => status === 201);
  expect(made.data.user).toMatchObject({ email: "Bo@example.com", email_verified: true });
  expect(await abilitiesOf(app, made)).toBe("user,staff");
  expect((await check(app, token)).fields).toHaveProperty("token");
  expect((await app.get("/admin/invitations", owner)).data).toEqual([]);
  for (const event of ["user.registered", "email.verified", "user.granted", "invitation.accepted"]) {
    expect(await auditOf(app, event), event).toMatchObject([{ user_id: made.data.user.id }]);
  }
  expect(await app.mails()).toHaveLength(1);
});

test("a link ends when it is replaced, withdrawn or seven days old, and bad invitations are refused", async () => {
  const app = await startApp(CLOSED);
  const owner = await app.admin();
  const send = (body, by = owner) => app.post("/admin/invitations", body, by);
  expect((await send({ email: "OWNER@example.com" })).status).toBe(409);
  expect((await send({ email: "no email" })).fields).toHaveProperty("email");
  for (const ability of ["admin", "*", "user"]) {
    expect((await send({ email: BO, abilities: [ability] })).fields).toHaveProperty("abilities");
  }
  expect((await send({ email: BO }, { token: await app.issue(owner.id, ["user"]) })).status).toBe(403);

  const first = await invite(app, BO, ["staff"]);
  app.advance(MINUTE);
  const second = await invite(app, BO, []);
  expect((await accept(app, first)).status).toBe(422);
  const open = (await app.get("/admin/invitations", owner)).data;
  expect(open).toMatchObject([{ email: BO, abilities: [] }]);
  expect((await app.delete(`/admin/invitations/${open[0].id}`, undefined, owner)).status).toBe(200);
  expect((await app.delete(`/admin/invitations/${open[0].id}`, undefined, owner)).status).toBe(404);
  expect((await accept(app, second)).status).toBe(422);

  const third = await invite(app, "cy@example.com");
  app.advance(7 * DAY - 1);
  expect((await check(app, third)).status).toBe(200);
  app.advance(1);
  expect((await accept(app, third)).status).toBe(422);
  expect((await invitationsOn(app).listInvitations()).total).toBe(0);
  expect(await emailsOf(app)).toEqual([owner.email]);
});

test("the grants go to whoever proves the email, and not to whoever types it", async () => {
  const app = await startApp({ ...CLOSED, ...CODES_ON });
  const token = await invite(app, BO, ["staff"]);
  const open = await app.sibling({ registration: "open" });
  const squatter = await open.register(BO);
  expect(await abilitiesOf(app, { data: squatter })).toBe("user");
  expect((await accept(app, token)).status).toBe(409);

  await invite(app, "Cy@example.com", ["staff", "editor"]);
  const fewer = await app.sibling({ grantableAbilities: "staff" });
  const cy = await codeLogin(fewer, "cy@example.com");
  expect((await app.mail(/login code/)).to).toBe("Cy@example.com");
  expect(cy.data.user.email).toBe("Cy@example.com");
  expect(await abilitiesOf(app, cy)).toBe("user,staff");
  expect((await invitationsOn(app).listInvitations()).items).toMatchObject([{ email: BO }]);
});

test("an organisation's invitation works only with its token, and opens registration only if the owner allows that", async () => {
  const refusals = { beforeRegister: 1, beforeJoin: 1 };
  const refuseOnce = (hook) => () => {
    if (refusals[hook]-- > 0) throw new NarthexError("REGISTRATION_DISABLED", hook);
  };
  const app = await startApp({ ...ORG_SETTINGS, ...CODES_ON });
  const { ann, org, inviteToOrg } = await invitingOrg(app);
  const token = await inviteToOrg(BO);
  const owner = await app.admin();
  expect((await app.get("/admin/invitations", owner)).data).toEqual([]);
  expect((await app.delete("/admin/invitations/1", undefined, owner)).status).toBe(404);

  const closed = await app.sibling({ registration: "closed" });
  expect((await check(closed, token)).data).toMatchObject({ org: { name: "Acme" }, can_sign_up: false });
  expect((await accept(closed, token)).code).toBe("REGISTRATION_DISABLED");

  const hooks = { beforeRegister: refuseOnce("beforeRegister"), beforeJoin: refuseOnce("beforeJoin") };
  const allowed = await app.sibling({ registration: "closed", orgInvitationsSignUp: "true", hooks });
  expect((await codeLogin(allowed, BO)).code).toBe("REGISTRATION_DISABLED");
  expect((await accept(allowed, token)).json.message).toBe("beforeRegister");
  expect((await accept(allowed, token)).json.message).toBe("beforeJoin");
  expect(await emailsOf(app)).not.toContain(BO);
  const bo = await accept(allowed, token);
  expect((await app.get("/me/orgs", bo.data)).data).toMatchObject([{ id: org.id, role: "member" }]);

  await inviteToOrg("cy@example.com");
  expect((await app.get("/me/orgs", (await codeLogin(app, "cy@example.com")).data)).data).toEqual([]);

  const di = await inviteToOrg("di@example.com");
  const change = { current_password: PASSWORD, password: `another ${PASSWORD}` };
  expect((await app.put("/me/password", change, ann)).status).toBe(200);
  expect((await accept(app, di)).status).toBe(422);
  expect((await app.mail(/password was changed/, ann.email)).text).toContain("invitations that you had sent");
});

test("an invitation that was never used does not let a deleted user in again", async () => {
  const app = await startApp({ ...CLOSED, ...CODES_ON });
  const token = await invite(app, BO, ["staff"]);
  await invite(app, "cy@example.com");
  const bo = await createUser(app.context, SERVER, { name: "Bo", email: BO });
  await deleteUser(app.context, SERVER, bo.id);
  expect((await accept(app, token)).status).toBe(422);
  expect((await invitationsOn(app).listInvitations()).items).toMatchObject([{ email: "cy@example.com" }]);
});
