import { spawn } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "dotenv";
import { describe, expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../scripts/services.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { DAY } from "../../src/platform/time.js";
import { certificateFindings } from "../../src/tools/doctor/services/certificate.js";
import { privateCa } from "../operations/network.js";
import { COMMAND, installation } from "../support/command.js";
import { PASSWORD } from "../support/http.js";
import { startSmtp } from "../support/mail.js";
import { has } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const PUBLIC = ["--public-url", "https://auth.example.com"];
const LEAST = ["init", ...PUBLIC, "--mail-dir", "mail"];
const envOf = (site) => parse(readFileSync(join(site.folder, ".env")));

test("it writes a private file with which doctor is content and the server runs, strictly", async () => {
  const site = installation();
  const { status, stdout, stderr } = await site.run(["init", ...PUBLIC, "--smtp-url", (await startSmtp()).url]);
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/\n {2}narthex doctor && narthex serve\n$/);
  expect(statSync(join(site.folder, ".env")).mode & 0o777).toBe(0o600);
  const key = envOf(site).NARTHEX_SECRET_KEY;
  expect(key).toMatch(/^[\da-f]{64}$/);
  expect(stdout).not.toContain(key);
  expect(await site.run(["doctor"])).toMatchObject({
    status: 0,
    stderr: expect.not.stringMatching(/Optional|Warning/),
  });

  await site.ok(["user", "create", "--email", "ann@example.com", "--name", "Ann", "--password-stdin"], {
    stdin: PASSWORD,
  });
  const server = await site.serve();
  const headers = { "x-forwarded-proto": "https", "x-forwarded-for": "192.0.2.1", origin: "https://other.example" };
  const body = new URLSearchParams({ name: "Ann", email: "ann@example.com", password: PASSWORD });
  const post = (path, headers) => fetch(`${server.url}/api/v1/auth/${path}`, { method: "POST", body, headers });
  expect((await (await post("login")).json()).errors.code).toBe("HTTPS_REQUIRED");
  expect((await (await post("register", headers)).json()).errors.code).toBe("REGISTRATION_DISABLED");
  const login = await post("login", headers);
  expect(login.headers.get("access-control-allow-origin")).toBeNull();
  expect((await login.json()).data.token).toMatch(/^1\|narthex_/);

  const other = installation();
  await other.ok(LEAST);
  expect(envOf(other).NARTHEX_SECRET_KEY).not.toBe(key);
});

test("values come back as they were given, and a password for SMTP gets TLS", async () => {
  const site = installation();
  const [name, from] = ["Ann's #1 $hop", '"Shop, Inc." <shop@example.com>'];
  writeFileSync(join(site.folder, "db"), "postgres://narthex:hunter2@db.invalid/narthex\n");
  const { stderr } = await site.run([
    ...["init", ...PUBLIC, "--app-name", name, "--mail-from", from, "--smtp-url", "smtp://shop:pa$$@mail.invalid:587"],
    ...["--database-url-file", "db", "--proxy-hops", "1", "--cors-origins", "*", "--registration", "open"],
  ]);
  expect(stderr).toContain("NARTHEX_HOST=0.0.0.0");
  expect(envOf(site)).toMatchObject({
    NARTHEX_APP_NAME: name,
    NARTHEX_MAIL_FROM: from,
    NARTHEX_SMTP_URL: "smtp://shop:pa$$@mail.invalid:587?requireTLS=true",
    NARTHEX_DATABASE_URL_FILE: "db",
    NARTHEX_CORS_ORIGINS: "*",
    NARTHEX_REGISTRATION: "open",
  });
  expect(envOf(site)).not.toHaveProperty("NARTHEX_TRUSTED_PROXIES");
});

test("doctor finds a certificate with which the server would not start", async () => {
  const site = installation();
  await site.ok([...LEAST, "--tls-cert", "cert.pem", "--tls-key", "cert.pem"]);
  const outcome = (cause) => ({ status: 1, stdout: expect.stringContaining(cause) });
  expect(await site.run(["doctor"])).toMatchObject(outcome("Cannot read NARTHEX_TLS_CERT"));
  writeFileSync(join(site.folder, "cert.pem"), "No certificate");
  expect(await site.run(["doctor"])).toMatchObject(outcome("must be a PEM certificate"));
});

test.runIf(has.openssl)("doctor finds a certificate with which no client could connect", () => {
  const folder = scratchFolder();
  privateCa(folder);
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  writeFileSync(join(folder, "rsa.key"), privateKey.export({ type: "pkcs8", format: "pem" }));
  function messages(key, now) {
    const settings = readSettings({ tlsCert: join(folder, "localhost.pem"), tlsKey: join(folder, key) }, false, String);
    return certificateFindings(settings, now).map(({ message }) => message);
  }
  expect(messages("localhost.key", Date.now())).toEqual([]);
  expect(messages("rsa.key", Date.now())).toEqual([expect.stringContaining("another certificate's")]);
  expect(messages("localhost.key", Date.now() + 2 * DAY)).toEqual([expect.stringContaining("expired on")]);
});

test("it overwrites nothing, and makes no second key", async () => {
  const site = installation();
  const path = join(site.folder, ".env");
  writeFileSync(path, "mine");
  expect(await site.run(LEAST)).toMatchObject({ status: 1, stderr: expect.stringContaining("overwrites nothing") });
  expect(readFileSync(path, "utf8")).toBe("mine");

  const linked = installation();
  symlinkSync("elsewhere", join(linked.folder, ".env"));
  expect((await linked.run(LEAST)).status).toBe(1);
  expect(existsSync(join(linked.folder, "elsewhere"))).toBe(false);

  const used = installation();
  mkdirSync(join(used.folder, "data"));
  writeFileSync(join(used.folder, "data/narthex.sqlite.key"), `${"k".repeat(43)}\n`);
  await used.ok(LEAST);
  const given = installation({ NARTHEX_SECRET_KEY: "k".repeat(32), NARTHEX_MAIL_DIR: "mail" });
  await given.ok(["init", ...PUBLIC]);
  expect(envOf(used).NARTHEX_SECRET_KEY_FILE).toBe("data/narthex.sqlite.key");
  expect([envOf(used).NARTHEX_SECRET_KEY, envOf(given).NARTHEX_SECRET_KEY]).toEqual([undefined, undefined]);
});

test.each([
  [["init"], 2, "pass --public-url; and --smtp-url"],
  [[...LEAST, "--public-url", "http://auth.example.com"], 2, "--public-url must start with https://"],
  [[...LEAST, "--smtp-url", "smtps://shop:a/b@mail.invalid"], 2, "--smtp-url has a /"],
  [[...LEAST, "--cors-origins", "https://a.example,\nNODE_ENV=test"], 2, "--cors-origins must be"],
  [[...LEAST, "--trusted-proxies", "127.0.0.1,\n10.0.0.1"], 2, "one line"],
  [[...LEAST, "--smtp-url-file", "missing"], 1, "no such file"],
  [[...LEAST, "--tls-cert", "cert.pem"], 1, "must be set together"],
])("%j writes nothing", async (args, status, cause) => {
  const site = installation();
  expect(await site.run(args)).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(cause) });
  expect(readdirSync(site.folder)).toEqual([]);
});

describe.runIf(process.platform === "linux" && findProgram("script"))("at a terminal", () => {
  /** Types each answer once its prompt is there, and gives the exit status and all that the screen showed. */
  async function converse(site, line, ...answers) {
    const child = spawn("script", ["-qec", `"${process.execPath}" "${COMMAND}" ${line}`, "/dev/null"], {
      cwd: site.folder,
      env: { PATH: process.env.PATH },
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    let screen = "";
    child.stdout.setEncoding("utf8").on("data", (text) => {
      screen += text;
      if (/(> |Password: |again: )$/.test(screen)) child.stdin.write(answers.shift() ?? "\x04");
    });
    const [status] = await once(child, "close");
    return { status, screen };
  }

  test("it asks, asks again after a wrong answer, and shows no password", async () => {
    const site = installation();
    const smtp = "smtps://shop:hunter2@mail.invalid";
    const answers = [
      "auth.example.com",
      "https://auth.example.com",
      "",
      "",
      smtp,
      "",
      "",
      "https://app.example",
      "open",
    ];
    const { status, screen } = await converse(site, "init", ...answers.map((answer) => `${answer}\r`));
    expect(status, screen).toBe(0);
    expect(screen).toMatch(/> auth.example.com\s+It must be an http.*Production needs this/s);
    expect(screen).not.toContain("hunter2");
    expect(envOf(site)).toMatchObject({
      NARTHEX_PUBLIC_URL: "https://auth.example.com",
      NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
      NARTHEX_SMTP_URL: smtp,
      NARTHEX_CORS_ORIGINS: "https://app.example",
      NARTHEX_REGISTRATION: "open",
    });
  });

  test("Ctrl-C writes nothing", async () => {
    const site = installation();
    expect(await converse(site, LEAST.join(" "), "\x03")).toMatchObject({
      status: 1,
      screen: expect.stringContaining("Cancelled"),
    });
    expect(readdirSync(site.folder)).toEqual([]);
  });

  test("a user's password is asked for twice, and not shown", async () => {
    const site = installation();
    const line = "user create --email ann@example.com --name Ann";
    const { status, screen } = await converse(site, line, `${PASSWORD}\r`, `${PASSWORD}\r`);
    expect([status, screen]).toEqual([0, expect.not.stringContaining(PASSWORD)]);
    expect((await (await site.serve()).login("ann@example.com")).status).toBe(200);
  });
});
