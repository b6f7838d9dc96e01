import Database from "better-sqlite3";
import { sessionHash } from "../../../src/core/tokens/format.js";
import { install } from "../../support/installation.js";
import { type Lab, RAISED_LIMITS } from "../../support/lab.js";
import { type Contestant, contestant } from "./turns.js";

/** Every token is a session, which the app's page sends among two other cookies. */
export async function byCookie(lab: Lab): Promise<Contestant> {
  const { env, tokens } = await install(lab);
  const database = new Database(env.NARTHEX_DATABASE_URL);
  database.function("session_hash", sessionHash);
  database
    .exec(`update tokens set hash = session_hash(hash), kind = 'session', logged_in_at = created_at,
        expires_at = ${Date.now()} + 30 * 86400000;
      vacuum`)
    .close();
  const server = await lab.narthex({ ...RAISED_LIMITS, ...env, NARTHEX_SESSION_ORIGINS: "https://app.example.com" });
  return contestant(server, { send: "cookie", statuses: [200], tokens });
}
