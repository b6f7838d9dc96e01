import type { OutgoingMail } from "../hooks.js";
import { mailComposer } from "./nodemailer.js";

export interface Mime {
  readonly envelope: { from: string | false; to: string[] };
  readonly raw: Buffer;
}

/** An image that the HTML part shows as `cid:<cid>`. */
export interface InlineImage {
  readonly cid: string;
  readonly filename: string;
  readonly contentType: string;
  readonly content: Buffer;
}

/** Text needs no encoding if its lines are short enough. Only a file is sure to take more than ASCII. */
function bitsOf(text: string, forFile: boolean): "7bit" | "8bit" | undefined {
  if (text.split("\n").some((line) => Buffer.byteLength(line) >= 900 || /\p{Cc}/u.test(line))) return undefined;
  if (/^[\n -~]*$/.test(text)) return "7bit";
  return forFile ? "8bit" : undefined;
}

/**
 * The text goes out as it is wherever it can. The encoding that Nodemailer gives long lines would break the
 * link for somebody who reads the file in an editor.
 */
export async function composeMime(
  { to, from, subject, text, html }: OutgoingMail,
  { forFile, image }: { forFile: boolean; image?: InlineImage | undefined },
): Promise<Mime> {
  const bits = bitsOf(text, forFile);
  const body = `\r\n\r\n${text.replaceAll("\n", "\r\n")}\r\n`;
  const part = { raw: `Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: ${bits}${body}` };
  const MailComposer = mailComposer();
  const mime = new MailComposer({
    from,
    to: { name: "", address: to },
    subject,
    // A mail of one part cannot be given raw without losing its headers, so it borrows those of a stand-in.
    text: bits ? (html ? part : "stand-in") : text,
    html,
    attachments: image && [image],
    headers: { "Auto-Submitted": "auto-generated" },
    newline: "windows",
  }).compile();
  const raw =
    bits && !html
      ? Buffer.from(mime.buildHeaders().replace(/^(Content-Transfer-Encoding: )7bit/m, `$1${bits}`) + body)
      : await mime.build();
  return { envelope: mime.getEnvelope(), raw };
}
