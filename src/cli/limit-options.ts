import { type Command, InvalidArgumentError, Option } from "commander";
import { allowedAddresses, type Limits, MOST_RATE } from "../core/tokens/limits.js";
import { Fault } from "../platform/shapes/fields.js";
import { listArgument } from "./arguments.js";

// The options by which `token` and `key` set a rate and a list of addresses.

export interface LimitOptions {
  rateLimit?: number;
  allowAddress?: string[];
  defaultRate?: boolean;
  anyAddress?: boolean;
}

function rateArgument(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MOST_RATE) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${MOST_RATE}.`);
}

function addressArgument(text: string, earlier: string[] = []): string[] {
  // A variable of the shell that is not set must not leave a token open to all addresses.
  if (listArgument(text).length === 0) throw new InvalidArgumentError("It must name an address or a CIDR range.");
  const read = allowedAddresses.read(listArgument(text, earlier), { textual: true, input: {} });
  if (read instanceof Fault) throw new InvalidArgumentError(`The list ${read.phrase}.`);
  return read;
}

export function withLimitOptions(command: Command): Command {
  return command
    .option("--rate-limit <number>", "the requests that it may make in a minute", rateArgument)
    .option("--allow-address <range>", "an address or CIDR range that it works from; may be repeated", addressArgument);
}

/** As `withLimitOptions`, with the options that lift each limit. */
export function withLimitChanges(command: Command): Command {
  return withLimitOptions(command)
    .addOption(new Option("--default-rate", "take its own rate away").conflicts("rateLimit"))
    .addOption(new Option("--any-address", "take its list of addresses away").conflicts("allowAddress"));
}

export function limitsOf({ rateLimit, allowAddress, defaultRate, anyAddress }: LimitOptions): Limits {
  return { rate_limit: defaultRate ? null : rateLimit, allowed_addresses: anyAddress ? [] : allowAddress };
}

/** Ends the command unless it was given an option. */
export function requireChange(command: Command): void {
  if (Object.keys(command.opts()).length > 0) return;
  command.error(`error: name what to change, with ${command.options.map(({ long }) => long).join(", ")}`);
}
