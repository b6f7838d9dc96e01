import { InvalidArgumentError } from "commander";
import { DURATION_FORMS, parseDuration } from "../platform/time.js";

export function idArgument(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("It must be a number, as the list shows it.");
  return Number(text);
}

/** Gives the reader of a duration in milliseconds, which must be as `rule` says and `fits` checks. */
export function durationArgument(
  rule = "",
  fits: (duration: number) => boolean = () => true,
): (text: string) => number {
  return (text) => {
    const duration = parseDuration(text);
    if (duration === undefined) throw new InvalidArgumentError(`It must be ${DURATION_FORMS}.`);
    if (!fits(duration)) throw new InvalidArgumentError(`It must be ${rule}.`);
    return duration;
  };
}

/** A comma-separated option, which may also be repeated. */
export function listArgument(text: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...text
      .split(",")
      .map((entry) => entry.trim())
      .filter(Boolean),
  ];
}
