import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { createToken } from "../../src/core/tokens/issue.js";
import { createUser } from "../../src/core/users/manage.js";
import { createLog } from "../../src/platform/log.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { openCore } from "../../src/wiring/core.js";
import { startServer } from "../../src/wiring/server/start.js";
import { httpClient } from "./http.js";
import { mailsIn } from "./mail.js";
import { migratedDatabase, scratchFolder } from "./scratch.js";
import { START } from "./templates.js";

export { START };
export const SERVER = { type: "library" };

const NO_LIMITS = {
  rateLogin: "off",
  rateRegister: "off",
  rateForgotPassword: "off",
  rateMe: "off",
  rateAdmin: "off",
  ratePublic: "off",
};

/** Pass these to `startApp` for the limits as shipped. */
export const DEFAULT_LIMITS = Object.fromEntries(Object.keys(NO_LIMITS).map((name) => [name, ""]));

/**
 * A real server on loopback, in this process, with a new database and a clock that moves only when told to.
 * A write that waits for anything but its own statements fails. Settings are in camel case, as text. Limits are off, and loopback is a trusted proxy so that `from` works.
 */
export async function startApp(
  { production = false, hooks = {}, mustNotWait = true, ...overrides } = {},
  start = START,
) {
  const folder = scratchFolder();
  const given = {
    port: "0",
    databaseUrl: overrides.databaseUrl ?? (await migratedDatabase(folder)),
    mailDir: join(folder, "mail"),
    trustedProxies: "127.0.0.1",
    secretKey: "a key that is long enough for the tests",
    logLevel: "debug",
    ...NO_LIMITS,
    ...overrides,
  };
  const settings = readSettings(given, production, String);
  const logs = [];
  let now = start;
  const context = await openCore(settings, {
    hooks,
    mustNotWait,
    clock: () => now,
    log: createLog(settings.logLevel, (line) => logs.push(line)),
  });
  const server = await startServer(context);
  let closing;
  const close = () => (closing ??= server.close().then(() => context.close()));
  onTestFinished(close);

  const app = {
    ...httpClient(server.url),
    context,
    server,
    folder,
    logs,
    close,
    db: context.store.read,
    now: () => now,
    advance(milliseconds) {
      now += milliseconds;
    },

    /** A second server with the same database and time. Either may send a queued mail, so they share that folder too. */
    sibling: (changes = {}) =>
      startApp(
        {
          production,
          mustNotWait,
          ...overrides,
          databaseUrl: settings.databaseUrl,
          mailDir: settings.mailDir,
          ...changes,
        },
        now,
      ),

    /** A token made on the server, with any known ability. */
    async issue(userId, abilities, expires_at = undefined) {
      return (await createToken(context, SERVER, userId, { name: "issued", abilities, expires_at })).token;
    },

    /** A user without a password, with an admin token. */
    async admin(email = "owner@example.com") {
      const user = await createUser(context, SERVER, { name: "Owner", email });
      return { ...user, token: await app.issue(user.id, ["admin"]) };
    },

    /** Waits until no mail is due or on its way, and gives all that were written. */
    async mails() {
      const busy = app.db
        .selectFrom("mail_queue")
        .select("id")
        .where((mail) => mail("send_at", "<=", now).or("attempts", ">", 0));
      await expect.poll(() => busy.execute(), { timeout: 20_000, interval: 20 }).toEqual([]);
      return mailsIn(settings.mailDir);
    },

    /** The newest mail whose subject matches. */
    async mail(subject, to = undefined) {
      const mail = (await app.mails()).findLast((mail) => subject.test(mail.subject) && (!to || mail.to === to));
      expect(mail, `a mail like ${subject}`).toBeDefined();
      return mail;
    },

    /** Registers a user, and verifies their email. */
    async verified(email = "ann@example.com", extra = {}) {
      const user = await app.register(email, extra);
      const { secret } = await app.mail(/Verify/, email);
      expect((await app.post("/auth/verify-email", { token: secret }, user)).status).toBe(200);
      return { ...user, email_verified: true };
    },

    /** Asks for a reset, and gives the secret of its link. */
    async resetSecret(email) {
      await app.post("/auth/forgot-password", { email });
      return (await app.mail(/Reset/)).secret;
    },

    /** All that the database holds, as text. */
    async dump() {
      const tables = await app.db.introspection.getTables();
      return JSON.stringify(await Promise.all(tables.map(({ name }) => app.db.selectFrom(name).selectAll().execute())));
    },
  };
  return app;
}
