import { describe, expect, test } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { createService } from "../../src/core/users/services.js";
import { DAY } from "../../src/platform/time.js";
import { eventually, startReceiver, stateOf } from "../events/support.js";
import { SERVER, startApp } from "../support/app.js";
import { has } from "../support/needs.js";
import { confirm, expectAccessible, heading, loaded, PHONE, press, sees, useBrowser } from "./browser.js";
import { addUser, publicUrl } from "./support.js";

const section = (page, name) => page.getByRole("navigation").getByRole("link", { name }).click();

/** A server whose receiver has refused the owner's `user.created` for three days. */
async function withSetAside(settings = {}) {
  const receiver = await startReceiver(() => 500);
  const app = await startApp({ ...receiver.settings, ...settings });
  const user = await addUser(app, "owner@example.com");
  await eventually(() => stateOf(app)).toMatchObject({ failing: 1 });
  app.advance(3 * DAY);
  await eventually(() => stateOf(app)).toMatchObject({ set_aside: 1 });
  return { app, user, receiver };
}

describe.runIf(has.chromium)("the console's accounts and events", () => {
  const { enter, openConsole } = useBrowser();

  test("the icon is still found after moving to a deeper screen", async () => {
    const { app, page } = await openConsole();
    await section(page, "Users");
    await page.getByRole("link", { name: "owner@example.com" }).click();
    await heading(page, "Owner");
    const icon = await app.get(await page.evaluate(`document.querySelector('link[rel="icon"]').href`));
    expect([icon.status, icon.headers.get("content-type")]).toEqual([200, "image/svg+xml"]);
  });

  test("a token shows its origin, and is marked while its user is banned", async () => {
    const { app, user, page, visit } = await openConsole();
    const ann = await app.register();
    await app.issue(user.id, ["admin"]);
    await setBanned(app.context, SERVER, ann.id, true);
    await visit("/tokens");
    await sees(page.getByRole("row", { name: /ann@example\.com.*From a login/ }), "Suspended");
    await sees(page.getByRole("row", { name: /owner@example\.com/ }), "Made on the server");
    expect(await page.getByText("Suspended").count()).toBe(1);
  });

  test("a service is created, gets a token of a family, and is banned and deleted", async () => {
    const { app, page, visit } = await openConsole({ abilityFamilies: "team_id" });
    await section(page, "Services");
    await sees(page, "No services yet");
    await press(page, "New service");
    await page.getByLabel("Name").fill("billing");
    await press(page, "Create service");
    await heading(page, "billing");

    await press(page, "New token");
    await page.getByLabel("Name").fill("production");
    await page.getByLabel("Abilities of a family").fill("team_id:7, team_id:8");
    await press(page, "Create token");
    await heading(page, "Copy your new token");
    const token = await page.locator("dialog code").first().textContent();
    const check = () => app.get(`${app.url}/forward-auth`, { token });
    expect((await check()).headers.get("x-auth-abilities")).toMatch(/7.*8/);
    await press(page, "Done");

    await visit("/users/2");
    await page.waitForURL("**/services/2");
    await confirm(page, "Ban");
    await sees(page, "Suspended: its service is banned");
    expect((await check()).status).toBe(403);
    await confirm(page, "Delete");
    await sees(page, "No services yet");
    expect((await check()).status).toBe(401);
  });

  test("a grant to an unverified email needs the owner's word, reaches the login, and is taken back", async () => {
    const { app, page, visit } = await openConsole({ grantableAbilities: "staff" });
    const { id, token } = await app.register();
    const abilities = async () => (await app.get("/me/tokens", { token })).data[0].abilities;
    await visit(`/users/${id}`);
    await confirm(page, "Grant staff", "Grant");
    await sees(page, "anybody may have registered it");
    expect(await abilities()).toEqual(["user"]);
    await page.getByLabel("I know whose account this is").check();
    await press(page, "Grant");
    await sees(page, "Granted staff.");
    expect(await abilities()).toEqual(["user", "staff"]);

    await confirm(page, "Take back staff", "Take back");
    await sees(page, "Took staff back.");
    expect(await abilities()).toEqual(["user"]);
  });

  test("a grant says when the user must log in again", async () => {
    const { app, page, visit } = await openConsole({ grantableAbilities: "staff" });
    const { id } = await app.verified();
    await app.context.store.write((tx) => tx.updateTable("tokens").set({ kind: "import" }).execute());
    await visit(`/users/${id}`);
    await confirm(page, "Grant staff", "Grant");
    await heading(page, "They must log in again");
    await expectAccessible(page);
  });

  test("a user is renamed and deleted, but the owner is not offered their own end", async () => {
    const { app, user, page, visit } = await openConsole();
    const { id, token } = await app.register();
    await visit(`/users/${id}`);
    await press(page, "Rename");
    await page.getByLabel("Name", { exact: true }).fill("Anna");
    await page.keyboard.press("Enter");
    await heading(page, "Anna");
    expect((await app.get("/me", { token })).data.name).toBe("Anna");
    await confirm(page, "Delete");
    await sees(page, "The user is deleted.");
    await heading(page, "Users");
    expect(await app.statuses(token)).toEqual([401]);

    await visit(`/users/${user.id}`);
    await heading(page, "Owner");
    expect(await page.getByRole("button", { name: "Delete" }).count()).toBe(0);
  });

  test("an event that was set aside is shown with its reason, and retried", async () => {
    const { app, user, receiver } = await withSetAside();
    const page = await enter(app, user);
    await section(page, "Events");
    await sees(page.getByRole("row", { name: /user\.created.*answered 500/ }), "Set aside");
    await sees(page.getByRole("row", { name: /user\.created/ }), user.email);
    await sees(page, "Events set aside");
    receiver.answer = () => 200;
    await press(page, "Retry for Webhook");
    await sees(page.getByRole("dialog"), `Webhook at ${new URL(receiver.settings.webhookUrl).origin}`);
    await press(page, "Retry");
    await eventually(() => receiver.of(user)).toEqual(["user.created"]);
    await eventually(() => stateOf(app)).toMatchObject({ waiting: 0 });
    await page.getByRole("table").waitFor({ state: "detached" });
    await sees(page, "Delivering");
  });

  test("the events screen follows a retry that works, without being refreshed", async () => {
    const receiver = await startReceiver(() => 500);
    const { app, page } = await openConsole(receiver.settings);
    await eventually(() => stateOf(app)).toMatchObject({ failing: 1 });
    await section(page, "Events");
    await page.locator(".tag", { hasText: "Failing" }).waitFor();
    const shown = page.waitForResponse("**/api/events");
    receiver.answer = () => shown.then(() => 200);
    await confirm(page, "Retry for Webhook", "Retry");
    await sees(page, "Delivering");
    await page.getByRole("table").waitFor({ state: "detached" });
  });

  test.each([
    ["in light", {}],
    ["in dark", { colorScheme: "dark" }],
    ["on a phone", PHONE],
  ])("they pass axe and fit their window %s", { timeout: 120_000 }, async (_, options) => {
    const { app, user } = await withSetAside({
      grantableAbilities: `staff,${"w".repeat(100)}`,
      abilityFamilies: "team",
    });
    const ann = await app.register();
    await app.context.store.write((tx) =>
      tx
        .updateTable("users")
        .set({ external_id: "W".repeat(255), banned_at: 1 })
        .where("id", "=", ann.id)
        .execute(),
    );
    const service = await createService(app.context, SERVER, { name: "W".repeat(255) });
    const page = await enter(app, user, options);
    const dialogs = {
      "/services": ["New service"],
      [`/services/${service.id}`]: ["New token"],
      [`/users/${ann.id}`]: ["Grant staff", "Rename"],
      "/events": ["Discard for Webhook"],
    };
    for (const [path, openers] of Object.entries(dialogs)) {
      await page.goto(`${publicUrl(app)}/console${path}`);
      await expectAccessible(page);
      for (const opener of openers) {
        await press(page, opener);
        await page.getByRole("dialog").waitFor();
        await expectAccessible(page);
        await press(page, "Cancel");
        await loaded(page);
      }
    }
    const last = await page.getByRole("navigation").getByRole("link").last().boundingBox();
    expect(last.x + last.width).toBeLessThanOrEqual(page.viewportSize().width);
  });
});
