import { SetupError } from "../../errors.js";
import { DEFAULT_EVENTS, EVENT_PATTERNS, isEventPattern } from "../../event-names.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";

/** Padded, and of at least the 24 bytes that Standard Webhooks asks for, so that every receiver's library takes it. */
const secret = kind.matching(
  /^whsec_([A-Za-z\d+/]{4}){8,256}([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/,
  "whsec_ and at least 24 random bytes in base64, such as from: echo whsec_$(openssl rand -base64 32)",
);

const pattern: kind.Kind<string> = {
  allowed: EVENT_PATTERNS,
  read: (text) => (isEventPattern(text) ? text : undefined),
};

export const settings = {
  webhookUrl: unset(kind.url("http", "https"), "Where [events](events.md) are sent."),
  webhookSecret: unset(secret, "Signs them: `whsec_` and at least 24 random bytes in base64."),
  webhookEvents: preset(kind.listOf(pattern), DEFAULT_EVENTS.join(), "Which events are sent. `*` is all of them."),
};

function isPrivate({ protocol, hostname }: URL): boolean {
  return protocol === "https:" || /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

export const check: Check<typeof settings> = ({ webhookUrl, webhookSecret, webhookEvents, production }, spell) => {
  if ((webhookUrl === null) !== (webhookSecret === null)) {
    throw new SetupError(`${spell("webhookUrl")} and ${spell("webhookSecret")} must be set together.`);
  }
  if (webhookEvents.length === 0) throw new SetupError(`${spell("webhookEvents")} must name at least one event.`);
  if (production && webhookUrl !== null && !isPrivate(new URL(webhookUrl))) {
    throw new SetupError(`In production, ${spell("webhookUrl")} must start with https://, unless it is on loopback.`);
  }
};
