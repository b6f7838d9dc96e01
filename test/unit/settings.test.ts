import { linkSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { settingsFromEnvironment } from "../../src/platform/settings/environment.js";
import { SETTING_NAMES, SETTINGS, variableName } from "../../src/platform/settings/schema.js";
import { DAY, MINUTE } from "../../src/platform/time.js";
import { scratchFolder } from "../support/scratch.js";

function read(environment, file = "") {
  const path = join(scratchFolder(), ".env");
  writeFileSync(path, file);
  return settingsFromEnvironment(environment, path);
}

const plain = "NARTHEX_REGISTRATION=closed\nNARTHEX_MAIL_FROM=Zoë <zoe@example.com>\nNODE_ENV=production\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["a byte-order mark", `\ufeff${plain}`],
  ["UTF-16", utf16(`\ufeff${plain}`)],
  ["UTF-16 without a mark", utf16(plain)],
  ["big-endian UTF-16", utf16(`\ufeff${plain}`).swap16()],
  ["CRLF", plain.replaceAll("\n", "\r\n")],
  ["double quotes", plain.replace(/=(.*)/g, '="$1"')],
  ["single quotes and spaces", plain.replace(/=(.*)/g, " = '$1' ")],
  ["export and comments", plain.replace(/^(.+)$/gm, "# NARTHEX_PORT\nexport $1 # why")],
])(".env with %s gives the same settings", (_name, file) => {
  expect(read({}, file)).toMatchObject({
    settings: { registration: "closed", mailFrom: "Zoë <zoe@example.com>", production: true },
    warnings: [],
  });
});

test.each([
  ["\nNARTHEX_REGISTRATION closed", "Line 2"],
  ["set NARTHEX_REGISTRATION=closed", "NARTHEX_REGISTRATION=value"],
  [Buffer.from(plain, "latin1"), "NARTHEX_MAIL_FROM"],
])("a line that would be lost or misread stops start-up", (file, message) => {
  expect(() => read({}, file)).toThrow(message);
});

test("the environment comes first, an empty value is unset, and a bare number is minutes", () => {
  const environment = {
    NARTHEX_TOKEN_EXPIRATION: "90",
    NARTHEX_AUDIT_RETENTION: "",
    NARTHEX_RATE_ME: " ",
    PORT: "8080",
  };
  expect(read(environment, "NARTHEX_TOKEN_EXPIRATION=1d\nNARTHEX_AUDIT_RETENTION=30d").settings).toMatchObject({
    tokenExpiration: 90 * MINUTE,
    auditRetention: 30 * DAY,
    rateMe: 120,
    port: 8080,
  });
  expect(read({ PORT: "8080", NARTHEX_PORT: "9090" }).settings.port).toBe(9090);
});

test.each([
  ["PORT", "http"],
  ["NARTHEX_PORT", "70000"],
  ["NARTHEX_TOKEN_EXPIRATION", "0"],
  ["NARTHEX_TOKEN_EXPIRATION", "2 weeks"],
  ["NARTHEX_RATE_LOGIN", "0"],
  ["NARTHEX_REGISTRATION", "false"],
  ["NARTHEX_TRUSTED_PROXIES", "*"],
  ["NARTHEX_TRUSTED_PROXIES", "10"],
  ["NARTHEX_TRUSTED_PROXIES", "0.0.0.0/0"],
  ["NARTHEX_TRUSTED_PROXIES", "10.0.0.0/33"],
  ["NARTHEX_USER_ABILITIES", "notes:read, admin"],
  ["NARTHEX_ABILITIES", "*"],
  ["NARTHEX_TOKEN_PREFIX", "a|b"],
  ["NARTHEX_DATABASE_URL", "mysql://root:hunter2@localhost/app"],
  ["NARTHEX_SMTP_URL", "site:hunter2@mail.example.com"],
  ["NARTHEX_PUBLIC_URL", "example.com"],
  ["NARTHEX_CORS_ORIGINS", "https://example.com/app"],
  ["NARTHEX_SECRET_KEY", "hunter2"],
])("%s=%s is refused by name, without the value", (name, value) => {
  expect(() => read({ [name]: value })).toThrow(new RegExp(`^${name} must be (?!.*hunter2)`));
});

test("settings that contradict each other are refused", () => {
  expect(() => read({ NARTHEX_TLS_CERT: "cert.pem" })).toThrow("must be set together");
  expect(() => read({ NARTHEX_ABILITIES: "a,b", NARTHEX_USER_ABILITIES: "b" })).toThrow("not both");
});

test("an unknown name gets a warning with the nearest known one", () => {
  expect(read({}, "NARTHEX_TRUSTED_PROXY=10.0.0.1").warnings).toEqual([
    "NARTHEX_TRUSTED_PROXY is not a setting. Did you mean NARTHEX_TRUSTED_PROXIES?",
  ]);
});

function fileWith(content, name = "value") {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** The message that stops start-up, or else the warnings. */
function complaint(environment, file = "") {
  try {
    return read(environment, file)
      .warnings.map((warning) => `Warning: ${warning}`)
      .join("\n");
  } catch (error) {
    return error.message;
  }
}

const KEY = "0123456789abcdef".repeat(4);
const DATABASE = "postgres://narthex:hunter2@db.example.com/narthex";

test.each(SETTING_NAMES)("%s can come from a file, and never takes quotes in silence", (name) => {
  const variable = variableName(name);
  const text = SETTINGS[name].fallback || KEY;
  const outcome = (environment) =>
    complaint(environment).replaceAll(` (from ${variable}_FILE)`, "") || read(environment).settings;
  expect(outcome({ [`${variable}_FILE`]: fileWith(`${text}\n`) })).toEqual(outcome({ [variable]: text }));
  expect(complaint({ [`${variable}_FILE`]: fileWith(text) }, `${variable}=${text}`)).toBe(
    `Set ${variable} or ${variable}_FILE, not both.`,
  );
  for (const quoted of [`"${text}"`, `'${text}'`, `“${text}”`, `"${text}`]) {
    // Two-factor secrets may have been encrypted with the quotes.
    const start = name === "secretKey" ? "Warning: " : "";
    expect(complaint({ [variable]: quoted })).toMatch(new RegExp(`^${start}${variable} has quotes`));
  }
});

test.each([
  ["no last newline", (text) => text],
  ["CRLF and empty lines", (text) => `\r\n${text} \r\n\r\n`],
  ["a byte-order mark", (text) => `\ufeff${text}\n`],
  ["UTF-16", (text) => utf16(`\ufeff${text}\r\n`)],
  ["UTF-16 without a mark", (text) => utf16(text)],
  ["big-endian UTF-16", (text) => utf16(`\ufeff${text}\n`).swap16()],
])("a file with %s gives the same value", (_name, save) => {
  const environment = {
    NARTHEX_DATABASE_URL_FILE: fileWith(save(DATABASE)),
    NARTHEX_MAIL_FROM_FILE: fileWith(save('"Zoë #1" <zoe@example.com>')),
    NARTHEX_PORT_FILE: fileWith(save("8")),
    PORT: "9",
  };
  expect(read(environment, `NARTHEX_SECRET_KEY_FILE=${fileWith(save(KEY))}`)).toMatchObject({
    settings: { databaseUrl: DATABASE, mailFrom: '"Zoë #1" <zoe@example.com>', port: 8, secretKey: KEY },
    warnings: [],
  });
});

test.each([
  ["DATABASE_URL", " \n", "is empty"],
  ["DATABASE_URL", `"${DATABASE}"`, "has quotes"],
  ["DATABASE_URL", `NARTHEX_DATABASE_URL=${DATABASE}`, "the value alone"],
  ["DATABASE_URL", "SQLite format 3\0", "is a SQLite database"],
  ["REDIS_URL", "redis://:hunter2@a\nb", "more than one line"],
  ["TLS_KEY", "-----BEGIN PRIVATE KEY-----\nhunter2\n", "path, not its content"],
  ["MAIL_FROM", Buffer.from("Zoë <zoe@example.com>", "latin1"), "UTF-8"],
  ["SECRET_KEY", "x".repeat(65_537), "64 KiB"],
])("a wrong file for %s stops start-up (%#)", (name, content, cause) => {
  const message = complaint({ [`NARTHEX_${name}_FILE`]: fileWith(content) });
  expect(message).toContain(`NARTHEX_${name}_FILE`);
  expect(message).toContain(cause);
  expect(message).not.toMatch(/hunter2|^Warning/);
});

test.each([
  ["DATABASE_URL_FILE", DATABASE, "no such file"],
  ["SECRET_KEY_FILE", "hunter2".repeat(50), "the value itself"],
  ["SECRET_KEY_FILE", '"/run/secrets/key"', "has quotes"],
  ["SECRET_KEY", "/run/secrets/key", "set NARTHEX_SECRET_KEY_FILE"],
  ["SMTP_URL", "/run/secrets/smtp", "set NARTHEX_SMTP_URL_FILE"],
  ["MAIL_FROM", '"Shop <shop@example.com>"', "has quotes"],
  ["SMTP_URL", "smtps://shop:hunter2/x@mail.example.com", "%2F"],
  ["SMTP_URL", "smtps://shop:25/hunter2==@mail.example.com", "%2F"],
  ["REDIS_URL", "redis://:1#hunter2@cache", "%23"],
  ["DATABASE_URL", "postgres://narthex:p@ss/hunter2@db/narthex", "%2F"],
  ["DATABASE_URL", "postgres://narthex:1?hunter2@db/narthex?sslmode=require", "%3F"],
  ["DATABASE_URL", "postgress://narthex:hunter2@db/narthex", "postgres://"],
  ["DATABASE_URL", "postgres//narthex:hunter2@db/narthex", "postgres://"],
  ["DATABASE_URL", "postgres ://narthex:hunter2@db/narthex", "postgres://"],
  ["DATABASE_URL", `psql '${DATABASE}'`, "postgres://"],
  ["DATABASE_URL", `\u200b${DATABASE}`, "invisible"],
  ["DATABASE_URL", "app_user:hunter2@db/narthex", "postgres://"],
  ["DATABASE_URL", "db.example.com:5432/narthex", "postgres://"],
  ["DATABASE_URL", "host=db password=hunter2", "postgres://"],
  ["DATABASE_URL", "postgres://narthex:hunter2%40db:5432/narthex", "a plain @"],
  ["DATABASE_URL", "postgres://db/narthex&user=ann&password=hunter2", "password= in its host or path"],
  ["REDIS_URL", "redis://cache,password=hunter2,ssl=True", "password= in its host or path"],
  ["DATABASE_URL", "$(DATABASE_URL)", "expanded"],
  ["REGISTRATION", "closed # for now", "comment"],
])("NARTHEX_%s=%s stops start-up with the cause", (name, value, cause) => {
  const message = complaint({ [`NARTHEX_${name}`]: value });
  expect(message).toContain(`NARTHEX_${name}`);
  expect(message).toContain(cause);
  expect(message).not.toMatch(/hunter2|^Warning/);
});

test.each([
  ["NARTHEX_SECRET_KEY", "/var/run/secrets/narthex/secret-key", "NARTHEX_SECRET_KEY_FILE"],
  ["NARTHEX_SECRET_KEY", "$(openssl rand -base64 32 | tr -d =)", "expanded"],
  ["NARTHEX_DATABASE_URL", "~/narthex.sqlite", "home folder"],
  ["NARTHEX_DATABASE_URL", "auth.sqlite # the database", "comment"],
  ["NARTHEX_DATABASE_URL", `${DATABASE}?pgbouncer=true?sslmode=verify-full`, "TLS that is ignored"],
  ["NARTHEX_DATABASE_URL", `${DATABASE}?pgbouncer=true&amp;sslmode=verify-full`, "TLS that is ignored"],
  ["NARTHEX_DATABASE_URL", `${DATABASE}?sslmode=`, "TLS that is ignored"],
  ["NARTHEX_DATABASE_URL", `${DATABASE}&sslmode=verify-full`, "TLS that is ignored"],
  ["NARTHEX_REDIS_URL", "redis://cache?ssl=true", "write rediss://"],
  ["NARTHEX_APP_NAME", "ShopNARTHEX_REGISTRATION=closed", "another setting"],
  ["NARTHEX_SECRET_KEY", `${KEY} NARTHEX_REGISTRATION=closed`, "another setting"],
  ["NARTHEX_MAIL_DIR", "$HOME/mail", "expanded"],
  ["NARTHEX_ABILITIES", '["a","b"]', "brackets"],
  ["NARTHEX_CORS_ORIGINS", "https://a.example.com,htps://b.example.com", "misspelt"],
  ["NARTHEX_SMTP_URL_FIEL", "x", "Did you mean NARTHEX_SMTP_URL_FILE"],
  ["\ufeffNARTHEX_REGISTRATION", "closed", "Did you mean NARTHEX_REGISTRATION?"],
  ["NODE_ENV", "prod", "plain HTTP"],
  ["NODE_ENV", "ｐｒｏｄｕｃｔｉｏｎ", "plain HTTP"],
])("%s=%s gets a warning", (name, value, cause) => {
  expect(read({ [name]: value }).warnings).toEqual([expect.stringContaining(cause)]);
  expect(complaint({ [name]: value })).toContain(`Warning: ${name} `);
});

test.each([
  ["DATABASE_URL", "postgres://db:5432/narthex?user=ann@server"],
  ["DATABASE_URL", "postgres://narthex:p%2Fq@/narthex?host=/cloudsql/a:b:c"],
  ["DATABASE_URL", "C:\\Users\\ann@home\\narthex.sqlite"],
  ["DATABASE_URL", "/srv/Ann's files/narthex@2026-01-01T10:00.sqlite"],
  ["DATABASE_URL", "postgres.sqlite"],
  ["DATABASE_URL", "postgres://[::1]:5432,[::2]/narthex?password=a&sslmode=require"],
  ["DATABASE_URL", "postgres://narthex:a;ssl&password=b@db/narthex?application_name=ssl"],
  ["REDIS_URL", "rediss://cache?ssl_cert_reqs=required"],
  ["REDIS_URL", "redis://cache?tls=true"],
  ["SMTP_URL", "smtps://ann@example.com:secret@mail.example.com"],
  ["PUBLIC_URL", "https://example.com:8443/@auth"],
  ["SECRET_KEY", "/k3J/9xQ2mZr7LwPa5Vt0YbNc8HdEf1GsUiOo4RnX6A="],
  ["CORS_ORIGINS", "capacitor://localhost,http://localhost:5173"],
])("NARTHEX_%s=%s is odd but right", (name, value) => {
  expect(complaint({ [`NARTHEX_${name}`]: value })).toBe("");
});

test("quotes do not turn production off, and a # does not cut a value short in silence", () => {
  expect(complaint({ NODE_ENV: '"production"' })).toMatch(/^NODE_ENV has quotes/);
  expect(complaint({}, "NARTHEX_DATABASE_URL=postgres://narthex:12#34@db/narthex")).toMatch(/^NARTHEX_DATA.*%23/);
  expect(complaint({}, `NARTHEX_SECRET_KEY=${KEY}#more`)).toMatch(/^Warning: NARTHEX_SECRET_KEY .* ends at its #/);
  expect(complaint({}, "NARTHEX_APP_COLOR=#336699")).toMatch(/^Warning: NARTHEX_APP_COLOR .* in quotes/);
  expect(complaint({}, "NARTHEX_APP_COLOR='#336699'\nNARTHEX_PORT=1 #why\nNARTHEX_SMTP_URL= # later")).toBe("");
});

test("a PGSSLMODE that the driver cannot see gets a warning", () => {
  const file = "PGSSLMODE=require";
  expect(complaint({ NARTHEX_DATABASE_URL: DATABASE }, file)).toMatch(/^Warning: PGSSLMODE .* sslmode=verify-full/);
  expect(complaint({ NARTHEX_DATABASE_URL: DATABASE, PGSSLMODE: "require" }, file)).toBe("");
  expect(complaint({ NARTHEX_DATABASE_URL: `${DATABASE}?sslmode=require` }, file)).toBe("");
  expect(complaint({}, file)).toBe("");
});

test("the variables that Kubernetes sets for a Service are ignored", () => {
  const linksOf = (service) => ({
    [`${service}_SERVICE_HOST`]: "10.0.0.7",
    [`${service}_SERVICE_PORT`]: "3000",
    [`${service}_SERVICE_PORT_HTTP`]: "3000",
    [`${service}_PORT`]: "tcp://10.0.0.7:3000",
    [`${service}_PORT_3000_TCP`]: "tcp://10.0.0.7:3000",
    [`${service}_PORT_3000_TCP_PROTO`]: "tcp",
    [`${service}_PORT_3000_TCP_PORT`]: "3000",
    [`${service}_PORT_3000_TCP_ADDR`]: "10.0.0.7",
  });
  const environment = { ...linksOf("NARTHEX"), ...linksOf("NARTHEX_METRICS"), ...linksOf("NARTHEX_REDIS") };
  expect(read(environment)).toMatchObject({ settings: { port: 3000, metricsPort: null }, warnings: [] });
  expect(read(environment, "NARTHEX_PORT=8080").settings.port).toBe(8080);
});

test("a scheme reaches its driver in small letters, and the rest of the URL as it is", () => {
  const environment = {
    NARTHEX_REDIS_URL: "REDISS://:Secret@cache",
    NARTHEX_SMTP_URL: "Smtps://Ann:Secret@mail",
    NARTHEX_DATABASE_URL: "POSTGRES://Ann:Secret@db/Auth",
  };
  expect(read(environment).settings).toMatchObject({
    redisUrl: "rediss://:Secret@cache",
    smtpUrl: "smtps://Ann:Secret@mail",
    databaseUrl: "postgres://Ann:Secret@db/Auth",
  });
});

test("no path setting may name a file of the database, under any name", () => {
  const database = fileWith("", "narthex.sqlite");
  writeFileSync(`${database}-shm`, "");
  linkSync(database, `${database}.hard`);
  symlinkSync(`${database}-shm`, `${database}.soft`);
  for (const name of ["NARTHEX_TLS_CERT", "NARTHEX_TLS_KEY", "NARTHEX_APP_LOGO"]) {
    for (const path of [database, `${database}.hard`, `${database}.soft`]) {
      expect(complaint({ NARTHEX_DATABASE_URL: database, [name]: path })).toBe(`${name} names a file of the database.`);
    }
  }
  linkSync(database, `${database}.key`);
  expect(complaint({ NARTHEX_DATABASE_URL: database })).toContain("leads to the database");
});
