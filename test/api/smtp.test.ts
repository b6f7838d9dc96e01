import { once } from "node:events";
import { existsSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { connect, createServer } from "node:net";
import os from "node:os";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DAY, MINUTE } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { reply, startSmtp } from "../support/mail.js";

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const outcomes = (app) => Object.fromEntries(app.context.stats.mail.counts);
const refusing = (line) => ({ onRcptTo: (_to, _session, done) => done(reply(line)) });
const rows = (app, table) => app.db.selectFrom(table).selectAll().execute();

/** Until a failed attempt is written down, moving the clock would move its retry too. */
const retryScheduled = (app, count = 1) =>
  eventually(async () => outcomes(app).retried === count && (await rows(app, "mail_sent"))).toEqual([]);

test("mail goes out through SMTP, logged in, to one recipient, whatever the user's name", async () => {
  const smtp = await startSmtp({
    authOptional: false,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _session, done) =>
      done(password === "p@ss" ? null : new Error("No"), { user: username }),
  });
  const app = await startApp({
    smtpUrl: smtp.url.replace("//", "//site:p%40ss@"),
    mailFrom: "Acme <hello@acme.example>",
  });
  await app.register("ann+tag@example.com", { name: "<b>Ann</b>\r\nBcc: eve@example.com" });
  await eventually(() => smtp.mails).toHaveLength(1);
  const [mail] = smtp.mails;
  expect(mail).toMatchObject({
    recipients: ["ann+tag@example.com"],
    html: false,
    from: { value: [{ name: "Acme", address: "hello@acme.example" }] },
  });
  expect((await app.post("/auth/verify-email", { token: mail.secret })).status).toBe(200);
});

test("a silent SMTP server holds up neither a request nor a shutdown, and the mail goes later", async () => {
  const silent = createServer((socket) => socket.on("error", () => {})).listen(0, "127.0.0.1");
  onTestFinished(() => silent.close());
  await once(silent, "listening");
  const connected = once(silent, "connection");
  const app = await startApp({ smtpUrl: `smtp://127.0.0.1:${silent.address().port}` });
  await app.register();
  await connected;
  expect((await app.login("ann@example.com")).status).toBe(200);
  expect(outcomes(app)).toEqual({});

  const smtp = await startSmtp();
  const next = await app.sibling({ smtpUrl: smtp.url });
  await app.close();
  expect(app.logs.join("")).toContain("took too long");
  next.advance(MINUTE);
  await eventually(() => smtp.mails).toHaveLength(1);
  expect((await next.post("/auth/verify-email", { token: smtp.mails[0].secret })).status).toBe(200);
});

test("a passing refusal is retried for three days", async () => {
  const app = await startApp({ smtpUrl: (await startSmtp(refusing("451 4.3.0 Try again"))).url });
  await app.register();
  await retryScheduled(app);
  expect(JSON.stringify(await app.db.selectFrom("mail_queue").selectAll().execute())).not.toContain("token=");
  app.advance(4 * DAY);
  await eventually(() => outcomes(app)).toEqual({ retried: 1, abandoned: 1 });
});

test("a password change cancels link mails that are still queued", async () => {
  const app = await startApp({ smtpUrl: (await startSmtp(refusing("451 4.3.0 Try again"))).url });
  const { token, email } = await app.register();
  await app.post("/auth/forgot-password", { email });
  await app.put("/me/password", { current_password: "correct horse battery", password: "another password" }, { token });
  expect(await app.db.selectFrom("mail_queue").select("kind").execute()).toEqual([{ kind: "password-changed" }]);
  expect(await app.db.selectFrom("narthex_one_time_secrets").selectAll().execute()).toEqual([]);
});

test.each([
  "550 5.1.1 <ann@example.com>: Recipient address rejected: User unknown in relay recipient table",
  "556 5.1.10 Recipient address has null MX",
  "501 5.1.3 Bad recipient address syntax",
  "550 No such user here",
])("an answer that blames the recipient ends the mail and its link: %s", async (line) => {
  const app = await startApp({ smtpUrl: (await startSmtp(refusing(line))).url });
  await app.register();
  await eventually(() => outcomes(app)).toEqual({ abandoned: 1 });
  await eventually(() => rows(app, "mail_queue")).toEqual([]);
  expect(await rows(app, "narthex_one_time_secrets")).toEqual([]);
});

test.each([
  "550 relay not permitted",
  "553 5.7.1 <no-reply@localhost>: Sender address rejected: not owned by user site",
  "550 5.1.0 <no-reply@localhost>: Sender address rejected: User unknown in virtual mailbox table",
  "550 Unknown user. Sender verify failed",
  "550 5.7.1 <ann@example.com>: Recipient address rejected: Access denied",
  "551 User not local",
  "450 4.1.1 <ann@example.com>: Recipient address rejected: unverified address",
])("any other refusal waits for the operator's fix: %s", async (line) => {
  let mended = false;
  const smtp = await startSmtp({ onRcptTo: (_to, _session, done) => done(mended ? null : reply(line)) });
  const app = await startApp({ smtpUrl: smtp.url });
  await app.register();
  await retryScheduled(app);
  expect(app.logs.join("")).toContain(line);
  mended = true;
  app.advance(MINUTE);
  await eventually(() => smtp.mails).toHaveLength(1);
  expect((await app.post("/auth/verify-email", { token: smtp.mails[0].secret })).status).toBe(200);
});

/** Leads to `smtp`, but hangs up in place of an answer for which `cuts` is true. */
async function cutBefore(smtp, cuts) {
  const cutter = createServer((client) => {
    const server = connect(new URL(smtp.url).port, "127.0.0.1").on("error", () => {});
    client.on("error", () => {}).pipe(server);
    server.on("data", (answer) => (cuts(String(answer)) ? client.end() : client.write(answer)));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => cutter.close());
  await once(cutter, "listening");
  return `smtp://127.0.0.1:${cutter.address().port}`;
}

test.each([
  ["was refused", { refusal: "550 5.1.1 Relaying denied" }, 0],
  ["got no greeting", { cut: /^220/ }, 0],
  ["was cut off before its text", { cut: /^354/m }, 0],
  ["may have arrived", { cut: /queued/ }, 1],
])("a new request goes out at once, although an earlier one %s and waits", async (_how, { refusal, cut }, arrived) => {
  let mended = false;
  const smtp = await startSmtp({ onRcptTo: (_to, _session, done) => done(refusal && !mended ? reply(refusal) : null) });
  const app = await startApp({ smtpUrl: await cutBefore(smtp, (answer) => !mended && cut?.test(answer)) });
  const { email } = await app.admin();
  await app.post("/auth/forgot-password", { email });
  await retryScheduled(app);
  expect(await rows(app, "narthex_one_time_secrets")).toHaveLength(arrived);
  await app.context.store.write((tx) =>
    tx
      .updateTable("mail_queue")
      .set({ attempts: 12, send_at: app.now() + 60 * MINUTE })
      .execute(),
  );

  mended = true;
  smtp.mails.length = 0;
  await app.post("/auth/forgot-password", { email });
  await eventually(() => rows(app, "mail_queue")).toEqual([]);
  expect(smtp.mails).toHaveLength(1);
});

test("a mail whose answer was lost keeps its link", async () => {
  const smtp = await startSmtp();
  const app = await startApp({ smtpUrl: await cutBefore(smtp, (answer) => /queued/.test(answer)) });
  await app.register();
  await retryScheduled(app);
  expect((await app.post("/auth/verify-email", { token: smtp.mails[0].secret })).status).toBe(200);
});

test("a mail that is refused after DATA leaves no link behind, in the database or the log", async () => {
  const refused = [];
  const smtp = await startSmtp({
    answer: (mail) => refused.length < 3 && refused.push(mail.secret) && `554 5.7.1 Blocked URL ${mail.link}`,
  });
  const app = await startApp({ smtpUrl: smtp.url });
  await app.register();
  for (const count of [1, 2, 3]) {
    await retryScheduled(app, count);
    expect(await rows(app, "narthex_one_time_secrets")).toEqual([]);
    app.advance(MINUTE);
  }
  await eventually(() => smtp.mails).toHaveLength(1);
  expect(app.logs.join("")).toContain("Blocked URL");
  for (const token of refused) {
    expect(app.logs.join("")).not.toContain(token);
    expect((await app.post("/auth/verify-email", { token })).status).toBe(422);
  }
  expect((await app.post("/auth/verify-email", { token: smtp.mails[0].secret })).status).toBe(200);
});

test("an address beyond ASCII goes only to a server that offers SMTPUTF8, and a domain alone needs none", async () => {
  const senders = [];
  const old = await startSmtp({
    hideSMTPUTF8: true,
    onMailFrom: (from, _session, done) => senders.push(from) && done(),
  });
  const app = await startApp({ smtpUrl: old.url });
  await app.register("jörg@example.com");
  await retryScheduled(app);
  expect(senders).toEqual([]);
  expect(app.logs.join("")).toContain("does not offer SMTPUTF8");
  await app.register("ann@bücher.example");
  await eventually(() => old.mails).toMatchObject([{ utf8: false }]);

  const modern = await startSmtp();
  (await app.sibling({ smtpUrl: modern.url })).advance(MINUTE);
  await eventually(() => modern.mails).toMatchObject([{ recipients: ["jörg@example.com"], utf8: true }]);
});

test.each([
  ["web-1", "https://auth.acme.example", "", "auth.acme.example"],
  ["web-1", "https://192.0.2.7", "", "[192.0.2.7]"],
  ["web-1", "https://[2001:db8::7]", "", "[ipv6:2001:db8::7]"],
  ["web-1.acme.example", "https://auth.acme.example", "", "web-1.acme.example"],
  ["web-1", "https://auth.acme.example", "?name=out.acme.example", "out.acme.example"],
])("the machine %s at %s%s greets as %s", async (machine, publicUrl, query, hello) => {
  const hostname = vi.spyOn(os, "hostname").mockReturnValue(machine);
  syncBuiltinESMExports();
  onTestFinished(() => {
    hostname.mockRestore();
    syncBuiltinESMExports();
  });
  const smtp = await startSmtp();
  await (await startApp({ smtpUrl: smtp.url + query, publicUrl, mailFrom: "hello@acme.example" })).register();
  await eventually(() => smtp.mails).toMatchObject([{ hello }]);
});

describe("sendMail", () => {
  test("gets the mail in place of SMTP and the folder", async () => {
    const smtp = await startSmtp();
    for (const smtpUrl of [smtp.url, ""]) {
      const sent = [];
      const app = await startApp({ smtpUrl, hooks: { sendMail: (mail) => sent.push(mail) } });
      await app.register();
      expect(existsSync(app.context.settings.mailDir)).toBe(false);
      const text = expect.stringContaining("/account/verify-email?token=");
      await eventually(() => sent).toStrictEqual([
        { to: "ann@example.com", from: "no-reply@localhost", subject: "Verify your email address", text },
      ]);
      expect((await app.post("/auth/verify-email", { token: /token=(\S+)/.exec(sent[0].text)[1] })).status).toBe(200);
    }
    expect(smtp.mails).toEqual([]);
  });

  test("is tried again if it fails, and the link in its error is not logged", async () => {
    const sent = [];
    function sendMail({ text }) {
      if (sent.push(/token=(\S+)/.exec(text)[1]) === 1) throw new Error("Over quota", { cause: new Error(text) });
    }
    const app = await startApp({ hooks: { sendMail } });
    await app.register();
    await retryScheduled(app);
    expect(app.logs.join("")).toContain("Over quota");
    expect(app.logs.join("")).not.toContain(sent[0]);
    app.advance(MINUTE);
    await eventually(() => outcomes(app)).toEqual({ retried: 1, sent: 1 });
  });

  test("holds up no shutdown if it never settles", async () => {
    let called = false;
    const app = await startApp({ hooks: { sendMail: () => new Promise(() => (called = true)) } });
    await app.register();
    await eventually(() => called).toBe(true);
    await app.close();
    expect(app.logs.join("")).toContain("sendMail took too long");
  });
});
