import { unescape as decodeLeniently } from "node:querystring";

// Every Sanctum secret ends in at least 40 letters and digits. Around each such run, these are the strings
// that could be a whole secret. Guessing too many costs only a hash each, because the database has the last word.

const SHORTEST = 40;
/** Sanctum's lengths without a prefix: plain, with a checksum, and its first release's. */
const LENGTHS = [40, 48, 80];
const LONGEST_PREFIX = 100;

/** How much of the text before a run's end its candidates can depend on. */
export const REACH = 3 * LONGEST_PREFIX + 100;

const ALPHANUMERIC = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[A-Za-z\d]/.test(String.fromCharCode(byte))),
);

/** An escape whose tail looks like the start of a run: `%20`, `%2520`, `\n`, `\u007c`, a colour code. */
const ESCAPE = /^(?:%(?:25)*[\dA-Fa-f]{2}|\\(?:u[\dA-Fa-f]{4}|x[\dA-Fa-f]{2}|[nrt])|[[;]\d{1,3}m)/;
/** What follows the last `|` after an id, however the bar is escaped. */
const AFTER_ID = /^.*\d(?:\||%(?:25)*7c|\\u007c|\\x7c|\\\||&#124;|&#x7c;)(.*)$/is;

/** Calls back with each run of at least 40 letters and digits. It looks at every 40th byte until one is such. */
export function forEachRun(bytes: Buffer, visit: (start: number, end: number) => void): void {
  const isPart = (index: number): boolean => ALPHANUMERIC[bytes[index] as number] === 1;
  for (let floor = 0; floor + SHORTEST <= bytes.length; ) {
    let start = floor + SHORTEST;
    while (start > floor && isPart(start - 1)) start--;
    if (start === floor) {
      let end = floor + SHORTEST;
      while (end < bytes.length && isPart(end)) end++;
      visit(start, end);
      start = end + 1;
    }
    floor = start;
  }
}

function decodeUrl(text: string): string {
  return text.includes("%") ? decodeLeniently(decodeLeniently(text)) : text;
}

/** `prefix` is the configured one, which is tried even where nothing marks the start of a secret. */
export function candidatesOf(bytes: Buffer, start: number, end: number, prefix: string): string[] {
  const from = Math.max(0, end - REACH, start - 3 * LONGEST_PREFIX);
  const text = bytes.toString("latin1", from, end);
  const rawStart = Math.max(0, start - from);
  const runStart = rawStart + Math.max(0, (ESCAPE.exec(text.slice(rawStart - 1, rawStart + 8))?.[0].length ?? 1) - 1);
  const run = text.slice(runStart);
  const candidates = [run];
  if (runStart !== rawStart) candidates.push(text.slice(rawStart));

  // After an id, the secret starts for certain, whatever its prefix is and whatever is glued to its end.
  const before = text.slice(0, runStart);
  const marked = /\||7c|124;/i.test(before) ? AFTER_ID.exec(before)?.[1] : undefined;
  if (marked !== undefined) {
    const typed = decodeUrl(Buffer.from(marked, "latin1").toString());
    candidates.push(typed + run, ...[...LENGTHS, prefix.length + 48].map((length) => typed + run.slice(0, length)));
  }

  // Logs are full of digests, and 40 random letters and digits are never all hexadecimal.
  if (/^[\da-f]+$/i.test(run)) return candidates;
  for (const length of LENGTHS) if (length < run.length) candidates.push(run.slice(-length));
  if (prefix) candidates.push(text.slice(-prefix.length - 48));
  for (
    let index = rawStart - 1;
    index >= 0 && rawStart - index < LONGEST_PREFIX && /[\w.-]/.test(text.charAt(index));
    index--
  ) {
    if (ALPHANUMERIC[text.charCodeAt(index - 1)] === 1) continue;
    candidates.push(text.slice(index));
    const escaped = ESCAPE.exec(text.slice(index - 1, index + 8))?.[0];
    if (escaped) candidates.push(text.slice(index - 1 + escaped.length));
  }
  return candidates;
}
