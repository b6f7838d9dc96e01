/** Gives milliseconds since 1970, the unit of every stored time. */
export type Clock = () => number;

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const FIRST_TIME = Date.parse("0000-01-01T00:00:00Z");
const LAST_TIME = Date.UTC(9999, 11, 31, 23, 59, 59);
const UNITS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY, "": MINUTE };
const RFC_3339 = /^(\d{4}-\d\d-\d\d)[Tt ]([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:\d\d)$/;

export const DURATION_FORMS = "a duration such as 90s, 15m, 12h or 30d (a bare number is minutes)";

export function formatTime(time: number): string;
export function formatTime(time: number | null): string | null;
export function formatTime(time: number | null): string | null {
  return time === null ? null : `${new Date(Math.min(time, LAST_TIME)).toISOString().slice(0, 19)}+00:00`;
}

/** Reads an RFC 3339 time that has an offset. */
export function parseTime(text: string): number | undefined {
  const match = RFC_3339.exec(text);
  if (!match) return undefined;
  const [, date = "", hour, minute, second, fraction = "", offset = ""] = match;
  // Date.parse would turn the 30th of February into March, and knows no leap second.
  if (new Date(date).toJSON()?.slice(0, 10) !== date) return undefined;
  const time = Date.parse(`${date}T${hour}:${minute}:00${offset.toUpperCase()}`);
  return !(time >= FIRST_TIME) ? undefined : time + Math.floor(Number(`${second}${fraction}`) * SECOND);
}

/** Reads a duration of at most 1,000 years into milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ""] = /^(\d+)\s*([smhd]?)$/.exec(text.trim()) ?? [];
  const duration = Number(amount) * (UNITS[unit] ?? Number.NaN);
  return duration <= 365_000 * DAY ? duration : undefined;
}

/** The earliest of some ends, where null means never. */
export function earliest(a: number | null, b: number | null): number | null {
  return a === null ? b : b === null ? a : Math.min(a, b);
}

export function secondsUntil(time: number, now: number): number {
  return Math.max(1, Math.ceil((time - now) / SECOND));
}
