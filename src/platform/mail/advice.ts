import { messageOf } from "../errors.js";
import { TookTooLong } from "./deadline.js";
import { type SmtpError, Undeliverable } from "./failure.js";

export interface Advice {
  readonly cause: string;
  /** A line for a shell: a command, or a comment. */
  readonly remedy: string;
}

/** What a failed talk with the mail server means to the operator. It names the host, and no other part of the URL. */
export function adviceFor(url: string, error: unknown): Advice {
  const { protocol, hostname, port, username } = new URL(url);
  const { code, originalCode, command, response } = Object(error) as SmtpError;
  const tls = protocol === "smtps:";
  const at = `${hostname}:${port || (tls ? 465 : 587)}`;
  const said = (response ?? messageOf(error)).replace(/\s+/g, " ").trim().slice(0, 300).replace(/\.$/, "");
  const write = (scheme: string, rest: string): string =>
    `export NARTHEX_SMTP_URL='${scheme}://${username ? "USER:PASSWORD@" : ""}${rest}'`;
  const advice = (problem: string, remedy: string): Advice => ({ cause: `The mail server ${at} ${problem}.`, remedy });

  if (error instanceof Undeliverable) return advice(`refused the recipient (${said})`, "# Try another address");
  if (code === "EDNS") return advice(`cannot be found (${said})`, "# Check the host's name in NARTHEX_SMTP_URL");
  if (originalCode === "ECONNREFUSED") {
    return advice(
      "refuses the connection",
      "# Check the host and port in NARTHEX_SMTP_URL. Most servers take smtps:// on 465 and smtp:// on 587",
    );
  }
  if (code === "EAUTH") {
    return advice(
      `refused the login (${said})`,
      "# Check the user and password in NARTHEX_SMTP_URL. In them, write @ as %40, / as %2F, # as %23 and % as %25",
    );
  }
  if (command === "STARTTLS") {
    return advice(`cannot start TLS on this port (${said})`, write("smtps", `${hostname}:465`));
  }
  if (tls && /wrong version number|packet length too long/i.test(said)) {
    return advice("does not start with TLS, as smtps:// expects", write("smtp", `${at}?requireTLS=true`));
  }
  if (/altnames|cert's CN/.test(said)) {
    return advice(
      `has a certificate for another name (${said})`,
      "# Write the certificate's name as the host in NARTHEX_SMTP_URL, or add ?tls.servername=NAME",
    );
  }
  if (/self.signed|unable to (get|verify)/i.test(said)) {
    return advice(`has a certificate that is not trusted (${said})`, "export NODE_EXTRA_CA_CERTS=/path/to/its-ca.pem");
  }
  if (/certificate/.test(said) && !response) {
    return advice(`has a certificate that is not valid (${said})`, "# Renew it, and check this machine's clock");
  }
  if (!tls && /^Greeting never received/.test(said)) {
    return advice("takes the connection but says nothing, as one does that waits for TLS", write("smtps", at));
  }
  if (code === "ETIMEDOUT" || error instanceof TookTooLong) {
    return advice(
      "did not answer in time",
      "# Check NARTHEX_SMTP_URL and the firewall. Many hosting providers block port 25, and some 465 and 587",
    );
  }
  if (command === "EHLO" || command === "HELO") {
    return advice(
      `refused our greeting (${said})`,
      "# Add ?name=HOST to NARTHEX_SMTP_URL, with this machine's full domain name",
    );
  }
  if (command === "MAIL FROM" || command === "RCPT TO" || command === "DATA") {
    return advice(
      `refused the mail (${said})`,
      "# Check that NARTHEX_SMTP_URL has a login, and that it may send as NARTHEX_MAIL_FROM",
    );
  }
  return advice(`cannot be used (${said})`, "# Check NARTHEX_SMTP_URL against your provider's SMTP settings");
}
