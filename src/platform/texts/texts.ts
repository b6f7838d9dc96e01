import { DAY, HOUR, MINUTE, SECOND } from "../time.js";
import {
  type Catalogue,
  type Entry,
  type Key,
  type PlainKey,
  piecesOf,
  type Value,
  type ValuesFor,
} from "./catalogue.js";
import { en } from "./english.js";

/** Some texts, and the language in which to write their values. */
export interface Source {
  readonly language: string;
  readonly entries: Partial<Catalogue>;
}

/** A stretch of a text: the catalogue's own words, or the value of the placeholder `name`. */
export interface Part {
  readonly text: string;
  readonly name?: string;
}

const UNITS = [
  ["day", DAY],
  ["hour", HOUR],
  ["minute", MINUTE],
] as const;
const RIGHT_TO_LEFT = ["Arab", "Hebr", "Thaa", "Syrc", "Nkoo", "Adlm", "Rohg"];

function formatDuration(language: string, duration: number): string {
  const [unit, length] = UNITS.find(([, size]) => duration > size && duration % size === 0) ?? ["second", SECOND];
  return new Intl.NumberFormat(language, { style: "unit", unit, unitDisplay: "long" }).format(duration / length);
}

/** In UTC, since nobody has told us the reader's time zone. */
function formatDate(language: string, date: number): string {
  const day = { year: "numeric", month: "long", day: "numeric" } as const;
  const time = { hour: "numeric", minute: "2-digit", timeZone: "UTC", timeZoneName: "short" } as const;
  return new Intl.DateTimeFormat(language, { ...day, ...time }).format(date);
}

function format(language: string, value: Value): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return new Intl.NumberFormat(language).format(value);
  if ("date" in value) return formatDate(language, value.date);
  if ("duration" in value) return formatDuration(language, value.duration);
  return new Intl.ListFormat(language).format(value);
}

function formOf(entry: Entry, language: string, count: Value | undefined): string {
  if (typeof entry === "string") return entry;
  return entry[new Intl.PluralRules(language).select(Number(count))] ?? entry.other;
}

export function joined(parts: readonly Part[]): string {
  return parts.map(({ text }) => text).join("");
}

/** The catalogue in one language. Each text comes from the first source that has it, and else is English. */
export class Texts {
  constructor(
    readonly language: string,
    private readonly sources: readonly Source[],
    private readonly app: string,
  ) {}

  get direction(): "ltr" | "rtl" {
    return RIGHT_TO_LEFT.includes(new Intl.Locale(this.language).maximize().script ?? "") ? "rtl" : "ltr";
  }

  lookUp(key: Key): { entry: Entry; language: string } {
    const source = this.sources.find(({ entries }) => entries[key] !== undefined);
    return { entry: source?.entries[key] ?? en[key], language: source?.language ?? "en" };
  }

  /** Values are put in and never read again, so one that looks like a placeholder stays as it is. */
  parts<K extends Key>(key: K, ...[given]: ValuesFor<K>): Part[] {
    const values: Record<string, Value> = { app: this.app, ...given };
    const { entry, language } = this.lookUp(key);
    return piecesOf(formOf(entry, language, values.count)).map((piece, index) =>
      index % 2 === 0 ? { text: piece } : { name: piece, text: format(language, values[piece] ?? "") },
    );
  }

  text<K extends Key>(key: K, ...values: ValuesFor<K>): string {
    return joined(this.parts(key, ...values));
  }

  /** A sentence that goes with another text. It is left out where it would be in another language than that text. */
  addition(to: Key, key: PlainKey): string | undefined {
    return this.lookUp(key).language === this.lookUp(to).language ? this.text(key) : undefined;
  }
}
