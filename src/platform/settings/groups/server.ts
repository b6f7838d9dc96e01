import { SetupError } from "../../errors.js";
import { LOG_LEVELS } from "../../log.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";
import type { settings as limits } from "./limits.js";
import type { settings as storage } from "./storage.js";

export const settings = {
  host: preset(kind.matching(/^[\w.:%-]+$/, "a host name or an address"), "127.0.0.1", "The address to listen on."),
  port: preset(kind.port, "3000", "The port to listen on. `PORT` is read when this is unset; 0 picks a free one."),
  publicUrl: unset(
    kind.publicUrl,
    "Where users reach the server; links start with it. Unset: `http://localhost:<port>`.",
  ),
  tlsCert: unset(kind.path, "A PEM certificate chain, to serve HTTPS without a proxy."),
  tlsKey: unset(kind.path, "Its PEM private key."),
  secretKey: unset(
    kind.secretKey,
    "Encrypts two-factor secrets, and makes mailed codes. Unset, with SQLite: a `.key` file beside the database.",
  ),
  logLevel: preset(
    kind.choice(LOG_LEVELS),
    "info",
    "`debug` (adds successful requests), `info`, `warn`, `error` or `silent`.",
  ),
  metricsPort: unset(kind.port, "Serves Prometheus metrics on this port."),
};

export const check: Check<typeof settings & Pick<typeof limits, "emailLogin"> & Pick<typeof storage, "databaseUrl">> = (
  given,
  spell,
) => {
  if ((given.tlsCert === null) !== (given.tlsKey === null)) {
    throw new SetupError(`${spell("tlsCert")} and ${spell("tlsKey")} must be set together.`);
  }
  if (given.emailLogin && given.secretKey === null && /^postgres(ql)?:/i.test(given.databaseUrl)) {
    throw new SetupError(
      `With PostgreSQL, ${spell("emailLogin")} needs ${spell("secretKey")}, from which codes are made.`,
    );
  }
};
