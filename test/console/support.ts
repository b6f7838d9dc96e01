import { expect } from "vitest";
import { createUser } from "../../src/core/users/manage.js";
import { createLink } from "../../src/features/console-access/links.js";
import { SERVER, startApp } from "../support/app.js";
import { softwareAuthenticator } from "../support/authenticator.js";
import { PASSWORD } from "../support/http.js";
import { ORG_SETTINGS } from "../support/orgs.js";

export const CLI = { type: "cli" };

export function publicUrl(app) {
  return app.context.settings.publicUrl ?? app.url.replace("127.0.0.1", "localhost");
}

export function linkFor(app, user) {
  return createLink(app.context, CLI, user.id, publicUrl(app));
}

export function addUser(app, email, name = "Owner") {
  return createUser(app.context, SERVER, { name, email, password: PASSWORD });
}

/** Calls the console's routes as its app does, and keeps the cookie. A path is below /console/api. */
export function visitor(app, cookie = undefined) {
  const client = {
    cookie,
    async request(method, path, body = undefined, { headers, ...options } = {}) {
      const sent = { origin: new URL(publicUrl(app)).origin, cookie: client.cookie, ...headers };
      const answer = await app.request(method, `${app.url}/console/api${path}`, {
        body,
        headers: Object.fromEntries(Object.entries(sent).filter(([, value]) => value !== undefined)),
        ...options,
      });
      client.cookie = answer.headers.get("set-cookie")?.split(";")[0] ?? client.cookie;
      return answer;
    },
    get: (path, options = {}) => client.request("GET", path, undefined, options),
    post: (path, body = undefined, options = {}) => client.request("POST", path, body, options),
    delete: (path, body = undefined) => client.request("DELETE", path, body),
    status: async () => (await client.get("/owner")).status,
    useLink: (link, options = {}) => client.post("/sign-in/link", { secret: new URL(link).hash.slice(1) }, options),

    async addPasskey(key, changes = {}) {
      const { data } = await client.post("/passkeys/challenge");
      return client.post("/passkeys", { name: "Laptop", credential: key.create(data, changes) });
    },

    async usePasskey(key, changes = {}) {
      const { data } = await client.post("/sign-in/challenge");
      return client.post("/sign-in/passkey", { credential: key.get(data, changes) });
    },
  };
  return client;
}

export async function signedIn(app, user) {
  const client = visitor(app);
  expect((await client.useLink(await linkFor(app, user))).status).toBe(200);
  return client;
}

/** A server, its owner, and a client that a link has signed in. */
export async function startConsole(settings = {}) {
  const app = await startApp(settings);
  const user = await addUser(app, "owner@example.com");
  return { app, user, owner: await signedIn(app, user) };
}

export async function auditOf(app, event) {
  const rows = await app.db.selectFrom("audit_log").selectAll().where("event", "=", event).orderBy("id").execute();
  return rows.map((row) => ({ ...row, details: JSON.parse(row.details) }));
}

export const authenticator = (app) => softwareAuthenticator(new URL(publicUrl(app)).origin);

/** Turns on all that has screens of its own. */
export const ALL_ON = {
  ...ORG_SETTINGS,
  pages: "true",
  userAbilities: "orders:read",
  grantableAbilities: "staff,beta",
  requireTwoFactor: "staff",
  requireVerifiedEmail: "beta",
  keyAbilities: "profile,orders:read,staff,projects:read",
  oauthAbilities: "profile,orders:read,projects:read",
  abilityLabels: "orders:read=See your orders;staff=Work as staff;projects:read=See the team's projects",
};
