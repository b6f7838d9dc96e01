import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { greet } from "../../src/platform/mail/smtp.js";
import { readSettings } from "../../src/platform/settings/read.js";
import { smtpFindings } from "../../src/tools/doctor/services/smtp.js";
import { reply, startSmtp } from "../support/mail.js";
import { has } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const PASSWORD = "hunter2-secret";
const loggedIn = (url, password = PASSWORD) => url.replace("//", `//site:${password}@`);

/** Each finding as the owner reads it. */
async function findings(smtpUrl) {
  const found = await smtpFindings(readSettings({ smtpUrl }, false, String));
  expect(JSON.stringify(found)).not.toContain(PASSWORD);
  return found.map(({ kind, message, command }) => `${kind}: ${message} ${command}`).join("\n");
}

async function rawServer(onConnection) {
  const server = createServer((socket) => onConnection(socket.on("error", () => {}))).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  return { server, url: `smtp://127.0.0.1:${server.address().port}` };
}

test("a server that takes the login gives no finding, and gets no mail", async () => {
  const seen = [];
  const smtp = await startSmtp({
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _session, done) => seen.push(password) && done(null, { user: username }),
    onMailFrom: (from, _session, done) => seen.push(from) && done(),
  });
  expect(await findings(loggedIn(smtp.url))).toBe("");
  expect(seen).toEqual([PASSWORD]);
  expect(await findings(undefined)).toBe("");
});

test("a refused login is named, without the password that the server repeats", async () => {
  const smtp = await startSmtp({
    allowInsecureAuth: true,
    onAuth: ({ password }, _session, done) => done(reply(`535 5.7.8 Bad password ${password}`)),
  });
  expect(await findings(loggedIn(smtp.url))).toMatch(/^failing_service: .* refused the login \(535 5\.7\.8.*%40/);
});

test("a login that the server does not ask for is named", async () => {
  const smtp = await startSmtp({ disabledCommands: ["STARTTLS", "AUTH"] });
  expect(await findings(loggedIn(smtp.url))).toContain("offers no login");
  expect(await findings(smtp.url)).toBe("");
});

test("a closed port and a server that turns us away are named", async () => {
  const { server, url } = await rawServer(() => {});
  await once(server.close(), "close");
  expect(await findings(loggedIn(url))).toContain("refuses the connection");
  const rude = await startSmtp({ onConnect: (_session, done) => done(reply("554 5.7.1 Client host blocked")) });
  expect(await findings(rude.url)).toContain("Client host blocked");
});

test("TLS that the server does not speak gives the URL to write", async () => {
  const { url } = await startSmtp();
  expect(await findings(loggedIn(url).replace("smtp:", "smtps:"))).toContain(
    `export NARTHEX_SMTP_URL='${url.replace("//", "//USER:PASSWORD@")}?requireTLS=true'`,
  );
  expect(await findings(`${url}?requireTLS=true`)).toMatch(/cannot start TLS.*'smtps:\/\/127.0.0.1:465'/);
});

test("a server that trickles its answer is cut off", async () => {
  let closed;
  const { url } = await rawServer((socket) => {
    const trickle = setInterval(() => socket.write("220-wait\r\n"), 20);
    closed = new Promise((resolve) => socket.resume().on("close", () => resolve(clearInterval(trickle))));
  });
  await expect(greet({ url, publicUrl: "http://localhost" }, { within: 500 })).rejects.toThrow("took too long");
  await closed;
});

describe.runIf(has.openssl)("a server with TLS and a certificate of its own", () => {
  function certificate() {
    const folder = scratchFolder();
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mail.acme.example";
    execFileSync("openssl", `${request} -keyout key -out cert`.split(" "), { cwd: folder, stdio: "ignore" });
    return { key: readFileSync(join(folder, "key"), "utf8"), cert: readFileSync(join(folder, "cert"), "utf8") };
  }

  test("is told from one that is not trusted, has another name, or is reached by smtp://", async () => {
    const files = certificate();
    const { url } = await startSmtp({ ...files, secure: true });
    const secure = url.replace("smtp:", "smtps:");
    const trusted = `${secure}?tls.ca=${encodeURIComponent(files.cert)}`;
    expect(await findings(secure)).toMatch(/not trusted.*NODE_EXTRA_CA_CERTS/);
    expect(await findings(trusted)).toMatch(/for another name.*tls\.servername/);
    expect(await findings(`${trusted}&tls.servername=mail.acme.example`)).toBe("");
    expect(await findings(`${url}?greetingTimeout=200`)).toContain(`export NARTHEX_SMTP_URL='${secure}'`);
  });

  test("is logged in to after STARTTLS", async () => {
    const files = certificate();
    const logins = [];
    const { url } = await startSmtp({
      ...files,
      disabledCommands: [],
      onAuth: ({ username }, { secure }, done) => logins.push(secure) && done(null, { user: username }),
    });
    const query = `?tls.ca=${encodeURIComponent(files.cert)}&tls.servername=mail.acme.example`;
    expect(await findings(loggedIn(url) + query)).toBe("");
    expect(logins).toEqual([true]);
  });
});
