import { exec } from "node:child_process";
import { promisify } from "node:util";
import { TOTP } from "otpauth";
import { describe, expect, test } from "vitest";
import { trustTime } from "../../src/core/pruning.js";
import { grantAbilities } from "../../src/core/users/grants.js";
import { createUser, setBanned } from "../../src/core/users/manage.js";
import { DAY } from "../../src/platform/time.js";
import { DEFAULT_LIMITS, SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD, times } from "../support/http.js";
import { has } from "../support/needs.js";
import { confirm, expectAccessible, heading, loaded, PHONE, press, sees, useBrowser } from "./browser.js";
import { addUser, linkFor } from "./support.js";

const MARKUP = '<img src=x onerror="alert(1)"><b>Ann</b>';

describe.runIf(has.chromium)("the console's screens", () => {
  const { enter, openConsole } = useBrowser();

  test.runIf(has.curl)("a token is made by keyboard and shown once, and its curl line works", async () => {
    const { page, visit } = await openConsole({}, { permissions: ["clipboard-read", "clipboard-write"] });
    const keys = async (...names) => {
      for (const name of names) await page.keyboard.press(name);
    };
    const focusIsOn = (text) => page.locator(":focus", { hasText: text }).waitFor();
    const copied = () => page.evaluate("navigator.clipboard.readText()");
    await visit("/tokens");
    await sees(page, "No tokens yet");
    await focusIsOn("Tokens");
    await keys("Tab", "Enter");
    await heading(page, "New token");
    await page.keyboard.type("deploy");
    await keys("Enter");
    await sees(page, "Choose at least one ability.");
    await keys(...Array(6).fill("Tab"), "Space", "Tab", "ArrowUp", "Tab", "Tab", "Tab", "Enter");

    await focusIsOn("Copy token");
    await keys("Enter");
    await focusIsOn("Copied token");
    const token = await copied();
    await keys("Tab", "Enter");
    await focusIsOn("Copied curl line");
    await expectAccessible(page);
    expect(await copied()).toContain(token);
    const { stdout } = await promisify(exec)(await copied(), { env: { PATH: process.env.PATH } });
    expect(JSON.parse(stdout).data).toMatchObject([{ email: "owner@example.com" }]);

    await keys("Escape", "Escape", "Escape");
    await page.locator("dialog[open]").getByText(token).first().waitFor();
    await page.getByRole("button", { name: "Done" }).focus();
    await keys("Enter");
    await focusIsOn("New token");
    await sees(page.getByRole("row", { name: /deploy.*admin/ }), "in 30 days");
    expect(await page.content()).not.toContain(token);
  });

  test("a token is found by pasting it, rotated, and revoked only after asking", async () => {
    const { app, page, visit } = await openConsole();
    const { token } = await app.register();
    await app.child(token);
    await visit("/tokens");
    await page.getByRole("searchbox").fill(token);
    await sees(page, "1–1 of 1");
    expect(new URL(page.url()).search).toBe("?q=1");

    await press(page, "Revoke token 1");
    await heading(page, "Revoke token 1?");
    await page.keyboard.press("Enter");
    await page.getByRole("dialog").waitFor({ state: "detached" });
    expect(await app.statuses(token)).toEqual([200]);

    await press(page, "Rotate token 1");
    await page.getByLabel("The old token stops working").selectOption("At once");
    await press(page, "Rotate");
    await heading(page, "Copy your new token");
    const successor = await page.locator("dialog code").first().textContent();
    expect(await app.statuses(token, successor)).toEqual([401, 200]);
    await press(page, "Done");
    await sees(page, "No token matches");

    await page.getByRole("searchbox").fill("");
    await confirm(page, `Revoke token ${idOf(successor)}`, "Revoke");
    await sees(page, "Revoked 2 tokens.");
    expect(await app.statuses(successor)).toEqual([401]);
  });

  test("a user named in HTML is shown as text, banned, unbanned, logged out and rid of two-factor", async () => {
    const { app, page } = await openConsole();
    const { token, email } = await app.verified("ann@example.com", { name: MARKUP, device_name: MARKUP });
    const { secret } = (await app.post("/me/two-factor", { current_password: PASSWORD }, { token })).data;
    await app.post(
      "/me/two-factor/confirm",
      { otp: new TOTP({ secret }).generate({ timestamp: app.now() }) },
      { token },
    );
    expect((await app.login(email)).code).toBe("OTP_REQUIRED");

    await page.getByRole("navigation").getByRole("link", { name: "Users" }).click();
    await sees(page, MARKUP);
    await page.getByRole("link", { name: email }).click();
    await heading(page, MARKUP);
    await loaded(page);
    expect(await page.locator("img, b").count()).toBe(0);

    const steps = [
      ["Ban", "The user is banned.", 403],
      ["Unban", "The ban is lifted.", 200],
      ["Reset two-factor", "Two-factor is off.", 200],
      ["Revoke all tokens", "No live tokens", 401],
    ];
    for (const [action, outcome, status] of steps) {
      await confirm(page, action);
      await sees(page, outcome);
      expect(await app.statuses(token)).toEqual([status]);
    }
    expect((await app.login(email)).status).toBe(200);

    await page.getByRole("link", { name: "Open in the audit log" }).click();
    await page.getByLabel("Event").selectOption("user.banned");
    await sees(page, "1–1 of 1");
    await page.reload();
    await sees(page.getByRole("row", { name: /user\.banned.*ann@example\.com.*Console/ }), "owner@example.com");
  });

  test("each finding is mended from the overview", async () => {
    const app = await startApp(DEFAULT_LIMITS);
    const user = await addUser(app, "owner@example.com");
    const [admin, wide, unused] = [
      await app.issue(user.id, ["admin"]),
      await app.issue(user.id, ["user", "tickets:write"]),
      await app.issue(user.id, ["user"]),
    ];
    app.advance(91 * DAY);
    await trustTime(app.context, app.now());
    await app.get("/admin/users", { token: admin });
    await app.get("/me", { token: wide });
    await app.context.usage.flush();

    const page = await enter(app, user);
    await confirm(page, "Rotate token 1", "Rotate");
    await press(page, "Done");
    await confirm(page, "Restrict token 2", "Restrict");
    await press(page, "Revoke token 3");
    expect(await page.getByLabel("Also revoke").isChecked()).toBe(false);
    await press(page, "Revoke");
    await sees(page, "Nothing to mend");
    expect(await app.statuses(wide, unused)).toEqual([200, 401]);
    expect((await app.get("/me/tickets", { token: wide })).status).toBe(403);
  });

  test("pages and searches have URLs, which the back button follows", async () => {
    const { app, page, visit } = await openConsole();
    await times(25, (index) => createUser(app.context, SERVER, { name: "User", email: `user${index}@example.com` }));
    await visit("/users");
    await press(page, "Next page");
    await sees(page, "21–26 of 26");
    await page.reload();
    await sees(page, "21–26 of 26");
    await page.getByRole("searchbox").fill("user2");
    await sees(page, "1–6 of 6");
    await page.goBack();
    await sees(page, /^1–20$/);
    await expect.poll(() => page.getByRole("searchbox").inputValue()).toBe("");
    await visit("/users?page=99");
    await sees(page, "21–26 of 26");
    await visit("/users/99");
    await sees(page, "No such user");
    await visit("/nothing");
    await heading(page, "Page not found");
  });

  test("the next page opens at its top, and the way back leads through the same pages", async () => {
    const { app, page, visit } = await openConsole({}, PHONE);
    await times(60, (index) => createUser(app.context, SERVER, { name: "Many", email: `user${index}@example.com` }));
    await visit("/users?q=many");
    const emails = () => page.locator("tbody a").allTextContents();
    await press(page, "Next page");
    await sees(page, /^21–40$/);
    expect(await page.evaluate("scrollY")).toBe(0);
    const second = await emails();
    await press(page, "Next page");
    await sees(page, "41–60 of 60");
    await press(page, "Previous page");
    await sees(page, /^21–40$/);
    expect(await emails()).toEqual(second);
  });

  test("a long email and an external id are searched as pasted, and the tile of banned users lists them", async () => {
    const { app, page, visit } = await openConsole({ grantableAbilities: "staff" });
    const long = await addUser(app, `${"a".repeat(45)}@example.org`, "Long");
    const [banned, pardoned] = [await addUser(app, "bad@example.com"), await addUser(app, "good@example.com")];
    for (const { id } of [banned, pardoned]) await setBanned(app.context, SERVER, id, true);
    await setBanned(app.context, SERVER, pardoned.id, false);
    await grantAbilities(app.context, SERVER, long.id, ["staff"], { unverified: true });
    await app.context.store.write((tx) =>
      tx.updateTable("users").set({ external_id: "auth0|77" }).where("id", "=", pardoned.id).execute(),
    );
    const shows = (user) => expect.poll(() => page.locator("tbody a").allTextContents()).toEqual([user.email]);

    await visit("/users");
    await page.getByRole("searchbox").fill(long.email);
    await shows(long);
    await page.getByRole("searchbox").fill("auth0|77");
    await shows(pardoned);
    await visit("");
    await page.getByRole("link", { name: /Banned users/ }).click();
    await shows(banned);
    await press(page, "All");
    await page.getByLabel("Grant").selectOption("staff");
    await shows(long);
  });

  test("revoking and rotating name each token that will end, and the new secret outlasts the back button", async () => {
    const { app, page } = await openConsole();
    const old = await app.register("ann@example.com", { device_name: "Phone" });
    const successor = (await app.post("/auth/rotate", { grace_seconds: 3600 }, old)).data;
    const child = await app.child(successor.token);
    await page.getByRole("navigation").getByRole("link", { name: "Tokens" }).click();
    const ending = () => expect.poll(() => page.getByRole("dialog").getByRole("listitem").allTextContents());

    await press(page, `Revoke token ${successor.id}`);
    await ending().toEqual(["Phone #1, in its grace time", `${child.name} #${child.id}`]);
    await expectAccessible(page);
    await page.getByLabel("Also revoke").uncheck();
    await ending().toEqual(["Phone #1, in its grace time"]);
    await press(page, "Cancel");
    await press(page, `Rotate token ${successor.id}`);
    await ending().toEqual(["Phone #1, in its grace time"]);
    await press(page, "Rotate");
    await heading(page, "Copy your new token");
    await page.goBack();
    await page.locator("h1", { hasText: "Overview" }).waitFor();
    expect(await app.statuses(await page.locator("dialog[open] code").first().textContent())).toEqual([200]);
  });

  test("a token that was revoked elsewhere leaves the list, before or after its dialog opens", async () => {
    const { app, page, visit } = await openConsole();
    const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
    await visit("/tokens");
    await press(page, "Revoke token 2");
    await page.locator('dialog [type="submit"][aria-disabled="false"]').waitFor();
    await app.post("/auth/logout", undefined, bob);
    await press(page, "Revoke");
    await heading(page, "Token 2 has ended already");
    await press(page, "Done");
    await sees(page, "1–1 of 1");

    await app.post("/auth/logout", undefined, ann);
    await press(page, "Rotate token 1");
    await heading(page, "Token 1 has ended already");
    await sees(page, "No tokens yet");
  });

  test("a refused field is named by its label", async () => {
    const { page, visit } = await openConsole();
    await visit("/tokens");
    await press(page, "New token");
    await page.getByLabel("Name", { exact: true }).fill(" ");
    await page.getByRole("checkbox").first().check();
    await page.getByLabel("Expires").selectOption("On a date");
    await page.getByLabel("Last day").fill("2020-01-01");
    await press(page, "Create token");
    await sees(page, "“Name” is required. “Last day” must be in the future.");
  });

  test("a user's activity says what a rename changed", async () => {
    const { app, page, visit } = await openConsole();
    await visit(`/users/${(await addUser(app, "ann@example.com", "Ann")).id}`);
    await press(page, "Rename");
    await page.getByRole("textbox", { name: "Name" }).fill("Ann Lee");
    await press(page.getByRole("dialog"), "Rename");
    await sees(page.getByRole("row", { name: /user\.renamed/ }), /from Ann\s*to Ann Lee/);
  });

  test("the delete dialog says what stays, and whether the account can open the console", async () => {
    const { app, page, visit } = await openConsole();
    const [plain, owner] = [await addUser(app, "ann@example.com"), await addUser(app, "bob@example.com")];
    await linkFor(app, owner);
    for (const [user, warnings] of [
      [plain, 0],
      [owner, 1],
    ]) {
      await visit(`/users/${user.id}`);
      await press(page, "Delete");
      await sees(page.getByRole("dialog"), /posts stay.*audit log/);
      expect(await page.getByText("This account can open the console").count()).toBe(warnings);
    }
  });

  test("each screen says that it is loading, that it failed, and recovers", async () => {
    const { page, visit } = await openConsole();
    for (const path of ["", "/tokens", "/users", "/users/1", "/services", "/events", "/audit", "/passkeys"]) {
      let fail;
      const failing = new Promise((resolve) => {
        fail = resolve;
      });
      await page.route(/\/api\/(?!owner)/, (route) => failing.then(() => route.abort()));
      await visit(path);
      await page.getByRole("status", { name: "Loading" }).first().waitFor();
      fail();
      await sees(page, "The server cannot be reached.");
      await loaded(page);
      await page.unrouteAll({ behavior: "wait" });
      await page.getByRole("button", { name: "Try again" }).first().click();
      await page.getByRole("alert").first().waitFor({ state: "detached" });
      await loaded(page);
      expect(await page.getByRole("alert").count(), path).toBe(0);
    }
  });

  test.each([
    ["in light", {}],
    ["in dark", { colorScheme: "dark" }],
    ["on a phone", PHONE],
  ])("every screen passes axe and fits its window %s", { timeout: 120_000 }, async (_, options) => {
    const { app, user, page, visit } = await openConsole({}, options);
    await expectAccessible(page);
    const long = "W".repeat(255);
    const ann = await app.register(`${"a".repeat(60)}@example.com`, { name: long, device_name: long });
    await app.issue(user.id, ["admin"]);
    await app.login(ann.email);
    await app.login(ann.email, { password: "wrong" });
    for (const path of ["", "/users", `/users/${ann.id}`, "/audit", "/passkeys", "/tokens"]) {
      await visit(path);
      await expectAccessible(page);
    }
    for (const opener of ["New token", "Revoke token 1"]) {
      await press(page, opener);
      await page.getByRole("dialog").waitFor();
      await expectAccessible(page);
      await press(page, "Cancel");
    }
  });
});
