import { expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { KEYS_ON } from "../support/keys.js";
import { httpBrowser, loggedIn } from "./support.js";

// A form that shows a secret is answered again from memory, when a reload sends it again.

const FORM = { name: "Books", abilities: "profile" };

async function makeKey() {
  const app = await startApp({ ...KEYS_ON, pages: "true" });
  const ann = await app.register();
  const browser = await loggedIn(app, ann.token);
  const list = await browser.open("/account/keys");
  const made = await list.submit("Create key", FORM);
  expect(made.secrets).not.toEqual([]);
  return { app, ann, browser, list, made };
}

test("a reload makes no second key, though the app's own cookies or the address have changed", async () => {
  const { browser, list, made } = await makeKey();
  browser.cookies.set("last_seen", "1");
  expect((await made.reload()).secrets).toEqual(made.secrets);
  const moved = await list.submit("Create key", FORM, { headers: { "x-forwarded-for": "203.0.113.9" } });
  expect(moved.secrets).toEqual(made.secrets);
});

test("a flood of other forms does not push a secret's page out", async () => {
  const { app, made } = await makeKey();
  const stranger = httpBrowser(app, { follow: () => false });
  for (let sent = 0; sent < 520; sent += 20) {
    await Promise.all(Array.from({ length: 20 }, (_, at) => stranger.post("/account/logout", { _once: sent + at })));
  }
  expect((await made.reload()).secrets).toEqual(made.secrets);
});

test("a secret is shown again to its own session alone, and for five minutes", async () => {
  const { app, ann, browser, made } = await makeKey();
  const own = browser.cookies.get("narthex");
  const other = await loggedIn(app, (await app.login(ann.email)).data.token);
  browser.cookies.set("narthex", other.cookies.get("narthex"));
  expect((await made.reload()).html).not.toContain(made.secrets[0]);
  browser.cookies.delete("narthex");
  expect((await made.reload()).path).toBe("/account/login");

  browser.cookies.clear();
  browser.cookies.set("narthex", own);
  expect((await made.reload()).secrets).toEqual(made.secrets);
  app.advance(5 * MINUTE);
  expect((await made.reload()).html).not.toContain(made.secrets[0]);
});
