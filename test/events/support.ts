import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished } from "vitest";
import { receiverStates } from "../../src/features/events/state.js";

export const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 20 });

export const stateOf = async (app, name = "webhook") =>
  (await receiverStates(app.context)).find((state) => state.name === name);

export const drained = (app, name = "webhook") => eventually(async () => (await stateOf(app, name)).waiting).toBe(0);

/** A promise, with the function that resolves it as `open`. */
export function gate() {
  let open;
  const promise = new Promise((resolve) => {
    open = resolve;
  });
  onTestFinished(() => open());
  return Object.assign(promise, { open });
}

/**
 * A webhook's receiver, which verifies each request with the specification's own library. `answer(event, response)`
 * gives the status. `attempts` are all that were verified, and `accepted` the events that got a 2xx.
 */
export async function startReceiver(answer = (_event, _response) => 204) {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const forged = [];
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    let payload;
    try {
      payload = new Webhook(secret).verify(body, request.headers);
    } catch (error) {
      forged.push(error);
      return response.writeHead(401).end();
    }
    receiver.attempts.push({ ...payload, body, headers: request.headers, url: request.url });
    const status = await receiver.answer(payload.data, response);
    if (status < 300 && !response.destroyed) receiver.accepted.push(payload.data);
    if (!response.headersSent) response.writeHead(status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const url = `http://127.0.0.1:${port}/hook`;
  const receiver = {
    answer,
    attempts: [],
    accepted: [],
    settings: { webhookUrl: url, webhookSecret: secret },
    env: { NARTHEX_WEBHOOK_URL: url, NARTHEX_WEBHOOK_SECRET: secret },
    /** The names of the events that were accepted for a user. */
    of: (user) => receiver.accepted.filter(({ user_id }) => user_id === user.id).map(({ event }) => event),
    down() {
      server.close();
      server.closeAllConnections();
    },
    up: () => once(server.listen(port, "127.0.0.1"), "listening"),
  };
  onTestFinished(() => {
    receiver.down();
    expect(forged).toEqual([]);
  });
  return receiver;
}
