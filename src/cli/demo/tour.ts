import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Context } from "../../core/context.js";
import { createLink } from "../../features/console-access/links.js";
import { messageOf } from "../../platform/errors.js";
import type { OutgoingMail, User } from "../../platform/hooks.js";
import { randomSecret } from "../../platform/secrets.js";
import { publicUrlOf } from "../../platform/settings/schema.js";
import { type Html, html } from "../../platform/texts/html.js";
import { THEME } from "../../web/pages/style.js";
import { CLI } from "../open.js";

// The demo's first page and its inbox. They have a server of their own, so the product has no route that shows mail.

export interface Sample {
  readonly user: User;
  readonly password: string;
  readonly key: string;
}

const STYLE = `${THEME}
main { max-width: 68rem; margin: auto; padding: 2rem 1rem; }
.both { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); gap: 0 2.5rem; }
.demo { padding: 0.625rem 1rem; border-radius: 0.5rem; background: var(--warn-soft); }
h2 { margin: 1.5rem 0 0.25rem; font-size: 1.0625rem; }
p { margin: 0.5rem 0; }
pre { padding: 0.75rem; border-radius: 0.5rem; background: var(--sunken); white-space: pre-wrap; overflow-wrap: anywhere; }
iframe { width: 100%; height: 36rem; border: 1px solid var(--line); border-radius: 0.75rem; }
.inbox { padding: 0 1rem; }
.inbox p { white-space: pre-line; overflow-wrap: anywhere; }
article { border-bottom: 1px solid var(--line); }
small { color: var(--muted); }`;

function link(href: string, text: string): Html {
  return html`<a href="${href}" target="_blank">${text}</a>`;
}

function tour(url: string, { user, password, key }: Sample): Html {
  return html`<main><h1>Narthex</h1>
<p class="demo">This is a demo. It runs on this machine alone, and is deleted when you stop it.</p>
<div class="both"><div>
<h2>1. The pages</h2>
<p>${link(`${url}/account`, "Log in")} as <code>${user.email}</code> with the password <code>${password}</code>, or
${link(`${url}/account/sign-up`, "sign up")} with any address. Its mail arrives in the inbox on this page. Then add a
passkey or two-factor under ${link(`${url}/account/security`, "Security")}.</p>
<h2>2. A key</h2>
<p>${user.name} has made an API key. Try it in a terminal:</p>
<pre>curl ${url}/api/v1/me -H 'Authorization: Bearer ${key}'</pre>
<p>Revoke it under ${link(`${url}/account/keys`, "API keys")}, and try again.</p>
<h2>3. A team</h2>
<p>${user.name} owns the ${link(`${url}/account/orgs`, "organisation")} Acme. Invite a colleague, and open the mail's link in a private window.</p>
<h2>4. The console</h2>
<p>${link("console", "Open the console")}, where you see users, tokens and the audit log as the site's owner.</p>
<h2>5. The API</h2>
<p>${link(`${url}/docs`, "Read and try every route")}. To build on Narthex, follow <code>docs/guide.md</code>.</p>
</div><div><h2>Inbox</h2><iframe src="inbox" title="Inbox"></iframe></div></div></main>`;
}

/** Only the demo's own addresses become links, since a mail can hold a name that somebody typed. */
function inbox(url: string, mails: readonly OutgoingMail[]): Html {
  const linked = (text: string): (Html | string)[] =>
    text.split(/(\s+)/).map((word) => (word.startsWith(`${url}/`) ? link(word, word) : word));
  const articles = mails.map(
    ({ subject, to, text }) =>
      html`<article><h2 dir="auto">${subject}</h2><small>To ${to}</small><p dir="auto">${linked(text.trim())}</p></article>`,
  );
  return html`<main class="inbox">${mails.length > 0 ? articles : html`<p>No mail yet.</p>`}</main>`;
}

function send(response: ServerResponse, title: string, body: Html): void {
  response.writeHead(200, { "content-type": "text/html; charset=utf-8" });
  response.end(`<!doctype html><html lang="en"><meta name="viewport" content="width=device-width">
<title>${title}</title><style>${STYLE}</style>${body.markup}</html>`);
}

/** Its address has a secret, since it opens the console and shows every link that is mailed. */
export async function showTour(
  context: Context,
  sample: Sample,
  mails: readonly OutgoingMail[],
): Promise<{ url: string; close(): void }> {
  const url = publicUrlOf(context.settings);
  const base = `/${randomSecret().slice(0, 16)}/`;
  const server = createServer((request, response) => {
    const page = request.url?.startsWith(base) ? request.url.slice(base.length) : undefined;
    response.setHeader("referrer-policy", "no-referrer").setHeader("cache-control", "no-store");
    if (page === "") send(response, "Narthex demo", tour(url, sample));
    else if (page === "inbox") send(response.setHeader("refresh", "3"), "Inbox", inbox(url, mails));
    else if (page !== "console") response.writeHead(404).end("Open the address that the demo has printed.");
    else {
      createLink(context, CLI, sample.user.id, url).then(
        (location) => response.writeHead(302, { location }).end(),
        (error: unknown) => response.writeHead(409).end(messageOf(error)),
      );
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://localhost:${(server.address() as AddressInfo).port}${base}`,
    close: () => server.close().closeAllConnections(),
  };
}
