import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { openSource } from "../../src/tools/import/source/open.js";
import { has } from "../support/needs.js";
import { mysqld, startMysql } from "./mysql-server.js";
import { testShapes } from "./shapes.js";
import { can, laravelApp, moved, newTarget, queryMariadb, servers, tokenOf } from "./support.js";

/** The same server on loopback, under a name that the import takes for another machine's. */
const elsewhere = (url) => url.replace("127.0.0.1", "127.1");

async function connectionOf(from) {
  const source = await openSource(from);
  try {
    const [[, cipher]] = await source.query("show session status like 'Ssl_cipher'");
    return { encrypted: cipher !== "", warning: source.warnings.connection };
  } finally {
    await source.close();
  }
}

describe.runIf(mysqld)("MySQL 8.4", () => {
  let server;
  beforeAll(async () => {
    server = await startMysql();
    servers.mysql = server.url;
  }, 180_000);
  afterAll(() => server?.remove());

  const asRoot = (sql) => queryMariadb(`${server.url}?socketPath=${server.socket}`, sql);

  /** An app, and the URL of an account that has never logged in, so that the server asks for its password. */
  async function newAccount() {
    const url = new URL((await laravelApp("mysql")).from);
    url.username = url.pathname.slice(1);
    url.password = "hunter2";
    await asRoot(`create user ${url.username} identified by 'hunter2';
      grant select on ${url.username}.* to ${url.username}`);
    return url.href;
  }

  testShapes("mysql");

  test("a UUID that is stored as its bytes is read as text", async () => {
    const uuid = "0195aaaa-7c00-7000-8000-00000000000b";
    const source = await laravelApp("mysql", {
      userColumns: { id: "binary(16)" },
      tokenColumns: { tokenable_id: "binary(16)" },
    });
    await source.run(
      `update users set id = uuid_to_bin('${uuid}'); update personal_access_tokens set tokenable_id = uuid_to_bin('${uuid}')`,
    );
    expect((await (await moved(source)).app.check(tokenOf(1))).headers.get("x-auth-external-id")).toBe(uuid);
  });

  test("a plain URL works on loopback", async () => {
    const { report, app } = await moved({ from: await newAccount() });
    expect(await app.checks(1)).toEqual([200]);
    expect(report.rows).not.toHaveProperty("connection");
    expect(await connectionOf(`${await newAccount()}?ssl-mode=DISABLED`)).toEqual({ encrypted: false });
    await connectionOf(`${await newAccount()}?socketPath=${server.socket}`);
  });

  test("another host gets the password only by the URL that the message gives", async () => {
    const [from, target] = [elsewhere(await newAccount()), await newTarget()];
    const message = await target.refused({ from });
    expect(message).toMatch(/mysql:\/\/\S*127\.1:\d+\/test_\w+\?ssl-mode=VERIFY_CA&ssl-ca=FILE/);
    expect(message).not.toMatch(/hunter2|RSA/);
    await expect(connectionOf(`${from}?ssl-mode=DISABLED`)).rejects.toThrow("ssl-mode=REQUIRED");

    const checked = await target.import({ from: `${from}?ssl-mode=VERIFY_CA&ssl-ca=${server.authority}` }, "--dry-run");
    expect(checked.rows).not.toHaveProperty("connection");
    // The server now knows the account, and takes a proof in place of the password.
    expect((await target.import({ from })).rows.connection).toEqual([expect.stringContaining("is not checked")]);
    expect((await connectionOf(from)).encrypted).toBe(true);
  });

  test.each(["ssl-mode=REQUIRED", "ssl-mode=preferred", "sslmode=require", 'ssl={"rejectUnauthorized":false}'])(
    "%s encrypts",
    async (parameter) => {
      expect((await connectionOf(`${elsewhere(await newAccount())}?${parameter}`)).encrypted).toBe(true);
    },
  );

  test("a server that takes only TLS says so", async () => {
    const from = await newAccount();
    await asRoot("set global require_secure_transport = on");
    onTestFinished(() => asRoot("set global require_secure_transport = off"));
    expect((await connectionOf(from)).encrypted).toBe(true);
    await expect(connectionOf(`${from}?ssl-mode=DISABLED`)).rejects.toThrow("takes only TLS");
  });

  test.runIf(has.openssl)("VERIFY_CA checks the authority, and VERIFY_IDENTITY the host too", async () => {
    const from = await newAccount();
    const connect = (mode, authority, url = from) => connectionOf(`${url}?ssl-mode=${mode}&ssl-ca=${authority}`);
    async function presentCertificate(name, names) {
      const [certificate, key] = ["crt", "key"].map((ending) => join(server.folder, `${name}.${ending}`));
      const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=${names}`;
      execFileSync("openssl", [...request.split(" "), "-out", certificate, "-keyout", key], { stdio: "ignore" });
      await present(certificate, key);
      return certificate;
    }
    const present = (certificate, key) =>
      asRoot(`set global ssl_cert = '${certificate}', global ssl_key = '${key}';
        alter instance reload tls no rollback on error`);
    onTestFinished(() => present("server-cert.pem", "server-key.pem"));

    await expect(connect("VERIFY_IDENTITY", server.authority)).rejects.toThrow("must also name the URL's host");
    await expect(connectionOf(`${from}?ssl=true`)).rejects.toThrow("TLS failed");

    const byName = await presentCertificate("name", "DNS:localhost");
    await expect(connect("VERIFY_CA", server.authority)).rejects.toThrow("TLS failed");
    await expect(connectionOf(`${from}?ssl-ca=${server.authority}`)).rejects.toThrow("TLS failed");
    expect((await connect("REQUIRED", server.authority)).warning).toContain("is not checked");
    await connect("VERIFY_CA", byName);
    await connect("VERIFY_IDENTITY", byName, from.replace("127.0.0.1", "localhost"));
    await expect(connect("VERIFY_IDENTITY", byName)).rejects.toThrow("TLS failed");

    await connect("VERIFY_IDENTITY", await presentCertificate("address", "IP:127.0.0.1"));
  });

  test.each([
    ["ssl-mode=REQUIERD", "must be one of DISABLED"],
    ["ssl-mode=VERIFY_CA", "needs ssl-ca"],
    ["ssl-ca=/no/such/file", "ssl-ca: no such file"],
    ["useSSL=true", "write ssl-mode=REQUIRED"],
    ["ssl-mode=REQUIRED&ssl-mode=DISABLED", "more than one"],
    ["ssl-mode=DISABLED&ssl={}", "Keep one"],
  ])("%s is refused", async (parameters, cause) => {
    await expect(connectionOf(`${server.url}?${parameters}`)).rejects.toThrow(cause);
  });
});

test.runIf(can.mariadb)("a server without TLS is refused by REQUIRED, and else gets a warning", async () => {
  const { from } = await laravelApp("mariadb");
  await expect(connectionOf(`${from}?ssl-mode=REQUIRED`)).rejects.toThrow("does not offer");
  expect(await connectionOf(from)).toEqual({ encrypted: false });
  for (const parameters of ["", "?ssl-mode=PREFERRED"]) {
    expect((await connectionOf(elsewhere(from) + parameters)).warning).toContain("not encrypted");
  }
});
