import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { findProgram, freePort } from "../../scripts/services.js";
import { createService } from "../../src/core/users/services.js";
import { SERVER, startApp } from "../support/app.js";
import { scratchFolder } from "../support/scratch.js";

const MODULES = "/usr/lib/apache2/modules";
const apache = existsSync(join(MODULES, "mod_auth_openidc.so")) && findProgram("apache2");

async function startApache(narthexUrl, secret) {
  const [folder, port] = [scratchFolder(), await freePort()];
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "page"), "The guarded page");
  const modules = ["mpm_event", "authn_core", "authz_core", "authz_user", "auth_openidc"];
  writeFileSync(
    join(folder, "httpd.conf"),
    `${modules.map((name) => `LoadModule ${name}_module ${MODULES}/mod_${name}.so`).join("\n")}
    ${process.getuid() === 0 ? "User nobody\nGroup nogroup" : ""}
    ServerName localhost
    Listen 127.0.0.1:${port}
    PidFile ${folder}/pid
    ErrorLog ${folder}/log
    DocumentRoot ${folder}
    OIDCCryptoPassphrase any-passphrase
    OIDCOAuthIntrospectionEndpoint ${narthexUrl}/oauth/introspect
    OIDCOAuthSSLValidateServer Off
    OIDCOAuthClientID apache
    OIDCOAuthClientSecret ${secret}
    OIDCOAuthTokenExpiryClaim exp absolute optional
    OIDCOAuthTokenIntrospectionInterval -1
    <Location /page>
      AuthType oauth20
      Require claim "scope~(^| )user( |$)"
    </Location>`,
  );
  const child = spawn(apache, ["-X", "-d", folder, "-f", join(folder, "httpd.conf")], { stdio: "inherit" });
  const ended = once(child, "exit");
  onTestFinished(() => child.kill("SIGKILL") && ended);
  const get = (token) =>
    fetch(`http://127.0.0.1:${port}/page`, { headers: token ? { authorization: `Bearer ${token}` } : {} });
  await expect.poll(async () => (await get()).status, { timeout: 20_000 }).toBe(401);
  return get;
}

describe.runIf(apache && findProgram("openssl"))("Apache with mod_auth_openidc", () => {
  test("guards a page by introspection", async () => {
    const app = await startApp({}, Date.now());
    // The module takes only an https endpoint.
    const secure = await app.sibling(selfSigned(app.folder));
    const service = await createService(app.context, SERVER, { name: "apache" });
    const get = await startApache(secure.url, await app.issue(service.id, []));
    const ann = await app.register();

    expect(await (await get(ann.token)).text()).toBe("The guarded page");
    expect((await get((await app.child(ann.token, ["comments:write"])).token)).status).toBe(401);
    expect((await get("1|wrong")).status).toBe(401);
    await app.post("/auth/logout", undefined, ann);
    expect((await get(ann.token)).status).toBe(401);
  });
});

function selfSigned(folder) {
  const [tlsCert, tlsKey] = ["cert.pem", "key.pem"].map((name) => join(folder, name));
  const options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost".split(" ");
  execFileSync("openssl", [...options, "-out", tlsCert, "-keyout", tlsKey], { stdio: "ignore" });
  return { tlsCert, tlsKey };
}
