import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import { shellWord } from "../../core/finding.js";
import { listServices } from "../../core/users/list.js";
import { createService, deleteService, findService, serviceFields } from "../../core/users/services.js";
import { NarthexError } from "../../platform/errors.js";
import { readFields } from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import { CLI, withContext } from "../open.js";
import { print, printList, tell } from "../output.js";

export async function serviceByName(context: Context, name: string): Promise<UserRow> {
  const service = await findService(context, name);
  if (!service) throw new NarthexError("NOT_FOUND", `No service has the name ${name}. See: narthex service list`);
  return service;
}

async function create(name: string, { json }: { json?: boolean }): Promise<void> {
  const input = readFields(serviceFields, { name });
  const service = await withContext((context) => createService(context, CLI, input));
  await print(json ? JSON.stringify(service) : `Created service ${service.id}, ${service.name}`);
  tell(`Give it a token with: narthex token create --service ${shellWord(service.name)} --name main`);
  tell(`To ban it or grant it an ability, name it as ${service.email}`);
}

function list({ json }: { json?: boolean }): Promise<void> {
  return withContext(async (context) =>
    printList(await listServices(context), json, {
      ID: (service) => service.id,
      NAME: (service) => service.name,
      EMAIL: (service) => service.email,
      GRANTS: (service) => service.granted_abilities?.join(",") || null,
      BANNED: (service) => service.banned_at,
      CREATED: (service) => service.created_at,
    }),
  );
}

function remove(name: string): Promise<void> {
  return withContext(async (context) => {
    await deleteService(context, CLI, (await serviceByName(context, name)).id);
    tell(`Deleted the service ${name}, and its tokens.`);
  });
}

export function addServiceCommands(program: Command): void {
  const service = program.command("service").description("create, list and delete accounts for back ends");
  service
    .command("create <name>")
    .description("create an account that no person can log in to")
    .option("--json", "print the service as JSON")
    .action(create);
  service.command("list").description("list all services, newest first").option("--json", "print JSON").action(list);
  service.command("delete <name>").description("delete a service with its tokens").action(remove);
}
