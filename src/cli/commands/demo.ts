import type { Command } from "commander";
import { SetupError } from "../../platform/errors.js";

async function demo({ port }: { port: string }): Promise<void> {
  if (process.env.NODE_ENV?.toLowerCase().includes("prod")) {
    throw new SetupError(
      "The demo does not run in production: it shows every mail, and has a known password. Use narthex serve.",
    );
  }
  await (await import("../demo/run.js")).runDemo(port);
}

export function addDemoCommand(program: Command): void {
  program
    .command("demo")
    .description("show the whole product on this machine, with sample data that is deleted afterwards")
    .option("--port <port>", "the port to listen on", "3000")
    .action(demo);
}
