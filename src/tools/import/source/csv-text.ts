import { isUtf8 } from "node:buffer";

const MARKS: [mark: number[], encoding: string][] = [
  [[0xef, 0xbb, 0xbf], "utf-8"],
  [[0xff, 0xfe], "utf-16le"],
  [[0xfe, 0xff], "utf-16be"],
];
/** By their first bytes. */
const OTHER_FORMATS: [hex: RegExp, advice: string][] = [
  [/^(504b0304|d0cf11e0)/, "it is a workbook or a zip archive. Save its sheet as CSV UTF-8"],
  [/^1f8b/, "it is compressed. Unpack it first"],
  [/^(fffe0000|0000feff)/, "it is in UTF-32. Save it as UTF-8"],
];
/** Western text has a few accented letters among plain ones. Another code page, or UTF-8 mixed in, gives runs and symbols. */
const NOT_WESTERN = /[^\0-\x7f]{4}|[ÂÃ][\u00a0-\u00bf]|[^\0-\x7f\p{L}\u00a0‘’“”–—…€£°·«»©®™´]/u;

export interface Decoded {
  readonly text: string;
  /** Set if the encoding is a guess: the first word that depends on it. */
  readonly doubt?: string;
}

function decode(bytes: Buffer, encoding: string): string {
  const decoder = new TextDecoder(encoding);
  // In one go, Node 20 reads Windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function lineAt(text: string, index: number): number {
  return text.slice(0, index).split(/\r\n?|\n/).length;
}

function declaredEncoding(bytes: Buffer): string | undefined {
  const marked = MARKS.find(([mark]) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked[1];
  // A header's letters are ASCII, which in UTF-16 has a zero byte after it, or before.
  const zero = bytes.subarray(0, 64).indexOf(0);
  return zero < 0 ? undefined : zero % 2 === 1 ? "utf-16le" : "utf-16be";
}

export function decodeFile(bytes: Buffer, given: string | undefined): Decoded {
  const format = OTHER_FORMATS.find(([start]) => start.test(bytes.toString("hex", 0, 4)));
  if (format) throw new Error(format[1]);

  const encoding = given ?? declaredEncoding(bytes) ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = decode(bytes, encoding ?? "windows-1252");
  const bad = text.search(!encoding ? NOT_WESTERN : encoding === "utf-8" && isUtf8(bytes) ? /\0/ : /[\0\ufffd]/);
  if (bad >= 0) {
    throw new Error(
      `line ${lineAt(text, bad)} is not text in ${encoding?.toUpperCase() ?? "UTF-8 or Windows-1252"}. ` +
        "Save the file as CSV UTF-8, or name its encoding with --encoding, such as windows-1251 or shift_jis",
    );
  }
  if (encoding) return { text };
  const first = text.search(/[^\0-\x7f]/);
  const word = /\p{L}{0,20}[^\0-\x7f]\p{L}{0,20}/u.exec(text.slice(Math.max(0, first - 20), first + 21))?.[0];
  return { text, doubt: `line ${lineAt(text, first)}: ${word}` };
}
