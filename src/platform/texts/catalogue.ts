import type { en } from "./english.js";

// English defines the keys and the placeholders of each, so the compiler checks every use and every language.

export type Key = keyof typeof en;

/** One text, or one for each of a language's plural categories, chosen by `{count}`. */
export type Entry = string | ({ readonly other: string } & Partial<Readonly<Record<Intl.LDMLPluralRule, string>>>);

export type Catalogue = Readonly<Record<Key, Entry>>;

/** The languages that Narthex has besides English. */
export type Translated = "de" | "fr" | "es" | "pt" | "ja" | "ar";

export type Translation<English> = Readonly<Record<keyof English, Entry>>;

export type Translations<English> = Readonly<Record<Translated, Translation<English>>>;

/** Times and durations are in milliseconds. All but a string are written as the language writes them. */
export type Value = string | number | readonly string[] | { readonly date: number } | { readonly duration: number };

type NamesIn<Text> = Text extends { other: infer Other }
  ? NamesIn<Other>
  : Text extends `${string}{${infer Name}}${infer Rest}`
    ? Name | NamesIn<Rest>
    : never;

/** `{app}` is filled in for every text. */
type Placeholder<K extends Key> = Exclude<NamesIn<(typeof en)[K]>, "app">;

export type ValuesFor<K extends Key> = [Placeholder<K>] extends [never] ? [] : [Record<Placeholder<K>, Value>];

/** The keys of the texts that need no values. */
export type PlainKey = { [K in Key]: [Placeholder<K>] extends [never] ? K : never }[Key];

/** Splits a text, so that every second piece is the name of a placeholder. */
export function piecesOf(text: string): string[] {
  return text.split(/\{(\w+)\}/);
}

export function placeholdersOf(entry: Entry): string[] {
  return piecesOf(typeof entry === "string" ? entry : entry.other).filter((_piece, index) => index % 2 === 1);
}
