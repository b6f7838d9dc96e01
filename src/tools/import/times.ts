import { DAY, HOUR, MINUTE, SECOND } from "../../platform/time.js";
import type { Cell } from "./source/source.js";

/** Gives null for null, and NaN for a value that is no time, such as MySQL's zero date. */
export type TimeReader = (cell: Cell | undefined) => number | null;

const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;
const UNIX_TIME = /^[1-9]\d{8,10}$/;
const JAVASCRIPT_TIME = /^[1-9]\d{11,12}$/;

function remembering<K>(compute: (key: K) => number): (key: K) => number {
  const known = new Map<K, number>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) {
      if (known.size >= 100_000) known.clear();
      value = compute(key);
      known.set(key, value);
    }
    return value;
  };
}

function parseOffset(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d):?(\d\d)?:?(\d\d)?$/.exec(text) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND);
}

/** Intl is slow, so it is asked once for each day, and by the minute only on a day when the clocks change. */
function zoneOffsets(timeZone: string): (instant: number) => number {
  const format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  const atMinute = remembering((minute: number) => parseOffset(format.format(minute * MINUTE)));
  const ofDay = remembering((day: number) => {
    const offset = atMinute((day * DAY) / MINUTE);
    return offset === atMinute(((day + 1) * DAY) / MINUTE) ? offset : Number.NaN;
  });
  return (instant) => {
    const offset = ofDay(Math.floor(instant / DAY));
    return Number.isNaN(offset) ? atMinute(Math.floor(instant / MINUTE)) : offset;
  };
}

/** Reads the times that an app stored: on the wall clock of the app's zone, unless they carry an offset. */
export function timeReader(timeZone: string): TimeReader {
  const offsetAt = timeZone === "UTC" ? () => 0 : zoneOffsets(timeZone);
  // Date.parse would turn the 30th of February into March.
  const midnightOf = remembering((date: string) =>
    new Date(date).toJSON()?.startsWith(date) ? Date.parse(date) : Number.NaN,
  );

  /** A time that came twice is taken as the earlier, so no token gains an hour. A skipped one moves on, as in PHP. */
  function instantOf(wall: number): number {
    const before = offsetAt(wall - DAY);
    if (offsetAt(wall - before) === before) return wall - before;
    const after = offsetAt(wall + DAY);
    return wall - (offsetAt(wall - after) === after ? after : before);
  }

  return (cell) => {
    if (cell === null || cell === undefined) return null;
    const match = TIME.exec(cell);
    if (!match && JAVASCRIPT_TIME.test(cell)) return Number(cell);
    if (!match) return UNIX_TIME.test(cell) ? Number(cell) * SECOND : Number.NaN;
    const clock = Number(match[2] ?? 0) * HOUR + Number(match[3] ?? 0) * MINUTE + Number(match[4] ?? 0) * SECOND;
    const wall = midnightOf(match[1] as string) + Math.floor(clock);
    if (Number.isNaN(wall)) return wall;
    return match[5] ? wall - parseOffset(match[5]) : instantOf(wall);
  };
}

/** Programs and spreadsheets write their zero for "never": the year 1, 1899, or the start of 1970 in some zone. */
export function standsForNever(time: number): boolean {
  return time < 2 * DAY;
}

/** A time that cannot be read counts as none. */
export function orNull(time: number | null): number | null {
  return Number.isNaN(time) ? null : time;
}
