import { join } from "node:path";
import { expect, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { linkPackages, samplesOf, startProgram } from "../docs/samples.js";
import { httpBrowser } from "../pages/support.js";
import { PASSWORD } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { scratchFolder } from "../support/scratch.js";

test("the manual's shop leads a new user through verifying their email, to the checkout", async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  linkPackages(folder, ["narthex", "express"]);
  samplesOf("conditions", { 8080: port }).write(folder, "shop.mjs");
  await expect.poll(startProgram(folder, [process.execPath, "shop.mjs"])).toContain("Open");

  const browser = httpBrowser(`http://localhost:${port}`);
  const form = await (await browser.open("/checkout")).click(/sign up/i);
  const waiting = await form.submit(/sign up|create/i, { name: "Ann", email: "ann@example.com", password: PASSWORD });
  expect(waiting.path).toBe("/account/required");

  const mails = () => mailsIn(join(folder, "data/mail")).catch(() => []);
  await expect.poll(mails).toHaveLength(1);
  const body = new URLSearchParams({ token: (await mails())[0].secret });
  await fetch(`http://localhost:${port}/api/v1/auth/verify-email`, { method: "POST", body });
  expect((await browser.open(waiting.url)).html).toBe('"Checkout"');
  expect((await browser.open("/staff")).status).toBe(403);
});
