import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import type { Context } from "../core/context.js";
import type { Guard } from "../core/gate/admit.js";
import { admit } from "../core/gate/admit.js";
import { credentialOf } from "../core/gate/credential.js";
import { orgIdOf } from "../core/gate/reach.js";
import type { Claim, Watcher } from "../core/gate/watcher.js";
import type { Credential } from "../core/tokens/format.js";
import { ERROR_STATUS, NarthexError, type Refusal, SetupError } from "../platform/errors.js";
import { canonicalAddress } from "../platform/limits/address.js";
import { hasOrgs } from "../platform/settings/groups/orgs.js";
import { remoteReader } from "../web/remote.js";
import { checkAbilities, checkOptions } from "./input.js";
import type { Auth, AuthResult, Narthex, NarthexInstance, RequestLike } from "./types.js";

const OPTIONS = ["abilities", "address", "org", "resource", "keys"];

function failure({ code, message, needs, retryAfter }: Refusal): AuthResult {
  const wait = code === "RATE_LIMITED" && { retryAfter };
  return { ok: false, status: ERROR_STATUS[code], code, message, ...(needs && { needs }), ...wait };
}

/** With organisations off nobody could pass, which is a mistake in the program and no refusal. */
export function requireOrgsOn(callee: string, { settings }: Context): void {
  if (!hasOrgs(settings)) throw new SetupError(`${callee} needs the option orgRoles of createNarthex.`);
}

/** An option that is there but undefined is a look-up that failed, and never a wish for a weaker check. */
function guardOf(context: Context, callee: string, options: Record<string, unknown>): Guard {
  const abilities = "abilities" in options ? options.abilities : [];
  checkAbilities(callee, abilities, context);
  const { resource, keys = false } = options;
  if ("resource" in options && (typeof resource !== "string" || resource === "")) {
    throw new SetupError(`The resource of ${callee} must be a URL, as the option oauthResources lists it.`);
  }
  if (typeof keys !== "boolean") throw new SetupError(`The option keys of ${callee} must be true or false.`);
  if ("org" in options) requireOrgsOn(`The option org of ${callee}`, context);
  const org = "org" in options ? orgIdOf(options.org) : undefined;
  return { abilities, limit: null, org, resource: resource as string | undefined, keys };
}

function addressOf(callee: string, given: unknown): string | null {
  if (given === undefined || given === null) return null;
  if (typeof given !== "string") throw new SetupError(`The address of ${callee} must be an IP address, as text.`);
  return canonicalAddress(given);
}

async function check(
  context: Context,
  callee: string,
  credential: Credential,
  options: unknown,
  sender: string | null,
): Promise<AuthResult> {
  checkOptions(callee, options, OPTIONS);
  const guard = guardOf(context, callee, options);
  const address = "address" in options ? addressOf(callee, options.address) : sender;
  try {
    const { auth, refusal } = await admit(context, guard, credential, address, "own");
    return refusal ? failure(refusal) : { ok: true, ...(auth as Auth) };
  } catch (error) {
    if (!(error instanceof NarthexError)) throw error;
    context.log.warn({ error }, "A token could not be checked");
    return failure(error);
  }
}

export function authenticator(context: Context): Narthex["authenticate"] {
  return (authorization, options = {}) => check(context, "authenticate", authorization, options, null);
}

/** In lower case, since an `Origin` that went unseen would let a forged request by. */
function headersOf(request: RequestLike): IncomingHttpHeaders {
  const given: unknown = request?.headers;
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new SetupError(
      "authenticateRequest takes a request, or { headers, method } with all of the request's headers.",
    );
  }
  const entries: [string, unknown][] = [];
  const { forEach } = given as Partial<Headers>;
  if (typeof forEach === "function") (given as Headers).forEach((value, name) => void entries.push([name, value]));
  else entries.push(...Object.entries(given));
  const headers: Record<string, string> = Object.create(null);
  for (const [spelt, value] of entries) {
    if (value === undefined || value === null) continue;
    const name = spelt.toLowerCase();
    headers[name] = [headers[name] ?? [], value].flat().join(name === "cookie" ? "; " : ", ");
  }
  return headers;
}

export function requestAuthenticator(context: Context): NarthexInstance["authenticateRequest"] {
  const readRemote = remoteReader(context.settings);
  return async (request, options = {}) => {
    const headers = headersOf(request);
    const { method = "GET", socket, url } = request as RequestLike & Partial<IncomingMessage>;
    const { address, secure } = readRemote({ headers, socket, httpsUrl: String(url).startsWith("https:") });
    const credential = credentialOf(context.settings, headers, String(method).toUpperCase(), secure);
    return check(context, "authenticateRequest", credential, options, address);
  };
}

/** Copies what it needs, so that a later change to `auth` cannot weaken the watch. */
function claimOf(auth: Auth): Claim {
  const [tokenId, userId, abilities] = [auth?.token?.id, auth?.user?.id, auth?.token?.abilities];
  const named = Array.isArray(abilities) && abilities.every((ability) => typeof ability === "string");
  if (named && Number.isSafeInteger(tokenId) && Number.isSafeInteger(userId)) {
    return {
      tokenId,
      userId,
      abilities: [...abilities],
      session: auth.token.session === true,
      org: auth.org && (orgIdOf(auth.org.id) ?? 0),
    };
  }
  throw new SetupError("watch takes the auth that a guard gave, or a result of authenticate whose ok is true.");
}

export function watchOf(watcher: Watcher): NarthexInstance["watch"] {
  return (auth, options = {}) => {
    checkOptions("watch", options, ["signal"]);
    const { signal } = options;
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw new SetupError("The signal of watch must be an AbortSignal.");
    }
    return watcher.watch(claimOf(auth), signal);
  };
}
