import { isIP, Socket } from "node:net";
import { hostname } from "node:os";
import { SECOND } from "../time.js";
import { type Deadline, withDeadline } from "./deadline.js";
import { blamesRecipient, redacted, type SmtpError, Undeliverable } from "./failure.js";
import type { Mime } from "./mime.js";
import { nodemailer, shared } from "./nodemailer.js";

export interface SmtpServer {
  readonly url: string;
  /** Names us to the server where the machine's own name cannot. */
  readonly publicUrl: string;
}

/** RFC 5321 wants a full domain name or an address literal, and relays refuse one that is not ours, like [127.0.0.1]. */
function helloName(publicUrl: string): string {
  const name = hostname().includes(".") ? hostname() : new URL(publicUrl).hostname;
  if (name.startsWith("[")) return `[IPv6:${name.slice(1)}`;
  if (isIP(name)) return `[${name}]`;
  // Where neither name has a dot, as with localhost, only a literal is well-formed.
  return name.includes(".") ? name : "[127.0.0.1]";
}

/** With a socket of our own, a server that trickles its answers can outlast neither the lease nor a shutdown. */
function optionsOf({ url, publicUrl }: SmtpServer, over: AbortSignal) {
  const socket = new Socket().on("error", () => undefined);
  over.addEventListener("abort", () => socket.destroy());
  // A destroyed socket opens again if it is told to connect, as it is after a slow look-up of the name.
  socket.on("connect", () => over.aborted && socket.destroy());
  const timeouts = { dnsTimeout: 5 * SECOND, connectionTimeout: 10 * SECOND, greetingTimeout: 10 * SECOND };
  return { ...timeouts, name: helloName(publicUrl), ...shared().parseConnectionUrl(url), socket };
}

/** The password in each form in which it goes over the wire. */
function secretsOf(url: string): string[] {
  const { user = "", pass = "" } = shared().parseConnectionUrl(url).auth ?? {};
  const encoded = [`\0${user}\0${pass}`, pass].map((text) => Buffer.from(text).toString("base64"));
  return pass ? [...encoded, pass] : [];
}

function talk<T>({ url }: SmtpServer, deadline: Deadline, work: (over: AbortSignal) => Promise<T>): Promise<T> {
  return withDeadline("The SMTP server", deadline, (over) =>
    work(over).catch((error: SmtpError) => {
      const shown = redacted(error, secretsOf(url));
      throw blamesRecipient(error) ? new Undeliverable(shown.message) : shown;
    }),
  );
}

/** Nodemailer shows most of the server's answers only in its transcript. */
function transportOf(server: SmtpServer, over: AbortSignal, hear: (answer: string) => void) {
  const debug = ({ tnx }: { tnx?: string }, line: string): void => {
    if (tnx === "server") hear(line);
  };
  const ignore = (): void => undefined;
  const logger = { debug, trace: ignore, info: ignore, warn: ignore, error: ignore, fatal: ignore };
  return nodemailer().createTransport({ ...optionsOf(server, over), logger, transactionLog: true });
}

async function readExtensions(server: SmtpServer, over: AbortSignal): Promise<Set<string>> {
  // After STARTTLS there is a second answer to EHLO, which counts.
  let offer = "";
  await transportOf(server, over, (answer) => {
    if (answer.startsWith("250")) offer = answer;
  }).verify();
  const lines = offer.toUpperCase().split("\n").slice(1);
  return new Set(lines.map((line) => /^250[ -](\w*)/.exec(line)?.[1] ?? ""));
}

/** Greets the server and logs in, and sends nothing. Gives the extensions that it offers, such as `AUTH`. */
export function greet(server: SmtpServer, deadline: Deadline): Promise<Set<string>> {
  return talk(server, deadline, (over) => readExtensions(server, over));
}

/** Gives the server's answer. */
export function sendBySmtp(server: SmtpServer, { envelope, raw }: Mime, deadline: Deadline): Promise<string> {
  let unsent = true;
  return talk(server, deadline, async (over) => {
    // RFC 6531 forbids sending such an address to a server that has not offered to take it. Nodemailer would.
    if (/[^ -~]/.test(`${envelope.from}${envelope.to}`) && !(await readExtensions(server, over)).has("SMTPUTF8")) {
      throw new Error("The SMTP server does not offer SMTPUTF8, which an address with letters beyond ASCII needs.");
    }
    const transport = transportOf(server, over, (answer) => {
      if (answer.startsWith("354")) unsent = false;
    });
    return (await transport.sendMail({ envelope, raw, signal: over })).response;
  }).catch((error: Error) => {
    throw Object.assign(error, { unsent });
  });
}
