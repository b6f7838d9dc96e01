import { DAY, SECOND } from "../../../platform/time.js";
import type { DateOrder } from "../options.js";

const LONGEST = 80;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const CLOCK =
  /(?:^|t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(z|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|utc|gmt)?(?: utc| \(.*\))?$/;
const YEAR_FIRST = /^(\d{4})([./-])(\d\d?)\2(\d\d?)$|^((?:19|20)\d\d)(\d\d)(\d\d)$/;
const YEAR_LAST = /^(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const DAY_FIRST = /^(?<day>\d\d?)(?:st|nd|rd|th)?[ .-]+(?<month>[a-z]{3,9})[ .,-]+(?<year>\d{4}|\d\d)$/;
const MONTH_FIRST = /^(?<month>[a-z]{3,9})[ .-]+(?<day>\d\d?)(?:st|nd|rd|th)?[ ,-]+(?<year>\d{4}|\d\d)$/;
/** A spreadsheet's count of days, from 1954 to 2091. */
const SERIAL = /^[2-6]\d{4}([.,]\d+)?$/;
const SERIAL_START = Date.UTC(1899, 11, 30);

type Parts = [year: string, month: string | number, day: string];

/** The order that a date proves, by a number above 12. Numbers with dots prove none: they may be an address or a version. */
export function orderOf(cell: string): DateOrder | undefined {
  const [, first, mark, second] = (cell.length <= LONGEST && YEAR_LAST.exec(cell)) || [];
  if (mark === "." || Number(first) > 12 === Number(second) > 12) return undefined;
  return Number(first) > 12 ? "dmy" : "mdy";
}

function partsOf(date: string, told: DateOrder | undefined, proved: DateOrder | undefined): Parts | undefined {
  const iso = YEAR_FIRST.exec(date);
  if (iso) return [iso[1] ?? iso[5], iso[3] ?? iso[6], iso[4] ?? iso[7]] as Parts;
  const [whole, first = "", mark, second = "", year = ""] = YEAR_LAST.exec(date) ?? [];
  if (whole === date) {
    // Nobody who puts the month first writes dots.
    const known = told ?? (mark === "." || Number(first) === Number(second) ? "dmy" : proved);
    return known && (known === "dmy" ? [year, second, first] : [year, first, second]);
  }
  const named = (DAY_FIRST.exec(date) ?? MONTH_FIRST.exec(date))?.groups;
  const month = MONTHS.findIndex((name) => name.startsWith(named?.month ?? "?")) + 1;
  return named && month > 0 ? ([named.year, month, named.day] as Parts) : undefined;
}

/**
 * Gives a time as a database writes it, by the order that the owner has told or else that other cells have proved.
 * One that is not understood, or could mean two days, comes back as it is.
 */
export function respellTime(cell: string, told: DateOrder | undefined, proved?: DateOrder): string {
  if (cell.length > LONGEST) return cell;
  if (SERIAL.test(cell)) {
    const seconds = Math.round((Number(cell.replace(",", ".")) * DAY) / SECOND);
    return new Date(SERIAL_START + seconds * SECOND).toISOString().slice(0, 19);
  }
  const text = cell.toLowerCase().replace(/\s+/g, " ").replace(WEEKDAY, "");
  const clock = CLOCK.exec(text);
  const parts = partsOf(text.slice(0, clock?.index), told, proved);
  if (!parts) return cell;

  const two = (number: string | number): string => String(number).padStart(2, "0");
  const [year, month, day] = parts;
  const date = `${year.length === 4 ? year : (Number(year) < 70 ? "20" : "19") + year}-${two(month)}-${two(day)}`;
  if (!clock) return date;
  const [, hour = "", minute, second = "00", fraction = "0", half, zone = ""] = clock;
  if (half && Number(hour) > 12) return cell;
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : hour;
  return `${date} ${two(hours)}:${minute}:${second}.${fraction}${zone && (zone.replace(/^[a-z]+/, "") || "Z")}`;
}
