import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { TOTP } from "otpauth";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { httpBrowser } from "../pages/support.js";
import { installation } from "../support/command.js";
import { httpClient, PASSWORD } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { has } from "../support/needs.js";
import { canBrowse, serveHttps, useSites } from "../support/sites.js";
import { installExample, NEXT, PATIENTLY } from "./install.js";

const SLOW = { timeout: 400_000 };
const ANN = { Email: "ann@example.com", Password: PASSWORD };
const PROOF = { "Current password": PASSWORD };

/** Builds the example, and serves it in production behind a proxy that ends TLS. */
async function startInProduction() {
  const port = await freePort();
  // Each request has an address of its own, since one person here logs in more often than an address may.
  let count = 0;
  const proxy = await serveHttps((incoming, response) => {
    const forwarded = { "x-forwarded-proto": "https", "x-forwarded-for": `203.0.113.${count++ % 250}` };
    const options = { method: incoming.method, headers: { ...incoming.headers, ...forwarded }, agent: false };
    const passed = request(`http://127.0.0.1:${port}${incoming.url}`, options, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    incoming.pipe(passed.on("error", () => response.destroy()));
  });
  const origin = `https://tea.example.com:${proxy.port}`;
  const { startProvider } = await import("../../examples/next/dev/provider.mjs");
  const provider = await startProvider(origin, await freePort());
  onTestFinished(() => provider.server.close().closeAllConnections());

  const { folder, node, serve } = installExample();
  const build = node([NEXT, "build"]);
  expect(await build.ended, build.output).toBe(0);
  expect(build.output).not.toMatch(/warning/i);
  expect(existsSync(join(folder, "data")), "the build opens no database").toBe(false);
  const env = { PUBLIC_URL: origin, ...provider.settings };
  const server = await serve([NEXT, "start", "--port", String(port), "--hostname", "127.0.0.1"], env);
  return { folder, origin, server, direct: httpClient(`http://127.0.0.1:${port}`) };
}

/** What a person does on a page. */
function visitor(page) {
  const sees = (text) => page.getByText(text).filter({ visible: true }).first().waitFor();
  const loads = (control) => Promise.all([page.waitForEvent("load"), control.click()]);
  const follow = (name) => loads(page.getByRole("link", { name, exact: true }).first());
  async function submit(name, fields = {}) {
    const button = page.getByRole("button", { name, exact: true }).last();
    for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
    await loads(button);
  }
  return {
    page,
    sees,
    follow,
    submit,
    async atProvider(button, email) {
      await submit(button);
      await submit("Continue", { Email: email });
    },
  };
}

/** A device for passkeys. It has no autofill, with which it would log in as soon as the login page shows. */
async function addAuthenticator(page) {
  await page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = async () => false");
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const verifying = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
  await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: { protocol: "ctap2", transport: "internal", ...verifying },
  });
}

async function saveTea(page, tea) {
  await page.getByLabel("Favourite tea").fill(tea);
  await page.getByRole("button", { name: "Save" }).click();
}

describe.runIf(has.nextjs && canBrowse)("examples/next", () => {
  const { open } = useSites();

  test("a production build serves every page, to the right people", SLOW, async () => {
    const { folder, origin, server, direct } = await startInProduction();
    const proxied = { from: "203.0.113.251", headers: { "x-forwarded-proto": "https" } };
    const get = (path, token = undefined) => direct.get(direct.url + path, { ...proxied, token });
    expect((await direct.get("/me")).code).toBe("HTTPS_REQUIRED");
    expect([(await get("/mail")).status, (await get("/api/profile")).status]).toEqual([404, 401]);
    expect((await get("/staff")).headers.get("location")).toBe("/account/login?return_to=%2Fstaff");

    // A logged-out browser signs up, and returns to the page that it asked for.
    const asked = `${origin}/?from=a%26b&cup=1&cup=2`;
    const ann = visitor(await open(asked));
    const faults = [];
    ann.page.on("pageerror", (error) => faults.push(error.message));
    await addAuthenticator(ann.page);
    expect(new URL(ann.page.url()).pathname).toBe("/account/login");
    await ann.follow("Sign up");
    await ann.submit("Create account", { Name: "Ann", ...ANN, Password: "password123" });
    await ann.sees("too easy to guess");
    await ann.submit("Create account", ANN);
    await ann.sees("Hello, Ann");
    expect(ann.page.url()).toBe(asked);

    // Mail, a server action, and the account's own page
    const mails = () => mailsIn(join(folder, "data/mail"));
    await expect.poll(mails, PATIENTLY).toHaveLength(1);
    await ann.page.goto((await mails())[0].link);
    await ann.submit("Verify email");
    await ann.page.goto(origin);
    await saveTea(ann.page, "Sencha");
    await ann.sees("We will keep some Sencha for you.");
    await ann.follow("Account");
    await ann.submit("Save", { Name: "Ann Lee", ...PROOF });
    await ann.sees("Your changes are saved.");

    // A provider makes a new account, and opens no old one until it is linked.
    const other = visitor(await open(`${origin}/?by=provider`));
    await other.atProvider("Continue with SSO", ANN.Email);
    await other.sees("An account has this email already.");
    await other.atProvider("Continue with SSO", "sam@example.com");
    await other.sees("Hello, sam");
    expect(other.page.url()).toBe(`${origin}/?by=provider`);

    // A grant, and the two-factor that it takes
    const refused = await ann.page.goto(`${origin}/staff`);
    expect([refused.status(), refused.url()]).toEqual([403, `${origin}/account/forbidden`]);
    await installation({ NARTHEX_GRANTABLE_ABILITIES: "staff" }, folder).ok(["user", "grant", ANN.Email, "staff"]);
    await ann.page.goto(`${origin}/staff?week=2`);
    await ann.follow("Set up two-factor");
    await ann.submit("Continue", PROOF);
    const secret = () => ann.page.locator(".secret code").first().textContent();
    const totp = new TOTP({ secret: (await secret()).replaceAll(" ", "") });
    await ann.submit("Turn on two-factor", { "Code from the app": totp.generate() });
    const recoveryCodes = (await secret()).split("\n");
    await Promise.all([ann.page.waitForURL(`${origin}/staff?week=2`), ann.page.getByText("I have saved them").click()]);

    // Events keep the table of profiles in step.
    const members = () => ann.page.reload().then(() => ann.page.getByRole("listitem").allInnerTexts());
    const annsRow = "Ann Lee ann@example.com Sencha";
    await expect.poll(members, PATIENTLY).toEqual(["sam sam@example.com (not verified)", annsRow]);
    expect((await other.page.goto(`${origin}/staff`)).status()).toBe(403);
    await other.page.goto(`${origin}/account/delete`);
    await other.submit("Delete my account");
    await expect.poll(members, PATIENTLY).toEqual([annsRow]);

    // A key opens the app's API, and none of its pages.
    await ann.page.goto(`${origin}/account/keys`);
    await ann.page.getByLabel("See your profile and your favourite tea").check();
    await ann.submit("Create key", { Name: "Backup" });
    const key = await secret();
    expect((await get("/api/profile", key)).json.tea).toBe("Sencha");
    expect((await get("/", key)).headers.get("location")).toBe("/account/forbidden");

    // A passkey and a linked provider
    await ann.page.goto(`${origin}/account/security`);
    await ann.follow("Add a passkey");
    await ann.submit("Add a passkey", { Name: "Laptop", ...PROOF, "Two-factor code": recoveryCodes.pop() });
    await ann.sees("Your passkey is added.");
    await ann.atProvider("Link SSO", "ann@example.org");
    await ann.submit("Link SSO", { ...PROOF, "Two-factor code": recoveryCodes.pop() });
    await ann.sees("SSO is linked.");

    // Each way in. The guard of an API route leads a browser to the login too.
    await other.page.goto(`${origin}/api/profile?as=a%26b`);
    await other.submit("Log in", ANN);
    await other.submit("Continue", { "Two-factor code": recoveryCodes.pop() });
    await other.sees('"tea":"Sencha"');
    expect(other.page.url()).toBe(`${origin}/api/profile?as=a%26b`);

    await ann.page.goto(origin);
    await ann.follow("Log out");
    await ann.submit("Log out");
    await ann.submit("Log in with a passkey");
    await ann.sees("Hello, Ann Lee");

    // A server action of a session that was ended elsewhere changes nothing, and leads to the login.
    await other.page.goto(`${origin}/account/devices`);
    await other.submit("Log out all others");
    await saveTea(ann.page, "Mint");
    await ann.atProvider("Continue with SSO", "ann@example.org");
    await ann.submit("Continue", { "Two-factor code": recoveryCodes.pop() });
    await ann.sees("We will keep some Sencha for you.");

    expect(faults).toEqual([]);
    expect(server.output).not.toContain("NARTHEX_NO_WRITER_THREAD");
  });

  test("development has a provider and shows mail, and an edit opens no second instance", SLOW, async () => {
    const [PORT, PROVIDER_PORT] = [await freePort(), await freePort()];
    const { folder, node, serve } = installExample({ PORT, PROVIDER_PORT });
    const refused = node(["dev/start.mjs"], { NODE_ENV: "production" });
    expect([await refused.ended, refused.output]).toEqual([1, expect.stringContaining("never runs in production")]);

    const file = join(folder, "lib/narthex.ts");
    const source = readFileSync(file, "utf8");
    // Notes each run of the module, and each call of createNarthex.
    function edit(edition) {
      const counted = source.replace("createNarthex({", 'createNarthex({ ...note("opened"),');
      const note = 'const note = (line: string) => void appendFileSync("notes.txt", line + ";");';
      writeFileSync(file, `import { appendFileSync } from "node:fs";\n${note}\nnote("${edition}");\n${counted}`);
    }
    const notes = () => readFileSync(join(folder, "notes.txt"), "utf8").split(";");

    edit("first");
    await serve(["dev/start.mjs"]);
    const app = httpClient(`http://localhost:${PORT}`);
    const { token } = await app.register();
    const browser = httpBrowser(app.url, { follow: (url) => url.origin === app.url });
    const { location } = await (await browser.open("/account/login")).submit("Continue with SSO");
    expect(location).toContain(`http://127.0.0.1:${PROVIDER_PORT}/auth?`);
    const inbox = async () => (await app.get(`${app.url}/mail`)).text;
    await expect.poll(inbox, PATIENTLY).toContain(`href="${app.url}/account/verify-email?token=`);

    async function useBoth() {
      expect((await app.get(`${app.url}/api/profile`, { token })).json).toMatchObject({ name: "Ann" });
      expect(await app.statuses(token)).toEqual([200]);
      return notes();
    }
    await useBoth();
    edit("second");
    await expect.poll(useBoth, { ...PATIENTLY, interval: 1000 }).toContain("second");
    expect((await useBoth()).filter((note) => note === "opened")).toHaveLength(1);
  });
});
