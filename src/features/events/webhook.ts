import { createHmac } from "node:crypto";
import { request as plainRequest } from "node:http";
import { request as secureRequest } from "node:https";
import { urlToHttpOptions } from "node:url";
import { messageOf } from "../../platform/errors.js";
import type { NarthexEvent } from "../../platform/hooks.js";
import { proxiedFetch, rootCause } from "../../platform/outbound.js";
import type { Settings } from "../../platform/settings/schema.js";
import { SECOND } from "../../platform/time.js";
import type { Receiver } from "./subscription.js";

/** Gives the answer's status. Node's own client follows no redirect, and sends a URL's user and password as Basic. */
function post(url: URL, headers: Record<string, string>, body: string, signal: AbortSignal): Promise<number> {
  const request = url.protocol === "https:" ? secureRequest : plainRequest;
  return new Promise((resolve, reject) => {
    request(url, { method: "POST", headers, signal }, (response) => {
      // The body is read only so that the connection can be used again.
      const endless = setTimeout(() => response.destroy(), SECOND).unref();
      response.on("close", () => clearTimeout(endless)).resume();
      resolve(response.statusCode ?? 0);
    })
      .on("error", reject)
      .end(body);
  });
}

/** The same through a proxy. `fetch` refuses a URL with a user or password, so those are taken out. */
function postThrough(proxied: typeof fetch): typeof post {
  return async (url, headers, body, signal) => {
    const { auth } = urlToHttpOptions(url);
    const response = await proxied(url.origin + url.pathname + url.search, {
      method: "POST",
      headers: { ...headers, ...(auth && { authorization: `Basic ${Buffer.from(auth).toString("base64")}` }) },
      body,
      signal,
      redirect: "manual",
    }).catch((error: unknown) => {
      throw new Error(`The receiver cannot be reached through the proxy (${messageOf(rootCause(error))}).`);
    });
    response.body?.cancel().catch(() => undefined);
    return response.status;
  };
}

/** With the time, because a database that is restored from a backup, or a second one, gives the same ids out again. */
function messageId({ id, created_at }: NarthexEvent): string {
  return `msg_${id}_${Date.parse(created_at) / SECOND}`;
}

/** Sends events by the Standard Webhooks specification. */
export function webhookReceiver(settings: Settings, url: string, secret: string): Receiver {
  const target = new URL(url);
  const key = Buffer.from(secret.slice("whsec_".length), "base64");
  return {
    name: "webhook",
    patterns: settings.webhookEvents,
    timeLimit: 15 * SECOND,
    async send(event, signal) {
      const body = JSON.stringify({ type: event.event, timestamp: event.created_at, data: event });
      const id = messageId(event);
      const timestamp = String(Math.floor(Date.now() / SECOND));
      const headers = {
        "content-type": "application/json",
        "user-agent": "Narthex",
        "webhook-id": id,
        "webhook-timestamp": timestamp,
        "webhook-signature": `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`,
      };
      const proxied = proxiedFetch(settings, target);
      const status = await (proxied ? postThrough(proxied) : post)(target, headers, body, signal);
      if (status >= 200 && status < 300) return;
      const hint = status >= 300 && status < 400 ? ", and redirects are not followed" : "";
      throw new Error(`The receiver answered ${status}${hint}.`);
    },
  };
}
