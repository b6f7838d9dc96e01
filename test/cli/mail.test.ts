import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TEMPLATES } from "../../src/platform/mail/templates.js";
import { installation } from "../support/command.js";
import { mailsIn, reply, startSmtp } from "../support/mail.js";

const TEST = ["mail", "test", "--to", "ann@example.com"];

test("mail test sends one mail, prints the server's answer, and opens no database", async () => {
  const smtp = await startSmtp();
  const site = installation({ NARTHEX_SMTP_URL: smtp.url, NARTHEX_LANGUAGES: "en,de", NARTHEX_APP_NAME: "Acme" });
  expect(await site.ok([...TEST, "--language", "de"])).toMatch(/^250 /);
  expect(smtp.mails).toMatchObject([{ recipients: ["ann@example.com"], subject: "Eine Test-E-Mail – Acme" }]);
  expect(readdirSync(site.folder)).toEqual([]);
  expect(await site.run([...TEST, "--language", "fr"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("lists en, de"),
  });
  expect((await site.run(["mail", "test", "--to", "a@example.com,b@example.com"])).status).toBe(1);
  expect(smtp.mails).toHaveLength(1);
});

test("mail test fails with a relay's refusal and what to check, and without SMTP says where the mail is", async () => {
  const smtp = await startSmtp({ onRcptTo: (_to, _session, done) => done(reply("550 relay not permitted")) });
  const site = installation();
  const refused = await site.run(TEST, { env: { NARTHEX_SMTP_URL: smtp.url } });
  expect(refused).toMatchObject({ status: 1, stdout: "" });
  expect(refused.stderr).toMatch(/550 relay not permitted.*NARTHEX_MAIL_FROM/s);
  const filed = await site.run(TEST);
  expect(filed.stderr).toContain("not sent");
  expect(existsSync(join(site.folder, filed.stdout.trim()))).toBe(true);
});

test("mail preview writes every mail in every language, with the texts that mail texts printed and the owner changed", async () => {
  const site = installation({ NARTHEX_LANGUAGES: "ja,ar", NARTHEX_APP_NAME: "Acme" });
  const texts = JSON.parse(await site.ok(["mail", "texts", "ar"]));
  expect(texts["page.back"]).toBe("العودة إلى {app}");
  mkdirSync(join(site.folder, "texts"));
  writeFileSync(join(site.folder, "texts/ar.json"), JSON.stringify({ ...texts, "mail.test.subject": "تجربة" }));

  const index = await site.ok(["mail", "preview", "out"], { env: { NARTHEX_TEXTS_DIR: "texts" } });
  const read = (path) => readFileSync(join(site.folder, path), "utf8");
  const links = read(index).match(/(?<=href=")[^"]+/g);
  expect(links).toHaveLength(2 * 3 * Object.keys(TEMPLATES).length);
  for (const link of links) expect(read(`out/${link}`)).not.toMatch(/\{\w+\}|undefined/);
  expect((await mailsIn(join(site.folder, "out/ar"))).map(({ subject }) => subject)).toContain("تجربة – Acme");
  // So that a developer can copy the link out of the file.
  expect(read("out/ja/reset-password.eml")).toMatch(
    /^http:\/\/localhost:3000\/account\/reset-password\?token=[\w-]{43}\r$/m,
  );
});
