import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import Database from "better-sqlite3";
import { install } from "../../support/installation.js";
import { type Lab, RAISED_LIMITS } from "../../support/lab.js";
import { readTokenFile } from "../../support/load.js";
import { WAYS_TO_LOG_IN } from "../../support/logins.js";
import { APPS, KEYS, ORGS } from "./kinds.js";
import { type Contestant, contestant } from "./turns.js";

/** Every user holds a grant, every token has it and a login ability, the grant has a condition, a webhook is being served, and all else is on. */
export async function withFeatures(lab: Lab): Promise<Contestant> {
  const { env, tokens } = await install(lab);
  new Database(env.NARTHEX_DATABASE_URL)
    .exec(`update users set granted_abilities = '["staff"]';
      update tokens set kind = 'login', logged_in_at = created_at, abilities = '["user","orders:read","staff"]';
      vacuum`)
    .close();

  const receiver = createServer((request, response) => request.resume().on("end", () => response.end()));
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  lab.onClose(() => receiver.close().closeAllConnections());
  const server = await lab.narthex({
    ...RAISED_LIMITS,
    ...env,
    ...WAYS_TO_LOG_IN,
    ...KEYS,
    ...APPS,
    ...ORGS,
    NARTHEX_EMAIL_LOGIN: "true",
    NARTHEX_REQUIRE_VERIFIED_EMAIL: "staff",
    NARTHEX_LOGIN_ABILITIES: "orders:read",
    NARTHEX_GRANTABLE_ABILITIES: "staff",
    NARTHEX_WEBHOOK_URL: `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`,
    NARTHEX_WEBHOOK_SECRET: `whsec_${randomBytes(32).toString("base64")}`,
  });

  // Proof that all of it is on.
  const headers = { authorization: `Bearer ${readTokenFile(tokens)[0]}` };
  const { status } = await fetch(`${server.url}/forward-auth/staff,orders:read`, { headers });
  if (status !== 200) throw new Error(`A token with a grant and a login ability got ${status}.`);
  const body = new URLSearchParams({ name: "Ann", email: "ann@example.com", password: "a benchmark password" });
  await Promise.all([
    once(receiver, "request", { signal: AbortSignal.timeout(30_000) }).catch(() => {
      throw new Error("The webhook was not called for a new user.");
    }),
    fetch(`${server.url}/api/v1/auth/register`, { method: "POST", body }),
  ]);

  return contestant(server, { send: "token", statuses: [200], tokens });
}
