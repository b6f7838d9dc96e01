import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { createNarthex } from "../../src/index.js";
import { MINUTE } from "../../src/platform/time.js";
import { diagnose } from "../../src/tools/doctor/diagnose.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { PNG, startSmtp } from "../support/mail.js";
import { scratchFolder } from "../support/scratch.js";

const ACME = { appName: "Acme", appUrl: "https://acme.example" };
const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const speaking = (language) => ({ headers: { "accept-language": language } });

function fileOf(name, content) {
  const folder = scratchFolder();
  writeFileSync(join(folder, name), content);
  return { folder, path: join(folder, name) };
}

async function answerTicket(app, user, subject, body) {
  const token = await app.issue(user.id, ["tickets:write"]);
  const { data } = await app.post("/me/tickets", { subject, body: "Help" }, { token });
  const admin = await app.admin(`owner${data.id}@example.com`);
  expect((await app.post(`/admin/tickets/${data.id}/replies`, { body }, { token: admin.token })).status).toBe(201);
}

describe("with no new setting", () => {
  test("mail and pages are plain English, whatever the user asks for", async () => {
    const app = await startApp();
    await app.register("ann@example.com", { language: { any: "thing" } }, speaking("de"));
    const mail = await app.mail(/Verify/);
    expect(mail).toMatchObject({
      subject: "Verify your email address",
      html: false,
      from: { text: "no-reply@localhost" },
    });
    expect(mail.text).toBe(
      `An account has been registered with this address.\n\nOpen this link to confirm that this address is yours:\n\n${mail.link}\n\nIt works once, for 24 hours. If you did not ask for it, ignore this mail.\n`,
    );
    const page = await app.get(mail.link, speaking("de"));
    expect(page.text).toMatch(/<html lang="en">.*<body><main><h1>Verify your email<\/h1>.*<\/main><\/body>/s);
    const { paths } = await (await fetch(`${app.url}/api/v1/openapi.json`)).json();
    expect(Object.keys(paths).filter((path) => /language|(email|password)\/check/.test(path))).toEqual([]);
  });
});

describe("a brand", () => {
  test("gives mail a text part and an HTML part that loads nothing", async () => {
    const smtp = await startSmtp();
    const app = await startApp({ ...ACME, smtpUrl: smtp.url, appColor: "fd0", appLogo: fileOf("logo", PNG).path });
    await app.register();
    await eventually(() => smtp.mails).toHaveLength(1);
    const [{ subject, from, text, html, link, secret, attachments }] = smtp.mails;
    expect(subject).toBe("Verify your email address – Acme");
    expect(from.value).toEqual([{ name: "Acme", address: "no-reply@localhost" }]);
    expect(text).toMatch(/\n-- \nAcme\nhttps:\/\/acme\.example\n?$/);
    expect(html).toContain(`>${link}</a>`);
    expect(html).toContain('bgcolor="#ffdd00"');
    expect(html.match(/(?<=href=")[^"]+/g)).toEqual([link, link, ACME.appUrl]);
    expect(html.match(/src="\w+:|url\(|<link|<script/g)).toEqual(['src="cid:']);
    expect(attachments).toMatchObject([{ contentType: "image/png", related: true, content: PNG }]);
    expect((await app.post("/auth/verify-email", { token: secret })).status).toBe(200);
  });

  test("reaches sendMail too, with a small logo inside the HTML", async () => {
    for (const [logo, shown] of [
      [PNG, true],
      [Buffer.concat([PNG, Buffer.alloc(100_000)]), false],
    ]) {
      const sent = [];
      const hooks = { sendMail: (mail) => sent.push(mail) };
      await (
        await startApp({ ...ACME, hooks, mailFrom: "Shop <hi@acme.example>", appLogo: fileOf("logo", logo).path })
      ).register();
      await eventually(() => sent).toMatchObject([
        { from: "Shop <hi@acme.example>", html: expect.stringContaining("Acme") },
      ]);
      expect(sent[0].html.includes('src="data:image/png;base64,')).toBe(shown);
    }
  });

  test("dates a notice by its cause, and names the product in authenticator apps", async () => {
    const app = await startApp({ appName: "Acme: Trails" });
    const { token } = await app.verified();
    const { data } = await app.post("/me/two-factor", { current_password: PASSWORD }, { token });
    expect(data.otpauth_url).toMatch(/^otpauth:\/\/totp\/Acme%20Trails:ann%40example\.com\?issuer=Acme%20Trails&/);
    await app.put("/me/password", { current_password: PASSWORD, password: "another password" }, { token });
    app.advance(5 * MINUTE);
    expect((await app.mail(/password was changed/)).text).toMatch(/This happened on January 1, 2030.*12:00\sAM UTC/);
  });

  test("keeps the names of the product and the user, and a ticket's words, as text", async () => {
    const smtp = await startSmtp();
    const appName = 'A "B", <eve@example.com> \\ {link} $&';
    const app = await startApp({ appName, smtpUrl: smtp.url });
    const nasty = '<img src=x onerror="alert(1)">\r\nBcc: eve@example.com\n\n{link} {app} $`';
    const user = await app.register("ann@example.com", { name: nasty });
    await eventually(() => smtp.mails).toHaveLength(1);
    await app.post("/auth/verify-email", { token: smtp.mails[0].secret });
    await answerTicket(app, user, nasty, nasty);
    await eventually(() => smtp.mails).toHaveLength(2);

    const [verify, ticket] = smtp.mails;
    expect(verify.text + verify.html).not.toContain("onerror");
    expect(ticket.subject).toBe(`Re: ${nasty.replace(/\s+/g, " ")} – ${appName}`);
    expect(ticket.text).toContain(nasty.replace("\r", ""));
    expect(ticket.html).toContain("{link} {app} $`");
    expect(ticket.html).not.toMatch(/<img|<eve|href/);
    for (const mail of smtp.mails) {
      expect(mail.from.value).toEqual([{ name: appName, address: "no-reply@localhost" }]);
      expect([mail.recipients, mail.bcc]).toEqual([["ann@example.com"], undefined]);
    }
  });

  test("lets an owner's text hold markup only as text, and keeps its link apart", async () => {
    const texts = { "mail.verify-email.body": "<b>Go</b> to:{link}.", "page.verify-email.title": "<i>Hi</i>" };
    const app = await startApp({ ...ACME, textsDir: fileOf("en.json", JSON.stringify(texts)).folder });
    await app.register();
    const { text, html, link } = await app.mail(/Verify/);
    expect(text).toContain(`<b>Go</b> to: ${link} .`);
    expect(html).toContain(`>${link}</a>.`);
    expect(html).not.toContain("<b>");
    expect((await app.get(link)).text).toContain("<h1>&#60;i&#62;Hi");
  });

  test("with a wrong file stops the server and the library, and doctor names it", async () => {
    const { folder, path } = fileOf("en.json", '{"mail.reset-password.body": "No link"}');
    const message = `In ${path}, "mail.reset-password.body" must keep {link}.`;
    const databaseUrl = join(scratchFolder(), "narthex.sqlite");
    await expect(createNarthex({ databaseUrl, textsDir: folder })).rejects.toThrow(message);
    await expect(createNarthex({ databaseUrl, appLogo: path })).rejects.toThrow("(appLogo) must be a PNG");
    await expect(startApp({ databaseUrl, textsDir: folder })).rejects.toThrow(message);
    const { context } = await startApp();
    const settings = { ...context.settings, languages: ["en"], textsDir: folder };
    expect(await diagnose({ ...context, settings })).toContainEqual(expect.objectContaining({ message }));
  });
});

describe("languages", () => {
  const languages = "en,de,fr,es,pt,ja,ar";

  test("mail arrives through SMTP with its subject and its link intact in each script", async () => {
    const smtp = await startSmtp();
    const app = await startApp({ languages, smtpUrl: smtp.url });
    const subjects = {
      en: "Verify your email address",
      de: "Bestätigen Sie Ihre E-Mail-Adresse",
      fr: "Confirmez votre adresse e-mail",
      es: "Verifica tu dirección de correo",
      pt: "Confirme seu endereço de e-mail",
      ja: "メールアドレスの確認",
      ar: "تأكيد عنوان بريدك الإلكتروني",
    };
    for (const language of Object.keys(subjects)) await app.register(`${language}@example.com`, { language });
    await eventually(() => Object.fromEntries(smtp.mails.map(({ to, subject }) => [to.slice(0, 2), subject]))).toEqual(
      subjects,
    );
    for (const { secret } of smtp.mails)
      expect((await app.post("/auth/verify-email", { token: secret })).status).toBe(200);
  });

  test("a user's comes from the field, else the header, else the first on offer", async () => {
    const app = await startApp({ languages: "fr,de,ja" });
    const cases = [
      ["de_AT", "ja"],
      [undefined, "nl,ja;q=0.5"],
      ["nl", "ja"],
      ["nl", "en"],
      [7, "de"],
    ];
    const chosen = [];
    for (const [index, [language, header]] of cases.entries()) {
      const { token } = await app.register(`user${index}@example.com`, { language }, speaking(header));
      chosen.push((await app.get("/me/language", { token })).data.language);
    }
    expect(chosen).toEqual(["de", "ja", "ja", "fr", "de"]);
  });

  test("a user changes theirs without a password, and all their mail follows", async () => {
    const app = await startApp({ languages });
    const user = await app.register();
    const { token } = user;
    const narrow = (await app.child(token, ["tickets:write"])).token;
    const put = (language, as = token) => app.put("/me/language", { language }, { token: as });
    expect([(await put("de", "")).status, (await put("de", narrow)).status]).toEqual([401, 403]);
    expect((await put("nl")).json.errors.reasons).toEqual({
      language: [{ code: "not_allowed", allowed: languages.split(",") }],
    });
    expect((await put("de-CH")).data).toEqual({ language: "de", offered: languages.split(",") });
    await put("de");
    const audited = await app.db
      .selectFrom("audit_log")
      .select("details")
      .where("event", "=", "user.language_changed")
      .execute();
    expect(audited).toEqual([{ details: '{"language":"de"}' }]);

    await app.post("/auth/forgot-password", { email: user.email }, speaking("ja"));
    expect((await app.mail(/Passwort zurück/)).text).toContain("60 Minuten");
    await answerTicket(app, user, "Not mine to say", "Gern");
    expect(await app.mail(/^Re: Ticket 1$/)).toMatchObject({
      text: "Auf Ihr Ticket 1 gibt es eine Antwort:\n\nGern\n",
    });
    await app.put("/me/password", { current_password: PASSWORD, password: "another password" }, { token });
    await app.mail(/^Ihr Passwort wurde geändert$/);
  });

  test("a page and its errors are in the browser's", async () => {
    const app = await startApp({ languages, ratePublic: "6" });
    const { email } = await app.register("ann@example.com", { language: "fr" });
    await app.post("/auth/forgot-password", { email });
    const { secret: token } = await app.mail(/Réinitialisez/);
    const url = `${app.url}/account/reset-password`;
    const submit = async (form) => {
      const headers = { "accept-language": "de", "content-type": "application/x-www-form-urlencoded" };
      const raw = new URLSearchParams({ token, ...form }).toString();
      const { status, text } = await app.request("POST", url, { raw, headers });
      return `${status} ${text}`;
    };
    const arabic = await app.get(`${url}?token=${token}`, speaking("ar-EG"));
    expect(arabic.text).toContain('<html lang="ar" dir="rtl">');
    expect(arabic.headers.get("content-language")).toBe("ar");
    expect(await submit({ password: "short" })).toMatch(/^422 .*Verwenden Sie mindestens 8 Zeichen/s);
    expect(await submit({ password: "x".repeat(300) })).toContain("höchstens 256 Zeichen");
    expect(await submit({ password: PASSWORD, password_confirmation: "other" })).toContain("stimmen nicht überein");
    expect(await submit({ password: PASSWORD })).toMatch(/^200 .*Ihr Passwort wurde geändert/s);
    expect(await submit({ password: `not ${PASSWORD}` })).toMatch(/^422 .*Dieser Link ist abgelaufen/s);
    expect(await submit({})).toMatch(/^429 .*Versuchen Sie es in \d+ Sekunden/s);
  });

  test("mail that an earlier release queued goes out as it was written", async () => {
    const app = await startApp({ ...ACME, languages: "de" });
    const { id } = await app.admin("ann@example.com");
    const row = {
      user_id: id,
      address: "ann@example.com",
      address_key: "ann@example.com",
      created_at: app.now(),
      send_at: app.now(),
    };
    const mails = [
      { kind: "ticket-reply", subject: "Re: Help", body: "Your ticket 1 has a reply:\n\n<b>{app}" },
      { kind: "reset-password" },
    ];
    await app.context.store.write(async (tx) => {
      for (const mail of mails)
        await tx
          .insertInto("mail_queue")
          .values({ ...row, ...mail })
          .execute();
    });
    const { text, html } = await app.mail(/^Re: Help/);
    expect(text).toContain(mails[0].body);
    expect(html).toContain("<br><br>&#60;b&#62;{app}");
    expect((await app.mail(/Passwort zurück/)).secret).toHaveLength(43);
  });
});

test("the owner's own pages do the whole flow with the typed client", async () => {
  const app = await startApp({
    verifyEmailUrl: "https://acme.example/verify?token={token}",
    resetPasswordUrl: "https://acme.example/reset?token={token}&from=mail",
  });
  const client = createClient({ baseUrl: app.url });
  const { email } = await app.register();
  const verify = await app.mail(/Verify/);
  expect(verify.link).toBe(`https://acme.example/verify?token=${verify.secret}`);
  const dead = { reasons: { token: [{ code: "expired" }] } };
  await expect(client.checkResetLink({ token: verify.secret })).rejects.toMatchObject(dead);
  expect(await client.checkVerifyLink({ token: verify.secret })).toEqual({ email });
  await client.verifyEmail({ token: verify.secret });
  await expect(client.checkVerifyLink({ token: verify.secret })).rejects.toMatchObject(dead);

  await client.forgotPassword({ email });
  const { link, secret: token } = await app.mail(/Reset/);
  expect(link).toBe(`https://acme.example/reset?token=${token}&from=mail`);
  expect(await client.checkResetLink({ token })).toEqual({ email });
  await expect(client.resetPassword({ token, password: "short" })).rejects.toMatchObject({
    reasons: { password: [{ code: "too_short", min: 8 }] },
  });
  await client.resetPassword({ token, password: "another password" });
  expect((await client.login({ email, password: "another password" })).user.email_verified).toBe(true);
});
