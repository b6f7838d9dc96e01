import { type Command, Option } from "commander";
import type { Context } from "../../core/context.js";
import {
  changeAnyKey,
  createAnyKey,
  getAnyKey,
  listAnyKeys,
  revokeAnyKey,
  rotateAnyKey,
} from "../../core/keys/owner.js";
import { newKeyFields } from "../../core/keys/shapes.js";
import type { ApiKey, IssuedApiKey } from "../../core/keys/types.js";
import { LONGEST_GRACE } from "../../core/tokens/rotate.js";
import { hasKeys } from "../../platform/settings/groups/access.js";
import * as field from "../../platform/shapes/fields.js";
import { eachBatch } from "../../platform/storage/page.js";
import { durationArgument, idArgument, listArgument } from "../arguments.js";
import { type LimitOptions, limitsOf, requireChange, withLimitChanges, withLimitOptions } from "../limit-options.js";
import { CLI, settingsNeeded, withContext } from "../open.js";
import { print, printable, printList, tell } from "../output.js";
import { type Holder, holderId } from "./token.js";

type Whose = Holder & { org?: number };

function describeLimits({ rate_limit, allowed_addresses }: ApiKey): string {
  const rate = rate_limit === null ? "any number of requests" : `${rate_limit} requests a minute`;
  return `${rate}, from ${allowed_addresses.join(", ") || "any address"}`;
}

async function showSecret({ id, token, expires_at }: IssuedApiKey): Promise<void> {
  await print(token);
  tell(`Key ${id} is shown only this once. ${expires_at ? `It expires at ${expires_at}.` : "It has no end date."}`);
}

function keysAreOff(ofOrg: boolean): Error {
  const personal = [
    "NARTHEX_KEY_ABILITIES=orders:read",
    "NARTHEX_USER_ABILITIES=orders:read  # or NARTHEX_LOGIN_ABILITIES or NARTHEX_GRANTABLE_ABILITIES, whichever declares it",
  ];
  const ofOrgs = [
    "NARTHEX_KEY_ABILITIES=projects:read",
    "NARTHEX_ORG_ROLES=owner,member",
    "NARTHEX_ORG_ROLE_MEMBER=projects:read",
  ];
  return settingsNeeded("API keys are off", ofOrg ? ofOrgs : personal);
}

function create(
  options: Whose & LimitOptions & { name: string; abilities: string[]; expires?: number },
  command: Command,
): Promise<void> {
  const { email, service, org, expires } = options;
  if ((email ?? service ?? org) === undefined)
    command.error("error: required option '--email <email>', '--service <name>' or '--org <id>' not specified");
  return withContext(async (context) => {
    if (!hasKeys(context.settings)) throw keysAreOff(org !== undefined);
    const expires_at = expires === undefined ? null : new Date(context.clock() + expires);
    const asked = field.readFields(newKeyFields(context, org !== undefined), {
      ...options,
      ...limitsOf(options),
      expires_at,
    });
    const account = org === undefined ? { accountId: (await holderId(context, options)) as number } : { orgId: org };
    await showSecret(await createAnyKey(context, CLI, account, asked));
  });
}

async function* eachKey(context: Context, options: Whose) {
  const filter = { accountId: await holderId(context, options), orgId: options.org };
  for await (const keys of eachBatch((page) => listAnyKeys(context, filter, page))) yield* keys;
}

function list(options: Whose & { json?: boolean }): Promise<void> {
  return withContext((context) =>
    printList(eachKey(context, options), options.json, {
      ID: (key) => key.id,
      HOLDER: (key) => (key.org_id === null ? key.user_email : `organisation ${key.org_id}`),
      NAME: (key) => key.name,
      ABILITIES: (key) => key.abilities.join(",") || null,
      RATE: (key) => key.rate_limit,
      ADDRESSES: (key) => key.allowed_addresses.join(",") || null,
      "LAST USED": (key) => key.last_used_at,
      EXPIRES: (key) => (key.expired ? "expired" : key.expires_at),
    }),
  );
}

async function show(id: number, { json }: { json?: boolean }): Promise<void> {
  const key = await withContext((context) => getAnyKey(context, id));
  if (json) return print(JSON.stringify(key));
  await print(printable(`Key ${id} ("${key.name}") has ${key.abilities.join(", ") || "no ability"}.`));
  await print(`It may make ${describeLimits(key)}.`);
  const used = key.usage.filter(({ requests }) => requests > 0);
  if (used.length === 0) return print("It has made no request in the last 30 days.");
  await printList(used, false, {
    DAY: ({ day }) => day,
    REQUESTS: ({ requests }) => requests,
    "OVER ITS RATE": ({ limited }) => limited,
  });
}

async function update(id: number, options: LimitOptions & { name?: string }, command: Command): Promise<void> {
  requireChange(command);
  const { name } = field.readFields({ name: field.optional(field.name) }, options);
  const key = await withContext((context) => changeAnyKey(context, CLI, id, { name, ...limitsOf(options) }));
  tell(`Key ${id} may now make ${describeLimits(key)}.`);
}

function withHolderOptions(command: Command, [user, service, org]: readonly [string, string, string]): Command {
  return command
    .option("--email <email>", user)
    .addOption(new Option("--service <name>", service).conflicts("email"))
    .addOption(new Option("--org <id>", org).argParser(idArgument).conflicts(["email", "service"]));
}

export function addKeyCommands(program: Command): void {
  const key = program.command("key").description("create, list, change, rotate and revoke API keys");
  const onOne = (name: string, description: string): Command =>
    key.command(name).description(description).argument("<id>", "as `narthex key list` shows it", idArgument);

  const creating = withHolderOptions(key.command("create"), [
    "the user whom it belongs to",
    "or the service",
    "or the organisation",
  ])
    .description("create an API key and print it")
    .requiredOption("--name <name>", "what it is for")
    .requiredOption("--abilities <list>", "some of NARTHEX_KEY_ABILITIES", listArgument)
    .option(
      "--expires <duration>",
      "its lifetime, such as 12h or 90d",
      durationArgument("above zero", (lifetime) => lifetime > 0),
    );
  withLimitOptions(creating).action(create);
  withHolderOptions(key.command("list"), ["only this user's", "only this service's", "only this organisation's"])
    .description("list API keys, newest first")
    .option("--json", "print JSON")
    .action(list);
  onOne("show", "show a key's limits, and its use by day").option("--json", "print JSON").action(show);
  withLimitChanges(onOne("update", "rename a key, or set limits that its holder cannot loosen"))
    .option("--name <name>", "what it is for")
    .action(update);
  onOne("rotate", "print a new secret for a key, whose id, limits and end stay")
    .option(
      "--grace <duration>",
      "how long the old secret works on, from 0 to 1d (default: 1h)",
      durationArgument("at most 1d", (grace) => grace <= LONGEST_GRACE),
    )
    .action((id: number, { grace }: { grace?: number }) =>
      withContext(async (context) => showSecret(await rotateAnyKey(context, CLI, id, grace))),
    );
  onOne("revoke", "revoke a key, with a secret that is in its grace time").action(async (id: number) => {
    await withContext((context) => revokeAnyKey(context, CLI, id));
    await print(`Revoked key ${id}`);
  });
}
