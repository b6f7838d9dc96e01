import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import type { NewMember } from "../../core/orgs/join.js";
import { firstRole, roleField } from "../../core/orgs/roles.js";
import { deleteOrg } from "../../features/orgs/delete.js";
import { createOrg, orgName, renameOrg } from "../../features/orgs/found.js";
import {
  allOrgsOf,
  getOrg,
  listMembers,
  listOrgs,
  type Org,
  type OwnOrg,
  requireOrgExists,
} from "../../features/orgs/list.js";
import { addMember, removeMember, setRole } from "../../features/orgs/members.js";
import { NarthexError } from "../../platform/errors.js";
import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import { readFields } from "../../platform/shapes/fields.js";
import { eachBatch, type Page, type PageRequest } from "../../platform/storage/page.js";
import type { UserRow } from "../../platform/storage/schema.js";
import { idArgument } from "../arguments.js";
import { CLI, loadSettings, settingsNeeded, userByEmail, withContext } from "../open.js";
import { type Columns, plural, print, printList, tell } from "../output.js";

const OWNER = { owner: CLI };

interface Json {
  readonly json?: boolean;
}

interface Vouching {
  readonly unverified?: boolean;
}

async function withOrgs(work: (context: Context) => Promise<void>): Promise<void> {
  const settings = loadSettings();
  if (!hasOrgs(settings)) {
    throw settingsNeeded("Organisations are off", [
      "NARTHEX_ORG_ROLES=owner,member",
      "NARTHEX_ORG_ROLE_MEMBER=projects:read  # one line for each role that has abilities",
    ]);
  }
  await withContext(work, { settings });
}

async function* each<T>(read: (page: PageRequest) => Promise<Page<T>>): AsyncGenerator<T> {
  for await (const items of eachBatch(read)) yield* items;
}

function readName(name: string): string {
  return readFields({ name: orgName }, { name }).name;
}

/** As with a grant, the owner must vouch for an account whose email is not verified. */
async function vouchedFor(context: Context, email: string, { unverified }: Vouching): Promise<UserRow> {
  const user = await userByEmail(context, email);
  if (user.email_verified_at !== null || user.is_service || unverified) return user;
  throw new NarthexError(
    "CONFLICT",
    "This user's email is not verified, so anybody may have registered it. Wait until it is, or overrule this with --unverified.",
  );
}

async function readMember(context: Context, orgId: number, email: string, role: string): Promise<NewMember> {
  readFields({ role: roleField(context.settings) }, { role });
  return { orgId, userId: (await userByEmail(context, email)).id, role };
}

function create(name: string, { email, json, ...vouching }: Json & Vouching & { email: string }): Promise<void> {
  return withOrgs(async (context) => {
    const user = await vouchedFor(context, email, vouching);
    const org = await getOrg(context, await createOrg(context, CLI, user.id, readName(name)));
    await print(json ? JSON.stringify(org) : `Created organisation ${org.id}, ${org.name}`);
    tell(`${user.email} has the role ${firstRole(context.settings)} in it.`);
  });
}

const COLUMNS: Columns<Org | OwnOrg> = {
  ID: (org) => org.id,
  NAME: (org) => org.name,
  CREATED: (org) => org.created_at,
};

function list({ search, email, json }: Json & { search?: string; email?: string }): Promise<void> {
  return withOrgs(async (context) => {
    if (email === undefined) {
      const orgs = each((page) => listOrgs(context, { q: search }, page));
      return printList(orgs, json, { ...COLUMNS, MEMBERS: (org) => org.member_count });
    }
    const orgs = await allOrgsOf(context, (await userByEmail(context, email)).id);
    return printList(orgs, json, { ...COLUMNS, ROLE: (org) => org.role });
  });
}

function members(id: number, { role, json }: Json & { role?: string }): Promise<void> {
  return withOrgs(async (context) => {
    await requireOrgExists(context, id);
    await printList(
      each((page) => listMembers(context, id, { role }, page)),
      json,
      {
        USER: (member) => member.user_id,
        EMAIL: (member) => member.email,
        NAME: (member) => member.name,
        ROLE: (member) => member.role,
        JOINED: (member) => member.joined_at,
      },
    );
  });
}

function rename(id: number, name: string): Promise<void> {
  return withOrgs(async (context) => {
    await renameOrg(context, OWNER, id, readName(name));
    tell(`Renamed organisation ${id}.`);
  });
}

function remove(id: number): Promise<void> {
  return withOrgs(async (context) => {
    const { name, member_count } = await getOrg(context, id);
    await deleteOrg(context, OWNER, id);
    tell(`Deleted organisation ${id}, ${name}, and its keys. It had ${plural(member_count, "member")}.`);
  });
}

function add(id: number, email: string, role: string, vouching: Vouching): Promise<void> {
  return withOrgs(async (context) => {
    await vouchedFor(context, email, vouching);
    const member = await addMember(context, CLI, await readMember(context, id, email, role));
    tell(`Added ${member.email} to organisation ${id}, with the role ${role}.`);
  });
}

function changeRole(id: number, email: string, role: string): Promise<void> {
  return withOrgs(async (context) => {
    const member = await setRole(context, OWNER, await readMember(context, id, email, role));
    tell(`${member.email} has the role ${role} in organisation ${id}.`);
  });
}

function expel(id: number, email: string): Promise<void> {
  return withOrgs(async (context) => {
    const user = await userByEmail(context, email);
    await removeMember(context, OWNER, id, user.id);
    tell(`Removed ${user.email} from organisation ${id}.`);
  });
}

export function addOrgCommands(program: Command): void {
  const org = program.command("org").description("manage organisations and their members");
  const forOne = (name: string, description: string): Command =>
    org.command(name).description(description).argument("<id>", "the organisation's id", idArgument);

  org
    .command("create <name>")
    .description("found an organisation")
    .requiredOption("--email <email>", "the user who gets its first role")
    .option("--unverified", "although their email is not verified")
    .option("--json", "print the organisation as JSON")
    .action(create);
  org
    .command("list")
    .description("list organisations, newest first")
    .addOption(org.createOption("--search <text>", "only those with this in their name").conflicts("email"))
    .option("--email <email>", "only this user's, with their role")
    .option("--json", "print JSON")
    .action(list);
  forOne("rename", "give an organisation another name").argument("<name>").action(rename);
  forOne("delete", "delete an organisation with its keys and invitations").action(remove);
  forOne("members", "list the members, newest first")
    .option("--role <role>", "only those with this role")
    .option("--json", "print JSON")
    .action(members);
  forOne("add-member", "add a user, who needs no invitation")
    .arguments("<email> <role>")
    .option("--unverified", "although their email is not verified")
    .action(add);
  forOne("set-role", "give a member another role").arguments("<email> <role>").action(changeRole);
  forOne("remove-member", "remove a member").argument("<email>").action(expel);
}
