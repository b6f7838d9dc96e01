// Apps spell one name in many ways: twoFASecret, two_fa_secret, "Two FA secret".

/** Only the letters and digits, in lower case. */
export function squashed(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

export function snakeCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/([A-Z]{2})([A-Z][a-z])/g, "$1_$2")
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "")
    .toLowerCase();
}

/** The same for a table, its model and a column that refers to it, less its `_id`. */
export function stem(name: string): string {
  return squashed(name)
    .replace(/people$/, "person")
    .replace(/ies$/, "y")
    .replace(/sses$/, "ss")
    .replace(/(?<!s)s$/, "");
}
