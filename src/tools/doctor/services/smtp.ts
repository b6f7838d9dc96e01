import type { Finding } from "../../../core/finding.js";
import { adviceFor } from "../../../platform/mail/advice.js";
import { greet } from "../../../platform/mail/smtp.js";
import { publicUrlOf, type Settings } from "../../../platform/settings/schema.js";
import { SECOND } from "../../../platform/time.js";

function failing(message: string, command: string): Finding[] {
  return [{ kind: "failing_service", message, command, fix: null }];
}

/** Greets the mail server and logs in, within a bounded time. Sends no mail, never throws, and prints no secret. */
export async function smtpFindings(settings: Settings): Promise<Finding[]> {
  const url = settings.smtpUrl;
  if (url === null) return [];
  try {
    const extensions = await greet({ url, publicUrl: publicUrlOf(settings) }, { within: 12 * SECOND });
    if (!new URL(url).password || extensions.has("AUTH")) return [];
    return failing(
      "The mail server offers no login on this connection, so the user and password in NARTHEX_SMTP_URL go unused.",
      "# Use the server's submission port (587 with smtp://, 465 with smtps://), or take the login out of NARTHEX_SMTP_URL",
    );
  } catch (error) {
    const { cause, remedy } = adviceFor(url, error);
    return failing(cause, remedy);
  }
}
