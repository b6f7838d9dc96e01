import { type Command, Option } from "commander";
import type { Context } from "../../core/context.js";
import { createToken, serverTokenFields } from "../../core/tokens/issue.js";
import { limitToken } from "../../core/tokens/limits.js";
import { eachToken } from "../../core/tokens/list.js";
import { pruneTokens } from "../../core/tokens/prune.js";
import { restrictToken } from "../../core/tokens/restrict.js";
import { revokeToken } from "../../core/tokens/revoke.js";
import { LONGEST_GRACE, rotateToken } from "../../core/tokens/rotate.js";
import type { IssuedToken } from "../../core/tokens/token.js";
import { Fault, type Field, optional, readFields } from "../../platform/shapes/fields.js";
import { durationArgument, idArgument, listArgument } from "../arguments.js";
import type { LimitOptions } from "../limit-options.js";
import { limitsOf, requireChange, withLimitChanges, withLimitOptions } from "../limit-options.js";
import { CLI, userByEmail, withContext } from "../open.js";
import { plural, print, printList, tell } from "../output.js";
import { serviceByName } from "./service.js";

async function show({ id, token, expires_at }: IssuedToken): Promise<void> {
  await print(token);
  tell(`Token ${id} is shown only this once. ${expires_at ? `It expires at ${expires_at}.` : "It has no end date."}`);
}

export interface Holder {
  email?: string;
  service?: string;
}

export async function holderId(context: Context, { email, service }: Holder): Promise<number | undefined> {
  if (service !== undefined) return (await serviceByName(context, service)).id;
  return email === undefined ? undefined : (await userByEmail(context, email)).id;
}

/** The command cannot see what an app has declared in its code. */
function withAdvice(abilities: Field<string[]>): Field<string[]> {
  return {
    ...abilities,
    read(value, source) {
      const read = abilities.read(value, source);
      if (!(read instanceof Fault) || read.reason.value === undefined) return read;
      const advice = `This command does not see the options that an app gives createNarthex. To declare the ability here too, set NARTHEX_ABILITIES=${read.reason.value}`;
      return new Fault(`${read.phrase}. ${advice}`, read.reason);
    },
  };
}

function create(
  options: Holder & LimitOptions & { name: string; abilities?: string[]; expires?: number },
  command: Command,
): Promise<void> {
  if (options.service === undefined) {
    if (options.email === undefined)
      command.error("error: required option '--email <email>' or '--service <name>' not specified");
    if (options.abilities === undefined) command.error("error: required option '--abilities <list>' not specified");
  }
  return withContext(async (context) => {
    const userId = (await holderId(context, options)) as number;
    const expires_at = options.expires === undefined ? null : new Date(context.clock() + options.expires);
    const fields = serverTokenFields(context);
    // A service that only asks about other tokens needs no ability.
    const abilities = optional(withAdvice(fields.abilities));
    const asked = readFields({ ...fields, abilities }, { ...options, expires_at });
    const wanted = { ...asked, ...limitsOf(options), abilities: asked.abilities ?? [] };
    await show(await createToken(context, CLI, userId, wanted));
  });
}

function list(options: Holder & { json?: boolean }): Promise<void> {
  return withContext(async (context) =>
    printList(eachToken(context, { userId: await holderId(context, options) }), options.json, {
      ID: (token) => token.id,
      USER: (token) => token.user_email,
      NAME: (token) => token.name,
      ABILITIES: (token) => token.abilities.join(",") || null,
      USED: (token) => token.used_abilities.join(",") || null,
      PARENT: (token) => token.parent_id,
      "LAST USED": (token) => token.last_used_at,
      EXPIRES: (token) => token.expires_at,
      ORIGIN: (token) =>
        token.session ? "login (session)" : token.key_id ? `api (key ${token.key_id})` : token.origin,
    }),
  );
}

export function addTokenCommands(program: Command): void {
  const token = program.command("token").description("create, list, rotate and revoke tokens");
  const creating = token
    .command("create")
    .description("create a token and print it; this is how to get one with admin")
    .option("--email <email>", "the user whom it belongs to")
    .addOption(new Option("--service <name>", "or the service").conflicts("email"))
    .requiredOption("--name <name>", "what it is for")
    .option(
      "--abilities <list>",
      "user, comments:write, tickets:write, newsletter:manage, admin, or your own; a service needs none",
      listArgument,
    )
    .option(
      "--expires <duration>",
      "its lifetime, such as 12h or 90d",
      durationArgument("above zero", (lifetime) => lifetime > 0),
    )
    .addHelpText(
      "after",
      "\nExample:\n  narthex token create --email ann@example.com --name deploy --abilities admin --expires 90d",
    );
  withLimitOptions(creating).action(create);
  token
    .command("list")
    .description("list live tokens, newest first")
    .option("--email <email>", "only this user's")
    .addOption(new Option("--service <name>", "only this service's").conflicts("email"))
    .option("--json", "print JSON")
    .action(list);
  token
    .command("revoke")
    .description("revoke a token and the tokens that were made with it")
    .argument("<id>", "the number before the |", idArgument)
    .option("--keep-children", "revoke it alone")
    .action(async (id: number, { keepChildren }: { keepChildren?: boolean }) => {
      const count = await withContext((context) => revokeToken(context, CLI, id, { keepChildren }));
      await print(`Revoked ${plural(count, "live token")}`);
    });
  token
    .command("rotate")
    .description("print a successor with the same name, abilities and lifetime")
    .argument("<id>", "the number before the |", idArgument)
    .option(
      "--grace <duration>",
      "how long the old token works on, from 0 to 1d (default: 1h)",
      durationArgument("at most 1d", (grace) => grace <= LONGEST_GRACE),
    )
    .action((id: number, { grace }: { grace?: number }) =>
      withContext(async (context) => show(await rotateToken(context, CLI, id, grace))),
    );
  token
    .command("restrict")
    .description("take abilities away from a token, which otherwise works on")
    .argument("<id>", "the number before the |", idArgument)
    .requiredOption("--abilities <list>", "those that it keeps", listArgument)
    .action(async (id: number, { abilities }: { abilities: string[] }) => {
      await withContext((context) => restrictToken(context, CLI, id, abilities));
      tell(`Token ${id} now has: ${abilities.join(", ") || "no ability"}`);
    });
  withLimitChanges(token.command("limit"))
    .description("give a token a rate or a list of addresses of its own, or take those away")
    .argument("<id>", "the number before the |", idArgument)
    .action(async (id: number, options: LimitOptions, command: Command) => {
      requireChange(command);
      await withContext((context) => limitToken(context, CLI, id, limitsOf(options)));
      tell(`The limits of token ${id} are set.`);
    });
  token
    .command("prune")
    .description("delete tokens that expired over a day ago")
    .action(async () => print(`Pruned ${plural(await withContext((context) => pruneTokens(context, CLI)), "token")}`));
}
