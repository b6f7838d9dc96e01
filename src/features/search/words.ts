// What counts as a word, for names and for searches alike. Migration 012 does the same in SQL, for names in plain ASCII.

const LONGEST_WORD = 40;

/** Scripts that put no space between words, or none within a person's name. */
const UNSPACED = String.raw`[\p{scx=Han}\p{scx=Hira}\p{scx=Kana}\p{sc=Hang}\p{sc=Thai}\p{sc=Laoo}\p{sc=Khmr}\p{sc=Mymr}]`;
const LETTER = String.raw`[\p{L}\p{M}\p{N}]`;
const WORD = new RegExp(
  String.raw`(?:(?=${UNSPACED})${LETTER})+|(?:(?!${UNSPACED})${LETTER})+|\p{Extended_Pictographic}`,
  "gu",
);
const IS_UNSPACED = new RegExp(`^${UNSPACED}`, "u");

/** Accents, the vowel signs of Hebrew and Arabic, and what only joins or styles letters. People leave them out. */
const OPTIONAL = /[\u0300-\u036f]|(?=\p{M})[\u0591-\u05c7\u064b-\u065f]|\u0640|\p{Default_Ignorable_Code_Point}/gu;

function fold(text: string): string {
  // The way through capitals makes ß into ss, and ı into i. Greek has two small sigmas.
  const small = text.normalize("NFKD").toLowerCase().toUpperCase().toLowerCase().replaceAll("ς", "σ");
  return small.replace(OPTIONAL, "").normalize("NFC");
}

function cut(letters: readonly string[], from = 0): string {
  return letters.slice(from, from + LONGEST_WORD).join("");
}

/** The words of a search. Each must be the start of one of a name's `indexedWords`. */
export function searchedWords(search: string): string[] {
  return [...new Set(fold(search).match(WORD) ?? [])].map((word) => cut([...word]));
}

/** In a script without spaces, a word may start at any letter. */
export function indexedWords(name: string): string[] {
  const words = (fold(name).match(WORD) ?? []).flatMap((word) => {
    const letters = [...word];
    return IS_UNSPACED.test(word) ? letters.map((_, from) => cut(letters, from)) : [cut(letters)];
  });
  return [...new Set(words)];
}
