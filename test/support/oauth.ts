import { hash, randomBytes } from "node:crypto";
import { expect } from "vitest";
import { createClient } from "../../src/features/oauth/clients.js";
import { loggedIn } from "../pages/support.js";
import { SERVER } from "./app.js";

/** Settings that turn OAuth on. */
export const OAUTH = {
  pages: "true",
  userAbilities: "notes:read,notes:write",
  oauthAbilities: "profile,notes:read,notes:write",
};

export const CALLBACK = "https://client.example/callback";

/** A client that the owner has made. By default it is public. */
export function ownClient(app, changes = {}) {
  return createClient(app.context, SERVER, { name: "Notes", redirect_uris: [CALLBACK], public: true, ...changes });
}

/** A list repeats its parameter, and undefined leaves it out. */
export function formOf(values) {
  return new URLSearchParams(
    Object.entries(values).flatMap(([name, value]) => [value ?? []].flat().map((one) => [name, one])),
  );
}

/** Posts a form to `/oauth/<endpoint>`, as a client if one is given. */
export function oauthPost(app, endpoint, client, values, options = {}) {
  const raw = formOf({ client_id: client?.client_id, client_secret: client?.client_secret, ...values });
  return app.request("POST", `${app.url}/oauth/${endpoint}`, { raw, ...options });
}

/** The path to which a client sends a user, and the verifier that goes with it. */
export function authorization(client, params = {}) {
  const verifier = randomBytes(32).toString("base64url");
  const query = formOf({
    response_type: "code",
    client_id: client.client_id,
    redirect_uri: client.redirect_uris[0],
    code_challenge: hash("sha256", verifier, "base64url"),
    code_challenge_method: "S256",
    state: "the state",
    ...params,
  });
  return { path: `/oauth/authorize?${query}`, verifier };
}

/** A browser without scripts that stops where it is sent back to an app. It uses up the token of a login. */
export function browserOf(app, token, options = {}) {
  return loggedIn(app, token, { follow: ({ pathname }) => /^\/(account|oauth)\b/.test(pathname), ...options });
}

/** Has the user allow a request, and gives the parameters of the exchange. `typed` may untick `abilities` or give an `org_id`. */
export async function approvedCode(browser, client, params = {}, typed = {}) {
  const { path, verifier } = authorization(client, params);
  const asked = await browser.open(path);
  const { location, text } = asked.location ? asked : await asked.submit("Allow", typed);
  expect(location, text).toContain("code=");
  return {
    grant_type: "authorization_code",
    code: new URL(location).searchParams.get("code"),
    code_verifier: verifier,
  };
}

/**
 * Connects an app through the real pages. `user` is a browser, or has the `token` of a fresh login, which stays usable.
 * Options: `client`, `typed`, and parameters such as `scope` and `resource`. Gives OAuth's answer, `token` and `client`.
 */
export async function connectApp(app, user, { client = undefined, typed = {}, ...params } = {}) {
  client ??= await ownClient(app);
  const browser = user.open ? user : await browserBeside(app, user.token);
  const answer = await oauthPost(app, "token", client, await approvedCode(browser, client, params, typed));
  expect(answer.status, answer.text).toBe(200);
  if (!user.open) await browser.post("/account/logout", {});
  return { ...answer.json, token: answer.json.access_token, client };
}

/** A browser whose session is made from a copy of a login's row. That costs no hash, and leaves the token as it is. */
export async function browserBeside(app, token, options = {}) {
  const secret = randomBytes(24).toString("hex");
  await app.context.store.write(async (tx) => {
    const own = tx.selectFrom("tokens").selectAll().where("id", "=", Number.parseInt(token, 10));
    const { id, ...row } = await own.executeTakeFirstOrThrow();
    await tx
      .insertInto("tokens")
      .values({ ...row, hash: hash("sha256", secret, "hex") })
      .execute();
  });
  return browserOf(app, secret, options);
}

export function refresh(app, { client, refresh_token }, values = {}, options = {}) {
  return oauthPost(app, "token", client, { grant_type: "refresh_token", refresh_token, ...values }, options);
}
