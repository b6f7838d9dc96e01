import { Watcher } from "../core/gate/watcher.js";
import { authenticator, requestAuthenticator, watchOf } from "../library/authenticate.js";
import { clientsOf } from "../library/clients.js";
import { keysOf } from "../library/keys.js";
import { loginOf } from "../library/login.js";
import type { NarthexLibraryOptions } from "../library/options.js";
import { orgsOf } from "../library/orgs.js";
import { hooksFromOptions, logFromOptions, settingsFromOptions } from "../library/settings.js";
import { tokensOf } from "../library/tokens.js";
import type { NarthexLibrary } from "../library/types.js";
import { servicesOf, usersOf } from "../library/users.js";
import { checkBrand } from "../platform/texts/brand.js";
import type { Jobs } from "./background.js";
import { type Core, openCore, withEvents } from "./core.js";
import { flush } from "./flush.js";
import { createInternals } from "./host/index.js";
import { keepInternals } from "./host/internals.js";

export async function openLibraryCore(options: NarthexLibraryOptions, production: boolean): Promise<Core> {
  const settings = settingsFromOptions(options, production);
  const [hooks, log] = [hooksFromOptions(options), logFromOptions(options, settings)];
  await checkBrand({ settings, log }, String);
  return withEvents(await openCore(settings, { hooks, log, hosted: true, writerThread: options.writerThread }));
}

/** `startJobs` runs once the account routes are mounted, or `flush` is called on an instance that can send mail. */
export function narthexOf(core: Core, startJobs: (core: Core, publicUrl: string) => Jobs | undefined): NarthexLibrary {
  const watcher = new Watcher(core);
  let jobs: Jobs | undefined;
  const closing = new AbortController();

  async function sendMail(): Promise<void> {
    // On a serverless host, the function that queued a mail need not be the one that serves the account routes.
    const { publicUrl, smtpUrl } = core.settings;
    if (publicUrl !== null && (smtpUrl || core.hooks.sendMail)) jobs ??= startJobs(core, publicUrl);
    await jobs?.sendMail();
  }

  const narthex: NarthexLibrary = {
    users: usersOf(core),
    services: servicesOf(core),
    orgs: orgsOf(core),
    tokens: tokensOf(core),
    clients: clientsOf(core),
    keys: keysOf(core),
    login: loginOf(core),
    authenticate: authenticator(core),
    authenticateRequest: requestAuthenticator(core),
    watch: watchOf(watcher),
    flush: () => flush(core, sendMail, closing.signal),
    async close() {
      closing.abort();
      await Promise.all([watcher.close(), jobs?.stop()]);
      await core.close();
    },
  };
  const internals = createInternals(core, (publicUrl) => {
    jobs ??= startJobs(core, publicUrl);
  });
  keepInternals(narthex, internals);
  return narthex;
}
