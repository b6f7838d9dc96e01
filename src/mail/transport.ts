import { randomUUID } from "node:crypto";
import { rename, writeFile } from "node:fs/promises";
import { Socket } from "node:net";
import { join } from "node:path";
import { createTransport, type SendMailOptions } from "nodemailer";
import { parseConnectionUrl } from "nodemailer/lib/shared";
import { makePrivateFolder } from "../files.js";
import { mailDirOf, type Settings } from "../settings/schema.js";
import { MINUTE, SECOND } from "../time.js";
import type { Envelope } from "./courier.js";

const SHUTDOWN_GRACE = 2 * SECOND;

/** Plain ASCII goes out as it is: an encoding would break the link for somebody who reads the file in an editor. */
function bodyPart(body: string): SendMailOptions["text"] {
  if (!/^[\n -~]*$/.test(body) || body.split("\n").some((line) => line.length > 900)) return body;
  return {
    raw: `Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 7bit\r\n\r\n${body.replaceAll("\n", "\r\n")}`,
  };
}

async function writeToFolder(folder: string, message: SendMailOptions): Promise<void> {
  const built = await createTransport({ streamTransport: true, buffer: true, newline: "windows" }).sendMail(message);
  const path = join(folder, `${new Date().toISOString().replace(/[:.]/g, "-")}-${randomUUID().slice(0, 8)}`);
  makePrivateFolder(folder);
  await writeFile(`${path}.part`, built.message as Buffer, { mode: 0o600 });
  await rename(`${path}.part`, `${path}.eml`);
}

async function sendBySmtp(url: string, message: SendMailOptions, stopped: AbortSignal): Promise<void> {
  // With a socket of our own, a server that trickles its answers can outlast neither the lease nor a shutdown.
  const socket = new Socket().on("error", () => undefined);
  const cutOff = (): void => void socket.destroy(new Error("The SMTP server took too long."));
  let timer = setTimeout(cutOff, MINUTE);
  const hurry = (): void => {
    clearTimeout(timer);
    timer = setTimeout(cutOff, SHUTDOWN_GRACE);
  };
  if (stopped.aborted) hurry();
  stopped.addEventListener("abort", hurry);
  try {
    const options = {
      connectionTimeout: 10 * SECOND,
      greetingTimeout: 10 * SECOND,
      ...parseConnectionUrl(url),
      socket,
    };
    await createTransport(options).sendMail(message);
  } finally {
    stopped.removeEventListener("abort", hurry);
    clearTimeout(timer);
    socket.destroy();
  }
}

export function send(
  settings: Settings,
  publicUrl: string,
  { to, subject, body }: Envelope,
  stopped: AbortSignal,
): Promise<void> {
  const message = {
    from: settings.mailFrom ?? `no-reply@${new URL(publicUrl).hostname}`,
    to: { name: "", address: to },
    subject: subject.replace(/\s+/g, " "),
    text: bodyPart(`${body}\n`),
    headers: { "Auto-Submitted": "auto-generated" },
  };
  return settings.smtpUrl
    ? sendBySmtp(settings.smtpUrl, message, stopped)
    : writeToFolder(mailDirOf(settings), message);
}

/** The mailbox does not exist. Any other refusal may be the operator's to mend, so it is tried again. */
export function isRefusedForGood(error: unknown): boolean {
  const { command, responseCode } = error as { command?: string; responseCode?: number };
  return command === "RCPT TO" && (responseCode === 550 || responseCode === 551 || responseCode === 553);
}
