import { describe, expect, test } from "vitest";
import { setPassword } from "../../src/features/passwords/change.js";
import { MINUTE } from "../../src/platform/time.js";
import { expectAccessible, httpBrowser, loggedIn, PHONE, useChromium } from "../pages/support.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { has } from "../support/needs.js";
import { check, foundOrg, freshToken, invite, ORGS_WITH_KEYS, orgsOn, people, rolesIn } from "../support/orgs.js";

const SETTINGS = { ...ORGS_WITH_KEYS, pages: "true", abilityLabels: "projects:read=See projects" };
const MARKUP = `<img src=x onerror="alert(1)">`;

async function team(settings = {}, name = "Acme") {
  const app = await startApp({ ...SETTINGS, ...settings });
  const [ann, max, bob] = await people(app, "Ann", "Max", "Bob");
  const org = await foundOrg(
    app,
    ann,
    [
      [max, "manager"],
      [bob, "member"],
    ],
    name,
  );
  const path = `/account/orgs/${org.id}`;
  const open = async (user, below = "") => (await loggedIn(app, await freshToken(app, user))).open(path + below);
  return { app, ann, max, bob, org, path, open };
}

test("a user founds an organisation, invites a newcomer, gives them a role, makes a key, and deletes it all", async () => {
  const app = await startApp(SETTINGS);
  const [ann] = await people(app, "Ann");
  const browser = await loggedIn(app, ann.token);
  let page = await (await browser.open("/account/orgs")).submit("Create organisation", { name: MARKUP });
  const org = { id: Number(page.path.split("/").at(-1)) };
  expect([page.title, page.all("img")]).toEqual([MARKUP, []]);

  page = await page.click("Invite a member");
  expect(page.text).toContain("See projects");
  expect(page.text).not.toContain("projects:write");
  expect((await page.submit("Send invitation", { email: "nobody" })).errors).toHaveProperty("email");
  expect((await page.submit("Send invitation", { email: ann.email })).notices).toEqual([
    "That person is a member already.",
  ]);
  page = await page.submit("Send invitation", { email: "wrong@example.com" });
  page = await page.submit("Withdraw wrong@example.com");
  expect(page.text).not.toContain("wrong@example.com");
  await (await page.click("Invite a member")).submit("Send invitation", { email: "bob@example.com" });

  const { secret } = await app.mail(/invit/i, "bob@example.com");
  const accepted = await app.post("/auth/invitation", { token: secret, name: "Bob", password: PASSWORD });
  expect(accepted.status).toBe(201);
  page = await (await browser.open(page.path)).click("Manage bob@example.com");
  page = await page.submit("Save", { role: "manager" });
  expect(await rolesIn(app, org)).toEqual({ Ann: "owner", Bob: "manager" });
  page = await page.submit("Save", { name: "Acme  Inc." });

  const keys = await page.click("Manage keys");
  const made = await keys.submit("create", { name: "Script", abilities: ["projects:read"] });
  const asked = { abilities: ["projects:read"] };
  expect((await check(app, { token: made.secrets[0] }, asked)).org.id).toBe(org.id);

  page = await (await page.click("Manage bob@example.com")).submit("Remove member");
  expect(await rolesIn(app, org)).toEqual({ Ann: "owner" });
  expect((await page.click("Leave organisation")).notices[0]).toContain("Nobody else has your role");
  page = await page.click("Delete organisation");
  expect((await page.submit("Delete organisation", { name: "Other" })).errors).toHaveProperty("name");
  page = await page.submit("Delete organisation", { name: "Acme Inc." });
  expect(page.text).toContain("You are in no organisation yet");
  expect((await check(app, { token: made.secrets[0] }, asked)).status).toBe(401);
});

test("a page offers only what the role allows, and anybody can leave", async () => {
  const { app, max, bob, org, open } = await team();
  const offered = ({ all }) => all("a").flatMap(({ text, class: kind }) => (kind?.startsWith("button") ? text : []));
  const ofManager = await open(max);
  expect(offered(ofManager)).toEqual([
    "Invite a member",
    `Manage ${bob.email}`,
    `Manage ${max.email}`,
    "Manage keys",
    "Leave organisation",
  ]);
  const roles = (await ofManager.click("Invite a member")).all("input").filter(({ name }) => name === "role");
  expect(roles.map(({ value }) => value)).toEqual(["manager", "member"]);
  const ofMember = await open(bob);
  expect(offered(ofMember)).toEqual(["Leave organisation"]);
  const left = await (await ofMember.click("Leave organisation")).submit("Leave organisation");
  expect(left.notices).toEqual(["You have left the organisation."]);
  expect(await rolesIn(app, org)).toEqual({ Ann: "owner", Max: "manager" });
});

test("an old login gives its password, or logs in again where the account has none", async () => {
  const { app, ann, max, bob, org, path, open } = await team();
  await setPassword(app.context, SERVER, ann.id, PASSWORD);
  const [ofAnn, ofMax] = [await open(ann), await open(max)];
  app.advance(6 * MINUTE);
  expect((await ofMax.click("Invite a member")).url.href).toContain("/account/login?again=1");
  const page = await ofAnn.click(`Manage ${bob.email}`);
  expect((await page.submit("Remove member")).errors).toHaveProperty("current_password");
  expect(await rolesIn(app, org)).toHaveProperty("Bob");
  expect((await page.submit("Remove member", { current_password: PASSWORD })).path).toBe(path);
  expect(await rolesIn(app, org)).not.toHaveProperty("Bob");
  expect((await httpBrowser(app).open(path)).path).toBe("/account/login");
});

test("founding is offered only while it is open, and after the email is verified", async () => {
  const { app, bob } = await team();
  const page = await (await loggedIn(app, (await app.register("new@example.com")).token)).open("/account/orgs");
  expect(page.text).toContain("Verify your email before you create an organisation.");
  const closed = await app.sibling({ orgCreation: "closed" });
  const browser = await loggedIn(closed, bob.token);
  expect((await browser.open("/account/orgs")).text).not.toContain("New organisation");
  expect((await browser.post("/account/orgs", { _form: "found", _user: bob.id, name: "Mine" })).status).toBe(403);
});

test("a condition on org:members leaves the page open, and leads to meeting it", async () => {
  const { ann, open } = await team({ requireTwoFactor: "org:members" });
  const page = await open(ann);
  expect(page.title).toBe("Acme");
  expect((await page.click("Invite a member")).url.href).toContain("needs=two_factor");
});

test("long lists come in pages, and a member is found by email", async () => {
  const { app, ann, org, open } = await team();
  const more = await people(app, ...Array.from({ length: 24 }, (_, at) => `Member${at}`));
  for (const user of more) await orgsOn(app).addMember(org.id, user.id, "member");
  for (let at = 0; at < 6; at++) await invite(app, ann, org, { email: `guest${at}@example.com` });
  const first = await open(ann);
  expect(first.text).toContain("27 members");
  expect(first.text).not.toMatch(/max@example|guest0/);
  expect((await first.click("Next page")).text).toContain("max@example.com");
  expect((await first.click("Show all")).text).toContain("guest0@example.com");
  const found = await open(ann, "?q=MAX");
  expect([found.text.includes("max@example.com"), found.text.includes("member1@")]).toEqual([true, false]);
});

describe.runIf(has.chromium)("in Chromium", () => {
  const chromium = useChromium();

  test.for([
    ["light, in German", { locale: "de" }],
    ["dark, in Arabic, on a phone", { ...PHONE, locale: "ar", colorScheme: "dark" }],
  ])("every page is accessible: %s", async ([, options]) => {
    const { app, ann, bob, org, path } = await team({ languages: "en,de,ar" }, "W".repeat(100));
    await invite(app, ann, org, { email: "guest@example.com" });
    const page = await chromium.open(app, "/account/orgs", { token: ann.token, ...options });
    await expectAccessible(page);
    for (const below of ["?q=b", "/invite", "/invitations", `/members/${bob.id}`, "/leave", "/delete"]) {
      await page.goto(path + below);
      await expectAccessible(page);
    }
  });
});
