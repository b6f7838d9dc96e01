import type { Command } from "commander";

export function addSafetyCommands(_program: Command): void {}
