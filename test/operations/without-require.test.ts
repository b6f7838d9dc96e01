// Vercel and AWS Lambda start Node with a flag that keeps `require` from loading an ES module.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { build } from "vite";
import { expect, test } from "vitest";
import { linkPackages, startProgram } from "../docs/samples.js";
import { httpClient } from "../support/http.js";
import { startSmtp } from "../support/mail.js";
import { addPasskeyTo, ORIGIN } from "../support/passkeys.js";
import { startProvider, WEB } from "../support/provider.js";
import { scratchFolder } from "../support/scratch.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const FLAG = "--no-experimental-require-module";

test("every package that the source requires loads there", async () => {
  const sources = readdirSync("src", { recursive: true }).filter((file) => file.endsWith(".ts"));
  const text = sources.map((file) => readFileSync(join("src", file), "utf8")).join();
  const calls = text.matchAll(/(?:(?<![.\w])require|createRequire\(import\.meta\.url\))\("([^"]+)"\)/g);
  // Each Node has a SQLite driver of its own.
  const names = [...calls].map(([, name]) => name).filter((name) => !name.startsWith("better-sqlite3"));
  expect(names).toEqual(expect.arrayContaining(["nodemailer", "otpauth", "undici", "@zxcvbn-ts/language-common"]));
  const script = `${JSON.stringify(names)}.forEach((name) => require(name)); console.log("loaded")`;
  expect((await promisify(execFile)(process.execPath, [FLAG, "--eval", script])).stdout).toBe("loaded\n");
});

const HOST = `
  import express from "express";
  import { createNarthex } from "narthex";
  import { accountRoutes } from "narthex/express";

  const app = express();
  const server = app.listen(0, "127.0.0.1", async () => {
    const publicUrl = "http://127.0.0.1:" + server.address().port;
    app.use(accountRoutes(await createNarthex({ ...JSON.parse(process.env.OPTIONS), publicUrl })));
    console.log("Ready at", publicUrl);
  });`;

/** Gives the folder of a bundle of the host and Narthex. Packages that Narthex requires stay in node_modules. */
async function bundled(folder) {
  const outDir = scratchFolder();
  symlinkSync(resolve("node_modules"), join(outDir, "node_modules"));
  const rolldownOptions = { output: { entryFileNames: "host.mjs", chunkFileNames: "[name]-[hash].mjs" } };
  await build({
    root: folder,
    configFile: false,
    logLevel: "error",
    ssr: { noExternal: ["narthex", "jose"] },
    build: { ssr: "host.mjs", outDir, emptyOutDir: false, rolldownOptions },
  });
  expect(readFileSync(join(outDir, "host.mjs"), "utf8")).not.toContain('from "narthex');
  return outDir;
}

test.each([
  ["the built package", (folder) => folder],
  ["a host's bundle", bundled],
])("providers, mail, passkeys and two-factor work there, in %s", async (_name, prepare) => {
  const [acme, smtp, folder] = [await startProvider(), await startSmtp(), scratchFolder()];
  linkPackages(folder, ["narthex", "express"]);
  writeFileSync(join(folder, "host.mjs"), HOST);
  const OPTIONS = JSON.stringify({
    providers: { acme: acme.option },
    redirectUrls: [WEB],
    smtpUrl: smtp.url,
    passkeyDomain: "example.com",
    passkeyOrigins: [ORIGIN],
    passwordCheck: "common",
  });
  const output = startProgram(await prepare(folder), [process.execPath, FLAG, "host.mjs"], { OPTIONS });
  await expect.poll(output).toMatch(/Ready at \S+\n/);
  const app = { ...httpClient(/Ready at (\S+)/.exec(output())[1]), now: Date.now, advance() {} };

  const ann = await app.register();
  await expect.poll(() => smtp.mails).toHaveLength(1);
  expect((await app.post("/auth/verify-email", { token: smtp.mails[0].secret })).status).toBe(200);
  expect((await (await addPasskeyTo(app, ann)).login(app)).status).toBe(200);
  await turnOnTwoFactor(app, ann, { keep: { passkeys: [] } });
  expect((await acme.login(app, "pat@example.com")).status, output()).toBe(200);
});
