// node command-line.mjs login | whoami | logout
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as oauth from "openid-client";

const server = new URL(process.env.SERVER ?? "http://localhost:3000");
const file = join(homedir(), ".mytool.json");
const config = await oauth.discovery(server, process.env.CLIENT_ID, undefined, oauth.None(), {
  algorithm: "oauth2",
  execute: server.hostname === "localhost" ? [oauth.allowInsecureRequests] : [],
});

const load = () => JSON.parse(readFileSync(file, "utf8"));
function save(tokens) {
  writeFileSync(file, JSON.stringify(tokens), { mode: 0o600 });
  return tokens;
}

const commands = {
  async login() {
    const device = await oauth.initiateDeviceAuthorization(config, { scope: "profile" });
    console.log(`Open ${device.verification_uri_complete} and check that it shows ${device.user_code}`);
    save(await oauth.pollDeviceAuthorizationGrant(config, device));
    console.log("Logged in");
  },

  async whoami() {
    const ask = ({ access_token }) =>
      fetch(new URL("/api/v1/me", server), { headers: { authorization: `Bearer ${access_token}` } });
    let answer = await ask(load());
    // A refresh token works once, so save its successor before anything else.
    if (answer.status === 401) answer = await ask(save(await oauth.refreshTokenGrant(config, load().refresh_token)));
    const { data, message } = await answer.json();
    console.log(data?.email ?? message);
  },

  async logout() {
    await oauth.tokenRevocation(config, load().refresh_token);
    rmSync(file);
  },
};

try {
  await commands[process.argv[2] ?? "whoami"]();
} catch (error) {
  console.error(error.code === "ENOENT" ? "Log in first." : (error.error_description ?? error.message));
  process.exitCode = 1;
}
