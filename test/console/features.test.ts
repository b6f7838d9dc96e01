import { exec } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { grantAbilities } from "../../src/core/users/grants.js";
import { SERVER } from "../support/app.js";
import { has } from "../support/needs.js";
import { connectApp } from "../support/oauth.js";
import { confirm, expectAccessible, heading, PHONE, press, sees, useBrowser } from "./browser.js";
import { ALL_ON } from "./support.js";

const MARKUP = '<img src=x onerror="alert(1)"><b>Acme</b>';

const follow = (within, name) => within.getByRole("link", { name, exact: true }).first().click();
const row = (page, name) => page.getByRole("row", { name }).first();
const copyable = (page, at) => page.getByRole("dialog").locator(".copyable code").nth(at).innerText();

/** Opens a dialog, and fills it in by label. `true` ticks a box, and a list of one chooses an option. */
async function fillIn(page, opener, values) {
  await press(page, opener);
  const dialog = page.getByRole("dialog");
  await dialog.waitFor();
  for (const folded of await dialog.locator("summary").all()) await folded.click();
  for (const [label, value] of Object.entries(values)) {
    const input = dialog.getByLabel(label).first();
    await (value === true ? input.check() : Array.isArray(value) ? input.selectOption(value) : input.fill(value));
  }
  return dialog;
}

describe.runIf(has.chromium)("the screens of features", () => {
  const { openConsole } = useBrowser();

  test("somebody is invited, and a holder of a grant is found to lack two-factor", async () => {
    const { app, page, visit } = await openConsole({ grantableAbilities: "staff", requireTwoFactor: "staff" });
    expect(await page.getByRole("navigation").innerText()).not.toMatch(/Keys|Organisations|Apps/);
    const ann = await app.verified();
    await grantAbilities(app.context, SERVER, ann.id, ["staff"]);
    await visit("/users");
    await page.getByLabel("Condition not met").check();
    await row(page, /owner@example/).waitFor({ state: "detached" });
    await sees(row(page, /ann@example/), "Needs two-factor");
    await expectAccessible(page);

    const dialog = await fillIn(page, "Invite", { Email: "bo@example.com", staff: true });
    await expectAccessible(page);
    await press(dialog, "Send invitation");
    await sees(row(page, /bo@example/), "staff");
    await expectAccessible(page);
    await confirm(page, "Withdraw the invitation of bo@example.com", "Withdraw");
    await sees(page, "No open invitations");
  });

  test.runIf(has.curl)("a key is made, tried, drawn, changed, rotated and revoked", async () => {
    const { app, user, page, visit } = await openConsole(ALL_ON, { colorScheme: "dark" });
    await follow(page, "Keys");
    const dialog = await fillIn(page, "New key", {
      Name: MARKUP,
      "User's email": user.email,
      "See your orders": true,
      "Requests a minute": "1",
      "Allowed addresses": "127.0.0.1\nnowhere",
    });
    await press(dialog, "Create key");
    await sees(dialog, /“Allowed addresses” has .*nowhere/);
    await expectAccessible(page);
    await dialog.getByLabel("Allowed addresses").fill("127.0.0.1, ::1");
    await press(dialog, "Create key");
    await heading(page, "Copy your new key");
    const [secret, curl] = [await copyable(page, 0), await copyable(page, 1)];
    for (const status of ["200", "429"]) {
      expect((await promisify(exec)(curl, { env: { PATH: process.env.PATH } })).stdout).toContain(`1.1 ${status}`);
    }
    await press(page, "Done");
    await sees(page, "1 a minute, only from 127.0.0.1 and 1 more");
    await expectAccessible(page);
    expect(await page.content()).not.toContain(secret);

    await follow(page, MARKUP);
    await sees(page.locator(".legend"), "1 over it");
    await expectAccessible(page);
    await press(await fillIn(page, "Change", { "Requests a minute": "5000" }), "Save");
    await sees(page, "5,000 a minute");
    await confirm(page, "Rotate");
    await heading(page, "Copy your new key");
    await press(page, "Done");
    await sees(page, "Old secret ends");

    await visit("/tokens");
    await sees(page, "Secret of key 1");
    const actions = await page.getByRole("table").getByRole("button").all();
    expect(await Promise.all(actions.map((button) => button.getAttribute("aria-label")))).toEqual([
      "Rotate key 1",
      "Revoke key 1",
      "Revoke token 1",
    ]);
    await confirm(page, "Revoke key 1", "Revoke");
    await sees(page, "No tokens yet");
    await app.issue(user.id, ["admin"]);
    await page.reload();
    await press(await fillIn(page, "Limit token 3", { "Allowed addresses": "203.0.113.0/24" }), "Save");
    await sees(page, "Only from 203.0.113.0/24");
    await visit("/keys/1");
    await sees(page, "No such key");
  });

  test("an organisation is run from a phone, and its account leads to it", async () => {
    const { app, user, page, visit } = await openConsole(ALL_ON, PHONE);
    const ann = await app.verified();
    await follow(page, "Organisations");
    await press(
      await fillIn(page, "New organisation", { Name: MARKUP, "Founder's email": ann.email }),
      "Create organisation",
    );
    await heading(page, MARKUP);
    const person = { "User's email": user.email, "I know whose": true };
    const adding = await fillIn(page, "Add member", person);
    await expectAccessible(page);
    await press(adding, "Add");
    await sees(row(page, /owner@example/), /^member$/);
    await confirm(page, `Remove ${ann.email} from ${MARKUP}`, "Remove");
    await sees(page, "would have no member with the role owner");
    await press(page, "Cancel");
    await press(await fillIn(page, "Appoint owner", person), "Appoint");
    await sees(row(page, /owner@example/), /^owner$/);
    await press(await fillIn(page, "Rename", { Name: "Acme" }), "Rename");
    await press(await fillIn(page, "New key", { Name: "Sync", "projects:read": true }), "Create key");
    await press(page, "Done");
    await expectAccessible(page);

    const { account_id } = await app.db.selectFrom("narthex_orgs").select("account_id").executeTakeFirst();
    await visit(`/services/${account_id}`);
    await heading(page, "Acme");
    await follow(page, ann.email);
    await press(await fillIn(page, `Change the role of ${ann.email} in Acme`, { Role: ["manager"] }), "Save");
    await sees(row(page, /^Acme/), /^manager$/);
    await visit("/audit?event=key.created");
    const current = page.getByRole("link", { name: "Audit log" });
    await expect.poll(async () => (await current.boundingBox()).x, { timeout: 20_000 }).toBeLessThan(300);
    await follow(page, "Acme (organisation)");
    await confirm(page, "Delete");
    await sees(page, "No organisations yet");
  });

  test("a client is made, and its connections are ended", async () => {
    const { app, page, visit } = await openConsole(ALL_ON);
    const ann = await app.verified();
    const redirect_uris = ["https://client.example/back"];
    await follow(page, "Apps");
    const dialog = await fillIn(page, "New client", { Name: MARKUP, "Redirect URIs": redirect_uris[0] });
    await expectAccessible(page);
    await press(dialog, "Create client");
    await press(page, "Done");
    await confirm(page, "Rotate secret", "Rotate");
    await heading(page, "Copy the client's secret");
    const client = { client_id: await copyable(page, 0), client_secret: await copyable(page, 1), redirect_uris };
    const { token } = await connectApp(app, ann, { client, scope: "profile" });
    await page.reload();
    await sees(page, ann.email);
    await expectAccessible(page);

    await follow(page, ann.email);
    const ofApp = row(page, /Of a connected app/);
    await ofApp.waitFor();
    expect(await ofApp.getByRole("button").allInnerTexts()).toEqual(["Disconnect"]);
    await expectAccessible(page);
    await press(row(page, /^<img(?!.*Of a connected app)/), `Disconnect ${MARKUP} from ${ann.email}`);
    await press(page.getByRole("dialog"), "Disconnect");
    await sees(page, "No connected apps");
    expect((await app.get("/me", { token })).status).toBe(401);

    await visit("/audit?event=app.connected");
    await follow(page, client.client_id);
    await confirm(page, "Delete");
    await sees(page, "No clients yet");
  });
});
