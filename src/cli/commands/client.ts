import { type Command, Option } from "commander";
import {
  anyClientFields,
  createClient,
  deleteClient,
  listClients,
  newClientFields,
  rotateClientSecret,
} from "../../features/oauth/clients.js";
import type { ClientSource } from "../../features/oauth/tables.js";
import { hasApps } from "../../platform/settings/groups/access.js";
import { readFields } from "../../platform/shapes/fields.js";
import { describeDatabase } from "../../platform/storage/open.js";
import { eachBatch } from "../../platform/storage/page.js";
import { listArgument } from "../arguments.js";
import { CLI, loadSettings, withContext } from "../open.js";
import { plural, print, printList, tell } from "../output.js";

interface CreateOptions {
  redirectUri?: string[];
  public?: boolean;
  device?: boolean;
  abilities?: string[];
  json?: boolean;
}

async function show(client: { client_id: string; client_secret?: string }, json: boolean | undefined): Promise<void> {
  if (json) return print(JSON.stringify(client));
  await print(`client_id: ${client.client_id}`);
  if (client.client_secret === undefined) return;
  await print(`client_secret: ${client.client_secret}`);
  tell("Keep the secret now. It is not shown again.");
}

/** OAuth may be on in a library's options, which no command sees. So a database that exists is enough. */
function create(name: string, { redirectUri, json, ...options }: CreateOptions): Promise<void> {
  const settings = loadSettings();
  const isOn = hasApps(settings);
  return withContext(
    async (context) => {
      const fields = isOn ? newClientFields(context) : anyClientFields;
      const asked = readFields(fields, { name, redirect_uris: redirectUri, ...options });
      await show(await createClient(context, CLI, asked), json);
      if (isOn) return;
      tell(
        `The client is in ${describeDatabase(settings.databaseUrl)}. It works where OAuth is on, and only for the ` +
          "scopes in the option oauthAbilities or in NARTHEX_OAUTH_ABILITIES, which is not set here.",
      );
    },
    { settings, existing: !isOn },
  );
}

function list({ source, json }: { source?: ClientSource; json?: boolean }): Promise<void> {
  return withContext((context) => {
    async function* each() {
      for await (const batch of eachBatch((page) => listClients(context, { source }, page))) yield* batch;
    }
    return printList(each(), json, {
      "CLIENT ID": (client) => client.client_id,
      NAME: (client) => client.name,
      SOURCE: (client) => client.source,
      TYPE: (client) => (client.public ? "public" : "confidential") + (client.device ? ", device" : ""),
      ABILITIES: (client) => client.abilities?.join(",") ?? "all",
      CONNECTIONS: (client) => client.connections,
      "REDIRECT URIS": (client) => client.redirect_uris.join(" ") || null,
    });
  });
}

export function addClientCommands(program: Command): void {
  const client = program
    .command("client")
    .description("create, list and delete the OAuth clients that users can connect");
  client
    .command("create <name>")
    .description("create a client, and print its id and secret")
    .option(
      "--redirect-uri <uri>",
      "where users return with a code; may be repeated",
      (uri, earlier: string[] = []) => [...earlier, uri],
    )
    .option("--public", "give it no secret, for a program that runs on users' devices")
    .option("--device", "let it use the device grant, as a command line does")
    .option(
      "--abilities <list>",
      "the scopes that it may ask for (default: all of NARTHEX_OAUTH_ABILITIES)",
      listArgument,
    )
    .option("--json", "print the client as JSON")
    .action(create);
  client
    .command("list")
    .description("list clients, newest first")
    .addOption(
      new Option("--source <source>", "only those made in this way").choices(["owner", "registration", "document"]),
    )
    .option("--json", "print JSON")
    .action(list);
  client
    .command("rotate-secret <client_id>")
    .description("print a new secret; the old one stops at once, and connections stay")
    .option("--json", "print JSON")
    .action(async (id: string, { json }: { json?: boolean }) =>
      show(await withContext((context) => rotateClientSecret(context, CLI, id)), json),
    );
  client
    .command("delete <client_id>")
    .description("delete a client, and end all of its connections")
    .action(async (id: string) => {
      const ended = await withContext((context) => deleteClient(context, CLI, id));
      await print(`Deleted the client, and ended ${plural(ended, "connection")}`);
    });
}
