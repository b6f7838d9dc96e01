import { expect, test } from "vitest";
import { DEVICE_GRANT } from "../../src/features/oauth/device.js";
import { MINUTE, SECOND } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { tally, times } from "../support/http.js";
import { browserBeside, OAUTH, oauthPost, ownClient } from "../support/oauth.js";

async function start(settings = {}) {
  const app = await startApp({ ...OAUTH, ...settings });
  const ann = await app.register();
  const client = await ownClient(app, { device: true, redirect_uris: [] });
  const browser = await browserBeside(app, ann.token);
  return {
    app,
    ann,
    client,
    browser,
    begin: async (params = {}) => (await oauthPost(app, "device", client, params)).json,
    poll: async ({ device_code }, by = client) =>
      (await oauthPost(app, "token", by, { grant_type: DEVICE_GRANT, device_code })).json,
    open: ({ user_code }) => browser.open(`/account/activate?user_code=${user_code}`),
  };
}

test("a device waits until its user has typed the code and allowed it, and gets its tokens once", async () => {
  const { app, browser, begin, poll, open } = await start();
  const device = await begin({ scope: "profile notes:read" });
  expect(device).toMatchObject({
    user_code: expect.stringMatching(/^[A-Z]{4}-[A-Z]{4}$/),
    expires_in: 600,
    interval: 5,
  });
  expect(device.verification_uri_complete).toBe(`${device.verification_uri}?user_code=${device.user_code}`);
  expect([(await poll(device)).error, (await poll(device)).error]).toEqual(["authorization_pending", "slow_down"]);
  // More than an address may fail in a minute.
  expect(new Set((await times(70, () => poll(device))).map(({ error }) => error))).toEqual(new Set(["slow_down"]));

  const typed = { user_code: ` ${device.user_code.toLowerCase().replace("-", " ")}` };
  const page = await (await browser.open("/account/activate")).submit("Continue", typed);
  expect(page.text).toContain(device.user_code);
  expect(page.text).toContain("If somebody else sent you this code");
  app.advance(5 * SECOND);
  expect((await poll(device)).error).toBe("authorization_pending");
  expect((await page.submit("Allow", { abilities: "profile" })).title).toBe("Your device is connected");
  expect((await open(device)).status).toBe(422);

  expect((await poll(device, await ownClient(app, { device: true }))).error).toBe("invalid_grant");
  expect((await poll({ device_code: device.user_code })).error).toBe("invalid_grant");
  const tokens = await poll(device);
  expect([tokens.scope, ...(await app.statuses(tokens.access_token))]).toEqual(["profile", 200]);
  expect((await poll(device)).error).toBe("invalid_grant");
});

test("a device gets nothing after a no, a logout everywhere, ten minutes, or an unconfirmed login", async () => {
  const { app, ann, client, begin, poll, open } = await start();
  const [denied, late] = [await begin(), await begin()];
  await (await open(denied)).submit("Deny");
  expect((await poll(denied)).error).toBe("access_denied");

  const plain = await ownClient(app);
  expect((await oauthPost(app, "device", plain, {})).json.error).toBe("unauthorized_client");
  expect((await poll(late, plain)).error).toBe("unauthorized_client");
  expect((await poll(late, await ownClient(app, { device: true }))).error).toBe("invalid_grant");
  expect((await oauthPost(app, "device", client, { scope: "user" })).json.error).toBe("invalid_scope");

  const revoked = await begin();
  await (await open(revoked)).submit("Allow");
  app.advance(6 * MINUTE);
  expect(Object.keys((await (await open(late)).submit("Allow")).errors)).toEqual(["current_password"]);
  expect((await poll(late)).error).toBe("authorization_pending");
  expect((await app.delete("/me/tokens", undefined, ann)).status).toBe(200);
  expect((await poll(revoked)).error).toBe("invalid_grant");
  app.advance(4 * MINUTE);
  expect((await poll(late)).error).toBe("expired_token");
});

test("guesses at codes are limited, and so is asking for them", async () => {
  const { app, client, browser, begin, open } = await start({ ratePublic: "2" });
  const device = await begin();
  expect(tally(await times(2, () => oauthPost(app, "device", client, {})))).toEqual({ 200: 1, 429: 1 });
  const posted = () =>
    browser.post("/account/activate?user_code=BBBB-BBBB", { _form: "consent", abilities: "profile" });
  expect(tally([...(await times(5, posted)), ...(await times(7, () => open({ user_code: "BBBB-BBBB" })))])).toEqual({
    422: 10,
    429: 2,
  });
  expect((await open(device)).status).toBe(429);
});
