import { expect, test } from "vitest";
import { httpBrowser } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { PASSWORD } from "../support/http.js";
import { accept, invitationsOn, invite } from "../support/invitations.js";
import { startProvider } from "../support/provider.js";

const BO = "bo@example.com";
const CLOSED = { registration: "closed", grantableAbilities: "staff" };

test("the command invites, lists and withdraws, and the server mails a link that the command never shows", async () => {
  const app = await startApp(CLOSED);
  const narthex = installation({
    NARTHEX_DATABASE_URL: app.context.settings.databaseUrl,
    NARTHEX_GRANTABLE_ABILITIES: "staff",
  });
  // The command goes by the real clock.
  const follow = () => app.advance(Date.now() - app.now());
  expect(await narthex.ok(["user", "invite", BO, "--grant", "staff"])).toBe(`Invited ${BO}, with the grants staff`);
  follow();
  const { secret } = await app.mail(/invited/, BO);
  expect(JSON.parse(await narthex.ok(["user", "invitations", "--json"]))).toMatchObject([
    { email: BO, abilities: ["staff"] },
  ]);
  await narthex.ok(["user", "uninvite", BO]);
  expect((await accept(app, secret)).status).toBe(422);
  expect(await narthex.run(["user", "uninvite", BO])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching("No open invitation"),
  });
});

test("the library names its slips, and the mail has the owner's page and language", async () => {
  const app = await startApp({ invitationUrl: "https://app.example.com/welcome?token={token}", languages: "en,de" });
  const users = invitationsOn(app);
  await expect(users.invite({ email: BO, grants: ["staff"] })).rejects.toThrow("users.invite has no option grants");
  await expect(users.withdrawInvitation(7)).rejects.toMatchObject({ code: "NOT_FOUND" });
  await users.invite({ email: BO, language: "de" });
  expect((await app.mail(/eingeladen/)).link).toMatch(/^https:\/\/app\.example\.com\/welcome\?token=[\w-]{43}$/);
  expect(await users.listInvitations({ cursor: "" })).toMatchObject({ items: [{ email: BO }], nextCursor: null });
});

test("a provider uses an invitation only if its word on email is trusted", async () => {
  const acme = await startProvider();
  const app = await startApp({ ...CLOSED, ...acme.settings, "providers.acme.trustEmail": "false" });
  await invite(app, BO, ["staff"]);
  expect((await acme.login(app, BO)).code).toBe("REGISTRATION_DISABLED");
  await app.close();

  const other = await startProvider();
  const trusting = await startApp({ ...CLOSED, ...other.settings, "providers.acme.trustEmail": "true" });
  await invite(trusting, BO, ["staff"]);
  const { data } = await other.login(trusting, BO);
  expect((await trusting.get(`${trusting.url}/forward-auth`, data)).headers.get("x-auth-abilities")).toBe("user,staff");
  expect((await invitationsOn(trusting).listInvitations()).total).toBe(0);
});

test("without PAGES the link opens a form that makes the account, and leaves no token behind", async () => {
  const app = await startApp(CLOSED);
  const token = await invite(app, BO);
  const page = await httpBrowser(app).open(`/account/invitation?token=${token}`);
  expect(page.text).toContain(`This invitation is for ${BO}`);
  const typed = { name: "<b>Bo</b>", password: PASSWORD };
  const differing = await page.submit("Create account", { ...typed, password_confirmation: "other" });
  expect([differing.status, differing.value("name")]).toEqual([422, "<b>Bo</b>"]);
  expect(differing.text).toContain("The two passwords differ.");

  const done = await differing.submit("Create account", { ...typed, password_confirmation: PASSWORD });
  expect([done.title, (await done.reload()).title]).toEqual(Array(2).fill("Your account is ready"));
  expect(await app.db.selectFrom("tokens").select("id").execute()).toEqual([]);
  expect((await app.login(BO)).data.user).toMatchObject({ name: "<b>Bo</b>", email_verified: true });
  expect((await httpBrowser(app).open("/account/invitation?token=nonsense")).status).toBe(422);
});
