import type { User } from "../../platform/hooks.js";

export const DAY = 86_400_000;

export function figure(count: number): string {
  return count.toLocaleString("en");
}

export function plural(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** What tells an account from the others. A service's email is only a stand-in. */
export function labelOf({ service, name, email }: User): string {
  return service ? name : email;
}

const UNITS = [
  ["year", 365 * DAY, 1],
  ["month", 30 * DAY, 4],
  ["day", DAY, 1],
  ["hour", DAY / 24, 1],
  ["minute", 60_000, 1],
] as const;

export function relativeTime(time: string): string {
  const ahead = Date.parse(time) - Date.now();
  const [unit, length] = UNITS.find(([, length, least]) => Math.abs(ahead) >= 0.99 * least * length) ?? [];
  if (!unit) return ahead > 5000 ? "in under a minute" : "just now";
  return new Intl.RelativeTimeFormat("en").format(Math.round(ahead / length), unit);
}

export function exactTime(time: string): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}
