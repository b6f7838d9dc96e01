import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import { findByEmail } from "../../core/invitations/stored.js";
import type { Invitation } from "../../features/invitations/owner.js";
import {
  inviteFields,
  inviteUser,
  listOwnersInvitations,
  withdrawOwnersInvitation,
} from "../../features/invitations/owner.js";
import { NarthexError } from "../../platform/errors.js";
import { readFields } from "../../platform/shapes/fields.js";
import { eachBatch } from "../../platform/storage/page.js";
import { listArgument } from "../arguments.js";
import { CLI, withContext } from "../open.js";
import { print, printable, printList, tell } from "../output.js";

function invite(email: string, options: { grant?: string[]; language?: string; json?: boolean }): Promise<void> {
  return withContext(async (context) => {
    const input = readFields(inviteFields(context), { email, abilities: options.grant, language: options.language });
    const invitation = await inviteUser(context, CLI, input);
    if (options.json) return print(JSON.stringify(invitation));
    const grants = invitation.abilities.length > 0 ? `, with the grants ${invitation.abilities.join(", ")}` : "";
    await print(`Invited ${printable(invitation.email)}${grants}`);
    tell(`The running server mails the link, which works once, until ${invitation.expires_at}.`);
  });
}

async function* eachInvitation(context: Context): AsyncGenerator<Invitation> {
  for await (const batch of eachBatch((page) => listOwnersInvitations(context, page))) yield* batch;
}

function list({ json }: { json?: boolean }): Promise<void> {
  return withContext((context) =>
    printList(eachInvitation(context), json, {
      ID: ({ id }) => id,
      EMAIL: ({ email }) => email,
      GRANTS: ({ abilities }) => abilities.join(",") || null,
      CREATED: ({ created_at }) => created_at,
      EXPIRES: ({ expires_at }) => expires_at,
    }),
  );
}

function withdraw(email: string): Promise<void> {
  return withContext(async (context) => {
    const invitation = await findByEmail(context, context.store.read, email);
    if (!invitation) {
      throw new NarthexError("NOT_FOUND", "No open invitation has this email. See: narthex user invitations");
    }
    await withdrawOwnersInvitation(context, CLI, invitation.id);
    tell(`The link that was mailed to ${printable(invitation.email)} no longer works.`);
  });
}

/** Adds to the command `user`. */
export function addInvitationCommands(user: Command): void {
  user
    .command("invite")
    .description("mail a link that makes an account, also while registration is closed")
    .argument("<email>")
    .option("--grant <abilities>", "some of NARTHEX_GRANTABLE_ABILITIES, between commas", listArgument)
    .option("--language <tag>", "of the mail: one of NARTHEX_LANGUAGES (default: the first)")
    .option("--json", "print the invitation as JSON")
    .action(invite);
  user.command("invitations").description("list the open invitations").option("--json", "print JSON").action(list);
  user.command("uninvite").description("withdraw an invitation").argument("<email>").action(withdraw);
}
