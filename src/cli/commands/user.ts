import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import type { WaysIn } from "../../core/logins/ways-in.js";
import { listWaysIn, removeWayInAsOwner } from "../../core/logins/ways-in.js";
import { deleteUser } from "../../core/users/delete.js";
import { exportLines, openExport } from "../../core/users/export.js";
import { grantAbilities, readAbilities, ungrantAbilities } from "../../core/users/grants.js";
import { eachUser, getUser, type UserDetails } from "../../core/users/list.js";
import { createUser, newUserFields, setBanned } from "../../core/users/manage.js";
import { setEmail } from "../../features/account/email.js";
import { renameUser } from "../../features/account/profile.js";
import { setPassword } from "../../features/passwords/change.js";
import { resetTwoFactor } from "../../features/two-factor/enrol.js";
import { newPassword } from "../../platform/passwords/passwords.js";
import { newEmail } from "../../platform/shapes/email.js";
import { name, readFields } from "../../platform/shapes/fields.js";
import { idArgument, listArgument } from "../arguments.js";
import { CLI, userByEmail, withContext } from "../open.js";
import { type Columns, print, printable, printList, tell } from "../output.js";
import { readPassword } from "../terminal.js";
import { addInvitationCommands } from "./invitations.js";

const PASSWORD_STDIN = ["--password-stdin", "read the password from standard input instead of asking"] as const;
const WAYS_REMOVED = "Their passkeys and identities are removed, since a hijacker may have added them.";

async function create(options: {
  email: string;
  name: string;
  passwordStdin?: boolean;
  json?: boolean;
}): Promise<void> {
  // Checked before the password is asked for, so that nobody types it in vain.
  readFields(newUserFields, options);
  const input = readFields(newUserFields, { ...options, password: await readPassword(options.passwordStdin) });
  const user = await withContext((context) => createUser(context, CLI, input));
  await print(options.json ? JSON.stringify(user) : `Created user ${user.id}, ${user.email}`);
  if (input.password === undefined) tell("The user has no password until a reset, or: narthex user set-password");
}

function columnsOf({ settings }: Context): Columns<UserDetails> {
  return {
    ID: (user) => user.id,
    EMAIL: (user) => user.email,
    NAME: (user) => user.name,
    VERIFIED: (user) => (user.email_verified ? "yes" : "no"),
    "TWO-FACTOR": (user) => (user.two_factor ? "on" : "off"),
    BANNED: (user) => user.banned_at,
    CREATED: (user) => user.created_at,
    ...(settings.grantableAbilities.length > 0 && {
      GRANTS: (user: UserDetails) => user.granted_abilities?.join(",") || null,
    }),
  };
}

function list({ json }: { json?: boolean }): Promise<void> {
  return withContext((context) => printList(eachUser(context), json, columnsOf(context)));
}

function show(email: string, { json }: { json?: boolean }): Promise<void> {
  return withContext(async (context) => {
    const { id } = await userByEmail(context, email);
    const user = { ...(await getUser(context, id)), ...(await listWaysIn(context, id)) };
    if (json) return print(JSON.stringify(user));
    const { pending_email } = user;
    await printList([user], false, {
      ...columnsOf(context),
      ...(pending_email !== undefined && { "PENDING EMAIL": () => pending_email }),
    });
    const ways = [
      ...user.passkeys.map((passkey) => ({ ...passkey, kind: "passkey" })),
      ...user.identities.map(({ provider, email, ...identity }) => ({
        ...identity,
        kind: "identity",
        name: email ? `${email} at ${provider}` : provider,
      })),
    ];
    if (ways.length === 0) return;
    await print("");
    await printList(ways, false, {
      "WAY IN": (way) => way.kind,
      ID: (way) => way.id,
      NAME: (way) => way.name,
      ADDED: (way) => way.created_at,
      "LAST USED": (way) => way.last_used_at,
    });
  });
}

function exportUser(email: string): Promise<void> {
  return withContext(async (context) => {
    const parts = await openExport(context, CLI, (await userByEmail(context, email)).id);
    for await (const line of exportLines(parts)) await print(line);
  });
}

function removeWay(email: string, kind: keyof WaysIn, id: number): Promise<void> {
  return withContext(async (context) => {
    await removeWayInAsOwner(context, CLI, (await userByEmail(context, email)).id, kind, id);
    tell(`${kind === "passkeys" ? "Passkey" : "Identity"} ${id} no longer logs ${email} in. Their tokens stay valid.`);
  });
}

async function countWays(context: Context, userId: number): Promise<number> {
  return Object.values(await listWaysIn(context, userId)).flat().length;
}

function ban(email: string, banned: boolean): Promise<void> {
  return withContext(async (context) => {
    await setBanned(context, CLI, (await userByEmail(context, email)).id, banned);
    tell(banned ? `Banned ${email}. Their tokens are suspended.` : `Unbanned ${email}. Their tokens work again.`);
  });
}

function changePassword(email: string, options: { passwordStdin?: boolean }, command: Command): Promise<void> {
  if (!options.passwordStdin && !process.stdin.isTTY) command.error("error: without a terminal, pass --password-stdin");
  return withContext(async (context) => {
    const user = await userByEmail(context, email);
    const { password } = readFields({ password: newPassword }, { password: await readPassword(options.passwordStdin) });
    const ways = await countWays(context, user.id);
    await setPassword(context, CLI, user.id, password);
    tell(`Set the password of ${email}, and revoked their tokens except those with admin.`);
    if (ways > 0) tell(WAYS_REMOVED);
  });
}

function changeEmail(email: string, wanted: string, { keepAccess = false }: { keepAccess?: boolean }): Promise<void> {
  return withContext(async (context) => {
    const { id } = await userByEmail(context, email);
    const ways = await countWays(context, id);
    const user = await setEmail(context, CLI, id, readFields({ email: newEmail }, { email: wanted }).email, keepAccess);
    tell(`User ${id} now has the email ${printable(user.email)}.`);
    tell(
      keepAccess
        ? "The server mails it a verification link."
        : "The password and all tokens except those with admin have ended. The server mails it a link to choose a password.",
    );
    if (ways > 0 && !keepAccess) tell(WAYS_REMOVED);
    if ((await getUser(context, id)).two_factor) {
      tell(`Two-factor is still on. If a hijacker turned it on, run: narthex user reset-two-factor ${user.email}`);
    }
  });
}

function turnOffTwoFactor(email: string): Promise<void> {
  return withContext(async (context) => {
    const wasOn = await resetTwoFactor(context, CLI, (await userByEmail(context, email)).id);
    tell(wasOn ? `Turned two-factor off for ${email}.` : `Two-factor was not on for ${email}.`);
  });
}

function grant(email: string, abilities: string[], options: { unverified?: boolean }): Promise<void> {
  return withContext(async (context) => {
    const user = await grantAbilities(
      context,
      CLI,
      (await userByEmail(context, email)).id,
      readAbilities(abilities),
      options,
    );
    tell(`${email} now has the grants: ${user.granted_abilities?.join(", ")}`);
    if (user.must_log_in_again) tell("None of their tokens could take it, so they must log in again.");
    if (user.service) tell("Only a token that names the ability has it. See: narthex token create");
  });
}

function ungrant(email: string, abilities: string[]): Promise<void> {
  return withContext(async (context) => {
    await ungrantAbilities(context, CLI, (await userByEmail(context, email)).id, readAbilities(abilities));
    tell(`No token of ${email} has ${abilities.join(" or ")} any more.`);
  });
}

function rename(email: string, wanted: string): Promise<void> {
  return withContext(async (context) => {
    const input = readFields({ name }, { name: wanted });
    const user = await renameUser(context, CLI, (await userByEmail(context, email)).id, input.name);
    tell(`User ${user.id} now has the name ${user.name}.`);
  });
}

function remove(email: string): Promise<void> {
  return withContext(async (context) => {
    const { id } = await userByEmail(context, email);
    await deleteUser(context, CLI, id);
    tell(`Deleted user ${id}, ${email}, with their tokens.`);
  });
}

export function addUserCommands(program: Command): void {
  const user = program.command("user").description("create, list, change, ban and recover users");
  user
    .command("create")
    .description("create a user, even while registration is closed")
    .requiredOption("--email <email>", "their email address")
    .requiredOption("--name <name>", "their name")
    .option(...PASSWORD_STDIN)
    .option("--json", "print the user as JSON")
    .action(create);
  addInvitationCommands(user);
  user.command("list").description("list all users, newest first").option("--json", "print JSON").action(list);
  user
    .command("show <email>")
    .description("show a user with their passkeys and identities")
    .option("--json", "print JSON")
    .action(show);
  user
    .command("ban <email>")
    .description("suspend a user's tokens and logins")
    .action((email: string) => ban(email, true));
  user
    .command("unban <email>")
    .description("lift a ban, which restores the tokens")
    .action((email: string) => ban(email, false));
  user
    .command("set-password <email>")
    .description("set a password, and revoke the user's tokens except those with admin")
    .option(...PASSWORD_STDIN)
    .action(changePassword);
  user
    .command("set-email <email> <new-email>")
    .description("give a hijacked account back: move it, end its password and tokens, and mail a reset link")
    .option("--keep-access", "keep the password and the tokens, as when mending a typing error")
    .action(changeEmail);
  user
    .command("reset-two-factor <email>")
    .description("turn two-factor off for somebody who is locked out")
    .action(turnOffTwoFactor);
  user
    .command("remove-passkey <email>")
    .description("remove a passkey that logs the user in")
    .argument("<id>", "as user show lists it", idArgument)
    .action((email: string, id: number) => removeWay(email, "passkeys", id));
  user
    .command("remove-identity <email>")
    .description("remove the user's link to an account at a provider")
    .argument("<id>", "as user show lists it", idArgument)
    .action((email: string, id: number) => removeWay(email, "identities", id));
  user
    .command("grant <email>")
    .description("give a user some of NARTHEX_GRANTABLE_ABILITIES")
    .argument("<abilities>", "such as staff,editor", listArgument)
    .option("--unverified", "although their email is not verified")
    .action(grant);
  user
    .command("ungrant <email>")
    .description("take grants back, from every token at once")
    .argument("<abilities>", "such as staff,editor", listArgument)
    .action(ungrant);
  user.command("rename <email> <name>").description("change a user's name").action(rename);
  user
    .command("export <email>")
    .description("print all that Narthex holds about a user as JSON, without secrets")
    .action(exportUser);
  user.command("delete <email>").description("delete a user with all that belongs to them").action(remove);
}
