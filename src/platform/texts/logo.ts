export interface Logo {
  readonly format: "png" | "jpeg" | "gif" | "webp" | "svg";
  readonly type: string;
  readonly content: Buffer;
  /** A `data:` URL. Show it only through `<img>`, where an SVG runs no script and loads nothing. */
  readonly url: string;
}

/** How each format starts, in hex. */
const SIGNATURES = [
  ["png", /^89504e470d0a1a0a/],
  ["jpeg", /^ffd8ff/],
  ["gif", /^47494638(37|39)61/],
  ["webp", /^52494646.{8}57454250/],
] as const;

/** An SVG's first element comes after any declaration, comments and document type. */
function isSvg(content: Buffer): boolean {
  const start = content.toString("utf8", 0, 4096).replace(/<!--.*?-->/gs, "");
  return /<([a-z][\w:-]*)/i.exec(start)?.[1] === "svg";
}

/** Goes by what the file holds, not by its name. */
export function logoOf(content: Buffer): Logo | undefined {
  const start = content.toString("hex", 0, 12);
  const format = SIGNATURES.find(([, signature]) => signature.test(start))?.[0] ?? (isSvg(content) && "svg");
  if (!format) return undefined;
  const type = `image/${format === "svg" ? "svg+xml" : format}`;
  return { format, type, content, url: `data:${type};base64,${content.toString("base64")}` };
}
