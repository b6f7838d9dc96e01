import { Command } from "commander";
import { addClientCommands } from "./commands/client.js";
import { addConsoleCommand } from "./commands/console.js";
import { addDemoCommand } from "./commands/demo.js";
import { addDoctorCommand } from "./commands/doctor.js";
import { addEventCommands } from "./commands/events.js";
import { addHealthCommand } from "./commands/health.js";
import { addImportCommand } from "./commands/import.js";
import { addInitCommand } from "./commands/init.js";
import { addKeyCommands } from "./commands/key.js";
import { addMailCommands } from "./commands/mail.js";
import { addOrgCommands } from "./commands/org.js";
import { addScanCommand } from "./commands/scan.js";
import { addServeCommand } from "./commands/serve.js";
import { addServiceCommands } from "./commands/service.js";
import { addStorageCommands } from "./commands/storage.js";
import { addTokenCommands } from "./commands/token.js";
import { addUserCommands } from "./commands/user.js";
import { concealUsage } from "./conceal.js";
import { safe } from "./output.js";

export function createProgram(version: string): Command {
  const program = new Command("narthex")
    .description("A self-hosted token authentication server. Settings come from NARTHEX_* variables, then from .env.")
    .version(version)
    .showHelpAfterError("Add --help to see the usage.")
    .configureOutput({ outputError: (text, write) => write(safe(concealUsage(text))) })
    .exitOverride();

  addDemoCommand(program);
  addInitCommand(program);
  addServeCommand(program);
  addHealthCommand(program);
  addUserCommands(program);
  addServiceCommands(program);
  addOrgCommands(program);
  addTokenCommands(program);
  addClientCommands(program);
  addKeyCommands(program);
  addImportCommand(program);
  addStorageCommands(program);
  addConsoleCommand(program);
  addMailCommands(program);
  addEventCommands(program);
  addDoctorCommand(program);
  addScanCommand(program);
  return program;
}
