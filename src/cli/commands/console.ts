import type { Command } from "commander";

export function addConsoleCommand(_program: Command): void {}
