import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import { createLog } from "../../platform/log.js";
import { checkProduction } from "../../platform/settings/read.js";
import { mailDirOf, variableName } from "../../platform/settings/schema.js";
import { keepHeapSmall, keepTicksFast } from "../../wiring/server/v8.js";
import { waitForDatabase } from "../../wiring/server/wait.js";
import { loadSettings, NARTHEX, withCore } from "../open.js";
import { print } from "../output.js";

async function greet({ settings, store }: Context, localUrl: string): Promise<void> {
  const anybody = await store.read.selectFrom("users").select("id").limit(1).executeTakeFirst();
  const lines = [`Narthex is listening on ${localUrl}`];
  if (!anybody) {
    const url = settings.publicUrl ?? localUrl;
    lines.push(
      "",
      "Register a user:",
      settings.registration === "open"
        ? `  curl ${url}/api/v1/auth/register -d name=Ann -d email=ann@example.com -d password=choose-a-long-one`
        : `  ${NARTHEX} user create --email ann@example.com --name Ann`,
      "",
      "Make an admin token:",
      `  ${NARTHEX} token create --email ann@example.com --name owner --abilities admin`,
    );
    if (settings.smtpUrl === null)
      lines.push("", `Mail is written to ${mailDirOf(settings)} until NARTHEX_SMTP_URL is set.`);
  }
  await print(lines.join("\n"));
}

/** The listeners stay, because npm passes on a signal that the terminal has already sent. */
export function stopSignal(): Promise<string> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, resolve);
  });
}

async function serve(): Promise<void> {
  keepTicksFast();
  const settings = loadSettings();
  checkProduction(settings, variableName);
  const { startServer } = await import("../../wiring/server/start.js");
  const log = createLog(settings.logLevel);
  let stopping: Promise<string> | undefined;
  const whenStopped = (): Promise<string> => (stopping ??= stopSignal());

  async function run(context: Context): Promise<void> {
    const server = await startServer(context);
    // Not sooner: after a change of flags, V8 refuses the compiled code that Node ships for its own modules.
    keepHeapSmall();
    try {
      const stopped = whenStopped();
      await greet(context, server.url);
      log.info({ signal: await stopped }, "Shutting down");
    } finally {
      await server.close();
    }
  }

  await waitForDatabase(() => withCore(settings, { log }, run), log, whenStopped);
}

export function addServeCommand(program: Command): void {
  program.command("serve").description("run the server until SIGTERM or Ctrl-C").action(serve);
}
