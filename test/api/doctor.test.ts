import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { trustTime } from "../../src/core/pruning.js";
import { grantAbilities } from "../../src/core/users/grants.js";
import { createService } from "../../src/core/users/services.js";
import { DAY } from "../../src/platform/time.js";
import { diagnose } from "../../src/tools/doctor/diagnose.js";
import { DEFAULT_LIMITS, SERVER, startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { startSmtp } from "../support/mail.js";
import { dialect } from "../support/needs.js";
import { scratchDatabase, scratchFolder } from "../support/scratch.js";

/** A test moves the clock by months, which would be a finding of its own. */
async function findingsOf(context, limit = undefined) {
  await trustTime(context, context.clock());
  return diagnose(context, limit);
}

const summary = async (app) => (await findingsOf(app.context)).map(({ kind, command }) => `${kind}: ${command}`);

test("each finding comes with a command, and running them all leaves a healthy installation", async () => {
  const app = await startApp(DEFAULT_LIMITS, Date.now() - 100 * DAY);
  const admin = await app.admin();
  const forgotten = await app.register();
  const child = await app.child(forgotten.token);
  const broad = await app.issue(forgotten.id, ["user", "tickets:write", "comments:write"]);
  app.advance(99 * DAY);
  await app.get("/admin/users", { token: admin.token });
  await app.get("/me/tickets", { token: broad });
  await app.statuses(child.token, broad);
  await trustTime(app.context, app.now());
  await app.close();

  const site = installation({ NARTHEX_DATABASE_URL: app.context.settings.databaseUrl });
  const { status, stdout } = await site.run(["doctor", "--json"]);
  const commands = JSON.parse(stdout).map(({ command }) => command);
  expect([status, commands]).toEqual([
    1,
    [
      "narthex token rotate 1",
      "narthex token revoke 2 --keep-children",
      "narthex token restrict 4 --abilities tickets:write,user",
    ],
  ]);
  expect((await site.run(["doctor"])).stdout).toContain(
    "has never used comments:write in 100 days.\n  narthex token restrict 4",
  );

  for (const command of commands) await site.ok(command.split(" ").slice(1));
  expect(await site.ok(["doctor"])).toBe("");
  expect(await (await site.serve()).statuses(forgotten.token, child.token, broad)).toEqual([401, 200, 200]);
});

test("unused abilities count from 30 days after a token was made or imported", async () => {
  const app = await startApp(DEFAULT_LIMITS);
  const { token } = await app.register();
  await app.issue(1, ["user"]);
  await app.context.store.write((tx) =>
    tx
      .updateTable("tokens")
      .set({ abilities: '["*"]', imported_at: app.now() + 20 * DAY })
      .where("id", "=", 1)
      .execute(),
  );
  app.advance(30 * DAY);
  await app.get("/me/tickets", { token });
  await app.context.usage.flush();
  expect(await summary(app)).toEqual([]);
  app.advance(1);
  expect(await summary(app)).toEqual(["unused_abilities: narthex token revoke 2 --keep-children"]);
  app.advance(20 * DAY);
  expect(await summary(app)).toContain("unused_abilities: narthex token restrict 1 --abilities tickets:write");
});

test("a granted ability counts from its grant, and a restriction keeps one that is too new to judge", async () => {
  const app = await startApp({ ...DEFAULT_LIMITS, grantableAbilities: "staff,editor" });
  const { id, token } = await app.register();
  const grant = (ability) => grantAbilities(app.context, SERVER, id, [ability], { unverified: true });
  const after = async (days) => {
    app.advance(days * DAY);
    await app.statuses(token);
    await app.context.usage.flush();
    return findingsOf(app.context);
  };
  await after(40);
  await grant("staff");
  expect(await after(0)).toEqual([]);
  await after(31);
  await grant("editor");
  expect(await after(0)).toMatchObject([
    { message: expect.stringContaining("has never used staff in 31 days"), fix: { abilities: ["user", "editor"] } },
  ]);

  // A log that keeps a week cannot tell an old grant from one of last month.
  await app.context.store.write((tx) => tx.deleteFrom("audit_log").execute());
  expect(await diagnose({ ...app.context, settings: { ...app.context.settings, auditRetention: 7 * DAY } })).toEqual(
    [],
  );
});

test("no ability is called unused once a service has been given the token's whole list", async () => {
  const app = await startApp(DEFAULT_LIMITS);
  const { id } = await createService(app.context, SERVER, { name: "billing" });
  const issue = () => app.issue(id, ["user", "tickets:write"]);
  const [asker, introspected, forwarded, checked] = [await issue(), await issue(), await issue(), await issue()];
  app.advance(40 * DAY);
  for (const token of [introspected, forwarded, checked]) await app.get(`${app.url}/forward-auth/user`, { token });
  await app.context.usage.flush();
  const { json } = await app.post(`${app.url}/oauth/introspect`, { token: introspected }, { token: asker });
  expect([json.active, (await app.get(`${app.url}/forward-auth`, { token: forwarded })).status]).toEqual([true, 200]);
  await app.context.usage.flush(Infinity);
  expect((await findingsOf(app.context)).map(({ message }) => message)).toEqual([
    'Token 4 ("issued" of the service billing) has never used tickets:write in 40 days.',
  ]);
});

test("no finding rests on uses that were not recorded in full", async () => {
  const app = await startApp(DEFAULT_LIMITS);
  const { id } = await createService(app.context, SERVER, { name: "billing" });
  const [star, named] = [await app.issue(id, ["user"]), await app.issue(id, ["user", "tickets:write"])];
  const change = (statement) => app.context.store.write((tx) => statement.execute(tx));
  await change(sql`update tokens set abilities = '["*"]' where id = 1`);
  app.advance(40 * DAY);
  await app.get(`${app.url}/forward-auth/undeclared`, { token: star });
  await app.get(`${app.url}/forward-auth/user`, { token: named });
  await app.context.usage.flush(Infinity);
  expect((await findingsOf(app.context)).map(({ fix }) => fix.token_id)).toEqual([2]);

  const yesterday = new Date(app.now() - DAY).toISOString();
  await change(sql`update narthex_migrations set timestamp = ${yesterday} where name > '011'`);
  expect(await findingsOf(app.context)).toEqual([]);
});

test("findings are complete where few tokens among many have one", async () => {
  const app = await startApp(DEFAULT_LIMITS);
  const { id } = await app.register();
  // Those at the edges of what one query looks through, and more in a row than one query returns.
  const isOld = "i between 20000 and 20002 or i between 30000 and 31100 or i = 45000";
  // In parts, since one statement has 2.5 seconds, which a busy machine would need for all of them.
  for (let last = 1000; last <= 45_000; last += 1000) {
    await app.context.store.write((tx) =>
      sql
        .raw(`insert into tokens (id, user_id, name, hash, abilities, is_admin, created_at)
        with recursive numbers (i) as (select ${Math.max(2, last - 999)} union all select i + 1 from numbers where i < ${last})
        select i, ${id}, 'many', 'hash' || i, '["user"]', 0, case when ${isOld} then 0 else ${app.now()} end from numbers`)
        .execute(tx),
    );
  }
  const ids = (await diagnose(app.context, Infinity)).map(({ fix }) => fix.token_id);
  expect(ids).toEqual([20000, 20001, 20002, ...Array.from({ length: 1101 }, (_, at) => 30000 + at), 45000]);
});

test.each([
  [{ rateLogin: "off" }, "NARTHEX_RATE_LOGIN=5"],
  [{ publicUrl: "https://auth.example.com" }, "NODE_ENV=production"],
  [{ production: true }, "NARTHEX_PUBLIC_URL"],
  [{ trustedProxies: "128.0.0.0/1" }, "NARTHEX_TRUSTED_PROXIES"],
  [{ secretKey: "/var/run/secrets/narthex/hunter2-key" }, "NARTHEX_SECRET_KEY_FILE"],
  [{ smtpUrl: "smtp://site:hunter2@mail.invalid" }, "?requireTLS=true"],
])("%o is unsafe", async (settings, mend) => {
  const findings = await diagnose((await startApp({ ...DEFAULT_LIMITS, ...settings })).context);
  expect(findings).toMatchObject([{ kind: "unsafe_setting", command: expect.stringContaining(mend) }]);
  expect(JSON.stringify(findings)).not.toContain("hunter2");
});

test("mail that every user of the machine can read is unsafe", async () => {
  const app = await startApp(DEFAULT_LIMITS);
  chmodSync(app.context.settings.mailDir, 0o755);
  expect(await summary(app)).toEqual([`unsafe_setting: chmod go-rwx ${app.context.settings.mailDir}`]);
});

test("a healthy installation hears what was reached and what could be stricter, and exits 0", async () => {
  const smtp = await startSmtp();
  const site = installation({
    NARTHEX_DATABASE_URL: await scratchDatabase(scratchFolder()),
    NARTHEX_SMTP_URL: smtp.url,
  });
  const { status, stdout, stderr } = await site.run(["doctor", "--json"]);
  expect([status, stdout, smtp.mails]).toEqual([0, "[]\n", []]);
  expect(stderr).toContain(`Reached ${dialect === "postgres" ? "PostgreSQL and " : ""}the mail server.`);
  const [, suggestions] = stderr.split(/^Optional: .*\n/m);
  expect(suggestions).toContain("NARTHEX_TOKEN_IDLE_EXPIRATION=90d");

  writeFileSync(join(site.folder, ".env"), suggestions);
  expect(await site.run(["doctor"])).toMatchObject({
    status: 0,
    stderr: expect.not.stringMatching(/Optional|Warning/),
  });
});

test("every failing service is reported though the database is one of them, and the console's page tries none", async () => {
  let connections = 0;
  const deadEnd = createServer((socket) => socket.destroy(void connections++)).listen(0, "127.0.0.1");
  onTestFinished(() => void deadEnd.close());
  await once(deadEnd, "listening");
  const at = `narthex:hunter2@127.0.0.1:${deadEnd.address().port}`;

  const { context } = await startApp(DEFAULT_LIMITS);
  const settings = {
    ...context.settings,
    databaseUrl: `postgres://${at}/db`,
    redisUrl: `redis://${at}`,
    smtpUrl: `smtp://${at}`,
  };
  expect([await diagnose({ ...context, settings }), connections]).toEqual([[], 0]);

  const site = installation({
    NARTHEX_DATABASE_URL: dialect === "postgres" ? settings.databaseUrl : "secret",
    NARTHEX_REDIS_URL: settings.redisUrl,
    NARTHEX_SMTP_URL: settings.smtpUrl,
    NARTHEX_RATE_ME: "off",
  });
  writeFileSync(join(site.folder, "secret"), settings.databaseUrl, { mode: 0o600 });
  const [json, text] = [await site.run(["doctor", "--json"]), await site.run(["doctor"])];
  expect(JSON.parse(json.stdout)).toMatchObject([
    { kind: "failing_service", message: expect.stringContaining("NARTHEX_DATABASE_URL") },
    { kind: "failing_service", message: expect.stringContaining("Redis") },
    { kind: "failing_service", message: expect.stringMatching(/mail server/) },
    { kind: "unsafe_setting" },
  ]);
  // A connection that is cut fails in one of several ways, so the causes may differ between the two runs.
  expect(text.stdout).toMatch(
    /^.*NARTHEX_DATABASE_URL.*\n {2}.+\nRedis.*\n {2}.+\n.*mail server.*\n {2}.+\nNARTHEX_RATE_ME/,
  );
  expect([json.status, text.status, text.stderr]).toEqual([1, 1, expect.stringContaining("but no tokens")]);
  expect(JSON.stringify([json, text])).not.toContain("hunter2");
});
