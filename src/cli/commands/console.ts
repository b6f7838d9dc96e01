import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import { SetupError } from "../../platform/errors.js";
import { publicUrlOf } from "../../platform/settings/schema.js";
import { CLI, NARTHEX, userByEmail, withContext } from "../open.js";
import { plural, print, printable, tell } from "../output.js";

async function printLink(context: Context, userId: number): Promise<void> {
  const { settings } = context;
  if (settings.publicUrl === null && settings.port === 0) {
    throw new SetupError("The link needs the server's address. Set NARTHEX_PUBLIC_URL, or NARTHEX_PORT to its port.");
  }
  const { createLink } = await import("../../features/console-access/links.js");
  await print(await createLink(context, CLI, userId, publicUrlOf(settings)));
  tell("Open this link while the server runs. It works once, for ten minutes, and gives full control.");
  tell(
    `An app that uses Narthex as a library does not serve the console. Beside one, run "${NARTHEX} serve" with the app's database and a free NARTHEX_PORT, and give this command the same settings.`,
  );
}

async function revoke(context: Context, userId: number): Promise<void> {
  const { accessHolders, revokeAccess } = await import("../../features/console-access/index.js");
  const { passkeys, sign_ins, links } = await revokeAccess(context, CLI, userId);
  await print(
    `Removed ${plural(passkeys, "passkey")}, ended ${plural(sign_ins, "sign-in")} and cancelled ${plural(links, "link")}`,
  );
  // An account can change its email, so the one that was meant may go by another now.
  const holders = (await accessHolders(context)).map(printable);
  tell(
    holders.length > 0 ? `Still able to open the console: ${holders.join(", ")}` : "Nobody can open the console now.",
  );
}

export function addConsoleCommand(program: Command): void {
  program
    .command("console")
    .description("print a link that opens the owner's console in a browser")
    .requiredOption("--email <email>", "the user who signs in")
    .option("--revoke", "instead, remove the user's passkeys, end their sign-ins and cancel their links")
    .action((options: { email: string; revoke?: boolean }) =>
      withContext(async (context) => {
        const { id } = await userByEmail(context, options.email);
        await (options.revoke ? revoke(context, id) : printLink(context, id));
      }),
    );
}
