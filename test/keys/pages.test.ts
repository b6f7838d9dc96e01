import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { changeAnyKey } from "../../src/core/keys/owner.js";
import { brandOf } from "../../src/platform/texts/brand.js";
import { DAY, formatTime, MINUTE } from "../../src/platform/time.js";
import { expectAccessible, httpBrowser, loggedIn, PHONE, useChromium } from "../pages/support.js";
import { SERVER, startApp } from "../support/app.js";
import { times } from "../support/http.js";
import { CONFIRMED, KEYS_ON, makeKey } from "../support/keys.js";
import { has } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const PAGES = { ...KEYS_ON, pages: "true", abilityLabels: "orders:read=See your orders" };

const choicesOn = (page) => page.all("label").flatMap((label) => (label.class === "choice" ? label.text : []));

test("a user makes, tries, changes, rotates and revokes a key, with no script", async () => {
  const app = await startApp(PAGES);
  const browser = await loggedIn(app, (await app.register()).token);
  const list = await browser.open("/account/keys");
  // Not `staff`, which Ann has not been granted.
  expect(choicesOn(list)).toEqual(["See your name and email address", "See your orders", "orders:write"]);

  const typed = { name: "<b>Books</b>", abilities: ["profile", "orders:read"] };
  for (const [wrong, errors] of [
    [
      { name: "", abilities: [] },
      { name: "Fill this in.", abilities: "Choose at least one." },
    ],
    [{ rate_limit: 0 }, { rate_limit: "Enter a whole number from 1 to 120." }],
    [{ rate_limit: 121 }, { rate_limit: "Enter a whole number from 1 to 120." }],
    [
      { allowed_addresses: "10.0.0.1\r\noffice" },
      { allowed_addresses: "office is not an IP address or a range of them." },
    ],
  ])
    expect((await list.submit("Create key", { ...typed, ...wrong })).errors).toEqual(errors);
  expect((await list.submit("Create key", { ...typed, abilities: ["staff"] })).status).toBe(403);

  const made = await list.submit("Create key", { ...typed, allowed_addresses: "127.0.0.1, ::1\r\n" });
  const [token, curl] = made.secrets;
  expect(curl).toBe(`curl -H "Authorization: Bearer ${token}" ${app.context.settings.sessionOrigins[0]}/api/v1/me`);
  expect((await made.reload()).secrets).toEqual(made.secrets);
  expect(await app.statuses(token)).toEqual([200]);
  await app.context.usage.flush(Infinity);

  const listed = await made.click("Done");
  expect(listed.html).not.toContain("<b>");
  expect(listed.html).not.toContain(token.split("|")[1]);
  let page = await listed.click(typed.name);
  expect(page.text).toContain("Requests: 1 · Over the limit: 0");
  expect(page.all("time").at(-1).datetime).toBe(new Date(app.now() + 90 * DAY).toISOString());

  // Saving a name does not fix the default rate as the key's own.
  page = await page.submit("Save", { name: "Books" });
  expect([page.title, page.notices]).toEqual(["Books", ["The key was saved."]]);
  const stored = app.db.selectFrom("tokens").select(["rate_limit", "allowed_addresses"]).where("key_id", "=", 1);
  expect(await stored.execute()).toEqual([{ rate_limit: null, allowed_addresses: "127.0.0.1,::1" }]);
  await changeAnyKey(app.context, SERVER, 1, { allowed_addresses: ["127.0.0.1"] });
  expect((await page.submit("Save", { allowed_addresses: "" })).errors.allowed_addresses).toMatch(/owner of the site/);

  app.advance(6 * MINUTE);
  page = await page.submit("Rotate key");
  expect(page.errors).toHaveProperty("current_password");
  const rotated = await page.submit("Rotate key", CONFIRMED);
  expect(await app.statuses(token, rotated.secrets[0])).toEqual([200, 200]);
  const revoked = await (await rotated.click("Done")).submit("Revoke key");
  expect([revoked.path, revoked.notices]).toEqual(["/account/keys", ["The key was revoked."]]);
  expect(await app.statuses(token, rotated.secrets[0])).toEqual([401, 401]);
});

test("nobody else sees or changes a key, and another site cannot send its forms", async () => {
  const app = await startApp(PAGES);
  const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
  const key = await makeKey(app, ann);
  const path = `/account/keys/${key.id}`;
  const [anns, bobs] = [await loggedIn(app, ann.token), await loggedIn(app, bob.token)];
  expect((await bobs.open(path)).status).toBe(404);
  for (const _form of ["change", "rotate", "revoke"]) {
    expect((await bobs.post(path, { _form, _user: bob.id, name: "Mine" })).status).toBe(404);
    const forged = { origin: "https://evil.example", "sec-fetch-site": "cross-site" };
    expect((await anns.post(path, { _form, _user: ann.id, name: "Mine" }, forged)).status).toBe(403);
  }
  const withKey = await httpBrowser(app, { follow: () => false }).open(path, { authorization: `Bearer ${key.token}` });
  expect(withKey.location).toMatch(/^\/account\/login/);
  expect((await anns.open(path)).title).toBe("Script");
  expect(await app.statuses(key.token)).toEqual([200]);
});

test("a texts file translates a label, and no more is offered than a key could use", async () => {
  const textsDir = scratchFolder();
  writeFileSync(
    join(textsDir, "de.json"),
    JSON.stringify({ "ability.orders:read": "Bestellungen sehen", "ability.order:read": "Tippfehler" }),
  );
  const settings = { textsDir, languages: "en,de,fr", requireFreshLogin: "orders:write", tokenExpiration: "45d" };
  const app = await startApp({ ...PAGES, ...settings });
  expect((await brandOf(app.context.settings)).warnings).toEqual([
    expect.stringContaining('"ability.order:read" is not used'),
  ]);
  const browser = await loggedIn(app, (await app.register()).token);
  const open = (language) => browser.open("/account/keys", { "accept-language": language });
  expect(choicesOn(await open("de"))).toEqual(["Ihren Namen und Ihre E-Mail-Adresse sehen", "Bestellungen sehen"]);
  expect(choicesOn(await open("fr"))[1]).toBe("See your orders");
  const lifetimes = (await open("en")).all("option").map(({ text }) => text);
  expect(lifetimes).toEqual(["7 days", "30 days", "As long as allowed (45 days)"]);
});

describe.runIf(has.chromium)("in Chromium", () => {
  const { open } = useChromium();

  test("every screen passes axe, on a phone in Arabic and in the dark", async () => {
    const app = await startApp({ ...PAGES, languages: "en,ar" });
    const ann = await app.register();
    const key = await makeKey(app, ann, {
      name: "x".repeat(80),
      rate_limit: 2,
      expires_at: formatTime(app.now() + DAY),
    });
    await times(3, () => app.get("/me", key));
    await app.context.usage.flush(Infinity);

    const page = await open(app, "/account/keys", { ...PHONE, token: ann.token, locale: "ar", colorScheme: "dark" });
    await page.click("summary");
    await expectAccessible(page);
    await page.fill("[name=name]", "Books");
    await page.check("[value=profile]");
    await page.click("main form button");
    await page.waitForSelector(".secret");
    await expectAccessible(page);
    await page.goto(`/account/keys/${key.id}`);
    await page.click("summary");
    expect(await page.locator(".chart .marked").count()).toBe(1);
    await expectAccessible(page);
  });
});
