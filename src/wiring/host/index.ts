import type { Context } from "../../core/context.js";
import { SetupError } from "../../platform/errors.js";
import { prepareMailFolder } from "../../platform/mail/transport.js";
import { checkProduction } from "../../platform/settings/read.js";
import { NO_SOCKET } from "../../web/remote.js";
import { createMount } from "./endpoints.js";
import { guardFactory } from "./guard.js";
import type { Internals } from "./internals.js";
import { mcpGuardFactory } from "./mcp.js";

/** Throws unless this process could deliver the links that the account routes mail, and gives their start. */
function prepareMail({ settings, hooks }: Context): string {
  if (settings.publicUrl === null) {
    throw new SetupError("accountRoutes needs the option publicUrl of createNarthex: mailed links start with it.");
  }
  // The host may hold a certificate that we cannot see. Each request is checked for HTTPS all the same.
  const hosted = { ...settings, tlsCert: "the host's", ...(hooks.sendMail && { smtpUrl: "the host's" }) };
  checkProduction(hosted, (name) => (name === "mailDir" ? "mailDir or sendMail" : name));
  prepareMailFolder(settings, hooks);
  return settings.publicUrl;
}

/** `startJobs` is called whenever the account routes are mounted. */
export function createInternals(context: Context, startJobs: (publicUrl: string) => void): Internals {
  const { production, proxyHops } = context.settings;
  const guard = guardFactory(context);
  return {
    guard,
    mcp: mcpGuardFactory(context, guard),
    mount(options) {
      const mount = createMount(context, options);
      startJobs(prepareMail(context));
      return mount;
    },
    checkSocketless() {
      if (production && proxyHops === null) throw new SetupError(NO_SOCKET.message);
    },
  };
}
