import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import type { Context } from "../core/context.js";
import { admit } from "../core/gate/admit.js";
import { credentialOf } from "../core/gate/credential.js";
import type { Credential } from "../core/tokens/format.js";
import { ERROR_STATUS, NarthexError, type Refusal, SetupError } from "../platform/errors.js";
import { remoteReader } from "../web/remote.js";
import { checkAbilities, checkOptions } from "./mistakes.js";
import type { Auth, AuthResult, Narthex, NarthexInstance, RequestLike } from "./types.js";

const OPTIONS = ["abilities"];

function failure({ code, message }: Refusal): AuthResult {
  return { ok: false, status: ERROR_STATUS[code], code, message };
}

async function check(context: Context, callee: string, credential: Credential, options: unknown): Promise<AuthResult> {
  checkOptions(callee, options, OPTIONS);
  // `abilities: undefined` is a look-up that failed, not a wish to let any token by.
  const abilities = "abilities" in options ? options.abilities : [];
  checkAbilities(callee, abilities, context.settings);
  try {
    const { auth, refusal } = await admit(context, { abilities, limit: null }, credential, null);
    return refusal ? failure(refusal) : { ok: true, ...(auth as Auth) };
  } catch (error) {
    if (!(error instanceof NarthexError)) throw error;
    context.log.warn({ error }, "A token could not be checked");
    return failure(error);
  }
}

export function authenticator(context: Context): Narthex["authenticate"] {
  return (authorization, options = {}) => check(context, "authenticate", authorization, options);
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
    const { secure } = readRemote({ headers, socket, httpsUrl: String(url).startsWith("https:") });
    const credential = credentialOf(context.settings, headers, String(method).toUpperCase(), secure);
    return check(context, "authenticateRequest", credential, options);
  };
}
