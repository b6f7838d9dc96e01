import { randomUUID } from "node:crypto";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { makePrivateFolder, requireWritable } from "../files.js";
import type { Hooks, OutgoingMail } from "../hooks.js";
import type { Platform } from "../platform.js";
import { mailDirOf, type Settings } from "../settings/schema.js";
import { isMailable } from "../shapes/email.js";
import { brandOf } from "../texts/brand.js";
import type { Logo } from "../texts/logo.js";
import { MINUTE } from "../time.js";
import { withDeadline } from "./deadline.js";
import { Undeliverable } from "./failure.js";
import { layOut, type Message } from "./layout.js";
import { composeMime, type Mime } from "./mime.js";
import { sendBySmtp } from "./smtp.js";

/** Where mail goes to a folder, one that cannot take it must stop start-up, not the first mail. */
export function prepareMailFolder(settings: Settings, { sendMail }: Hooks = {}): void {
  if (sendMail || settings.smtpUrl !== null) return;
  makePrivateFolder(mailDirOf(settings));
  requireWritable(mailDirOf(settings));
}

/** Gmail cuts a mail off after about 100 KB of HTML, and the link comes after the logo. */
const LONGEST_DATA_URL = 64 * 1024;
const LOGO_ID = "logo@narthex.invalid";

/** Renamed when it is whole, so that a program which watches the folder never reads half a mail. */
async function writeToFolder(folder: string, raw: Buffer): Promise<string> {
  const path = join(folder, `${new Date().toISOString().replace(/[:.]/g, "-")}-${randomUUID().slice(0, 8)}`);
  makePrivateFolder(folder);
  await writeFile(`${path}.part`, raw, { mode: 0o600 });
  await rename(`${path}.part`, `${path}.eml`);
  return `${path}.eml`;
}

/** Most mail programs show no SVG, and some would open it as a document that runs scripts. */
function forMail(logo: Logo | null): Logo | undefined {
  return logo === null || logo.format === "svg" ? undefined : logo;
}

function senderOf({ mailFrom }: Settings, publicUrl: string): string {
  return mailFrom ?? `no-reply@${new URL(publicUrl).hostname}`;
}

/** A mail without attachments, whose HTML holds the logo itself. */
export async function selfContained(
  settings: Settings,
  publicUrl: string,
  message: Message,
  longestLogo = Infinity,
): Promise<OutgoingMail> {
  const brand = await brandOf(settings);
  const logo = forMail(brand.logo)?.url;
  return layOut(brand, message, senderOf(settings, publicUrl), logo && logo.length <= longestLogo ? logo : undefined);
}

/** A mail as it goes over the wire, or into a file. */
export async function encoded(
  settings: Settings,
  publicUrl: string,
  message: Message,
  forFile: boolean,
): Promise<Mime> {
  const brand = await brandOf(settings);
  const logo = forMail(brand.logo);
  const mail = layOut(brand, message, senderOf(settings, publicUrl), logo && `cid:${LOGO_ID}`);
  const image = logo && {
    cid: LOGO_ID,
    filename: `logo.${logo.format}`,
    contentType: logo.type,
    content: logo.content,
  };
  return composeMime(mail, { forFile, image: mail.html ? image : undefined });
}

/** Hands a mail to the host's `sendMail`, the SMTP server or the folder. Gives the server's answer, or the file. */
export async function send(
  { settings, hooks: { sendMail } }: Pick<Platform, "settings" | "hooks">,
  publicUrl: string,
  message: Message,
  stopped?: AbortSignal,
): Promise<string | undefined> {
  // An imported address may be one that a mail server would read as several.
  if (!isMailable(message.to)) throw new Undeliverable("Mail cannot be sent to this address.");
  const deadline = { within: MINUTE, stopped };
  if (sendMail) {
    const mail = await selfContained(settings, publicUrl, message, LONGEST_DATA_URL);
    await withDeadline("sendMail", deadline, () => sendMail(mail));
    return undefined;
  }
  const url = settings.smtpUrl;
  const mime = await encoded(settings, publicUrl, message, url === null);
  if (url === null) return writeToFolder(mailDirOf(settings), mime.raw);
  return sendBySmtp({ url, publicUrl }, mime, deadline);
}
