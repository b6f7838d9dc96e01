/** Without a byte-order mark, Excel reads the file in the machine's code page. */
export const CSV_START = "\ufeff";

/** An apostrophe keeps a spreadsheet from running a cell as a formula, also where it splits at semicolons or tabs. */
function cell(value: string): string {
  const text = value.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(values: string[]): string {
  return `${values.map(cell).join(",")}\r\n`;
}
