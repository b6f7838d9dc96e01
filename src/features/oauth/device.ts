import { hash } from "node:crypto";
import type { Context } from "../../core/context.js";
import { OneTimeSecrets, type Stored } from "../../core/one-time.js";
import type { Caller } from "../../core/tokens/caller.js";
import { networkOf } from "../../platform/limits/address.js";
import type { Count } from "../../platform/limits/limiter.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import type { TokenRequest } from "./access-tokens.js";
import type { Client } from "./client.js";
import { redeem } from "./codes.js";
import type { Approval } from "./connections.js";
import { invalidGrant, OAuthError } from "./errors.js";
import { requiredParam } from "./params.js";
import { issueFirstTokens, type TokenAnswer } from "./refresh.js";
import { type Asked, askedIn, narrowed } from "./scope.js";

// The device grant: RFC 8628.

export const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";
export const ACTIVATE_PATH = "/account/activate";
export const MOST_WAITING = 10_000;

const LIFETIME = 10 * MINUTE;
const INTERVAL = 5 * SECOND;

/** No vowels, so that no code spells a word, and nothing that looks like a digit (RFC 8628, 6.1). */
const LETTERS = "BCDFGHJKLMNPQRSTVWXZ";
const LENGTH = 8;

export interface Waiting extends Asked {
  readonly clientId: string;
  /** The hash of the device code. */
  readonly device: string;
  readonly address: string;
}

/** By the user code. */
const WAITING = new OneTimeSecrets<Waiting>("oauth-device", LIFETIME, { most: MOST_WAITING });
/** These two by the hash of the device code. */
const APPROVED = new OneTimeSecrets<{ clientId: string; approval: Approval }>("oauth-device-approved", LIFETIME);
const DENIED = new OneTimeSecrets<{ clientId: string }>("oauth-device-denied", LIFETIME);

/** It follows from the device code, so that the device and the user find the same record. */
function userCodeOf(deviceCode: string): string {
  const bytes = hash("sha256", `user code ${deviceCode}`, "buffer");
  return Array.from({ length: LENGTH }, (_, at) => LETTERS[bytes.readUInt32BE(4 * at) % LETTERS.length]).join("");
}

/** The letters of a code as somebody typed it. */
export function typedCode(text: string): string {
  // Normalising takes time by the square of the length.
  if (text.length > 100) return "";
  return text
    .normalize("NFKC")
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

export function shownCode(userCode: string): string {
  return `${userCode.slice(0, LENGTH / 2)}-${userCode.slice(LENGTH / 2)}`;
}

function requireDeviceGrant({ has_device_grant }: Client): void {
  if (has_device_grant) return;
  throw new OAuthError("unauthorized_client", "Only a client that the owner made with the device grant can use it.");
}

export async function startDevice(context: Context, { client, params, address }: TokenRequest, issuer: string) {
  requireDeviceGrant(client);
  const asked = askedIn(context.settings, client, params);
  const deviceCode = await context.store.write(async (tx) => {
    for (;;) {
      // It names its own end, so that an expired one can be told from an unknown one after its record has gone.
      const code = `${randomSecret()}.${(context.clock() + LIFETIME).toString(36)}`;
      const waiting = { ...asked, clientId: client.client_id, device: sha256(code), address };
      if (await WAITING.save(context, tx, userCodeOf(code), null, waiting)) return code;
    }
  });
  const userCode = shownCode(userCodeOf(deviceCode));
  return {
    device_code: deviceCode,
    user_code: userCode,
    verification_uri: issuer + ACTIVATE_PATH,
    verification_uri_complete: `${issuer}${ACTIVATE_PATH}?user_code=${userCode}`,
    expires_in: LIFETIME / SECOND,
    interval: INTERVAL / SECOND,
  };
}

/** Wrong codes count against the user, and against the address too, since anybody can make more users. */
export function findWaiting(context: Context, caller: Caller, userCode: string): Promise<Stored<Waiting> | undefined> {
  const counts: Count[] = [
    { name: "wrong_user_code", key: caller.userId },
    { name: "failed_grant", key: `user code:${networkOf(caller.address ?? "")}` },
  ];
  return context.limiter.guess(counts, async (wrong) => {
    const waiting = await WAITING.find(context, context.store.read, userCode);
    if (!waiting) wrong();
    return waiting;
  });
}

/** Keeps a locked user's answer for the device. Without an approval it is no. Gives false if it has had one already. */
export async function answerDevice(
  context: Context,
  tx: Db,
  userId: number,
  waiting: Stored<Waiting>,
  approval?: Approval,
): Promise<boolean> {
  const { clientId, device } = waiting.payload;
  if (!(await WAITING.use(tx, waiting))) return false;
  return approval
    ? APPROVED.save(context, tx, device, userId, { clientId, approval })
    : DENIED.save(context, tx, device, userId, { clientId });
}

function requireUnexpired({ clock }: Context, deviceCode: string): void {
  if (Number.parseInt(deviceCode.split(".")[1] ?? "", 36) <= clock()) {
    throw new OAuthError("expired_token", "The user did not answer in time. Ask for a new device code.");
  }
}

async function stillWaiting({ limiter }: Context, device: string): Promise<OAuthError> {
  return (await limiter.take("device_poll", device)).allowed
    ? new OAuthError("authorization_pending", "The user has not answered yet.")
    : new OAuthError("slow_down", "Wait five seconds longer between two requests.");
}

/** RFC 8628, 3.4 and 3.5. */
export async function deviceGrant(context: Context, request: TokenRequest): Promise<TokenAnswer> {
  const { settings, store } = context;
  const { client, params } = request;
  requireDeviceGrant(client);
  const deviceCode = requiredParam(params, "device_code");
  requireUnexpired(context, deviceCode);
  const device = sha256(deviceCode);
  const isOwn = (found: Stored<{ clientId: string }> | undefined): boolean =>
    found?.payload.clientId === client.client_id;

  // In this order, so that an answer which is given between two of these reads is still found.
  const waiting = await WAITING.find(context, store.read, userCodeOf(deviceCode));
  if (isOwn(waiting) && waiting?.payload.device === device) throw await stillWaiting(context, device);
  const approved = await APPROVED.find(context, store.read, device);
  if (approved && isOwn(approved)) {
    const abilities = narrowed(settings, { resource: params.resource }, approved.payload.approval);
    const answer = await store.write(async (tx) => {
      const held = await redeem(context, tx, request, APPROVED, approved);
      return held && issueFirstTokens(context, tx, request, held, abilities);
    });
    if (answer) return answer;
  }
  if (isOwn(await DENIED.find(context, store.read, device))) throw new OAuthError("access_denied", "The user said no.");
  throw invalidGrant("The device code is not valid: it is unknown, another client's, or has been used.");
}
