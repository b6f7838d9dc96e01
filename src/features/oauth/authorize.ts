import type { Context } from "../../core/context.js";
import type { Settings } from "../../platform/settings/schema.js";
import { type Client, findClient, redirectUrisOf } from "./client.js";
import type { DocumentReader } from "./documents.js";
import { OAuthError } from "./errors.js";
import { optionalParam, type Params, requiredParam } from "./params.js";
import { matchesRedirectUri, withParams } from "./redirects.js";
import { type Asked, askedIn } from "./scope.js";

// Reading a request to the authorization endpoint: RFC 6749, 4.1.1.

export const AUTHORIZE_PATH = "/oauth/authorize";

/** Who asks, and where an answer may go. Until this is known, no error leads anywhere. */
export interface Asker {
  readonly client: Client;
  readonly redirectUri: string;
  readonly state: string | undefined;
}

export interface Authorization extends Asker, Asked {
  readonly challenge: string;
  /** The app wants the user to be asked, even where that could be skipped. */
  readonly wantsConsent: boolean;
}

async function requireClient({ settings, store }: Context, readDocument: DocumentReader, id: string): Promise<Client> {
  const client = await (id.startsWith("https://") ? readDocument(id) : findClient(settings, store.read, id));
  if (!client) throw new OAuthError("invalid_client", "No client has this client_id.");
  return client;
}

/** A client that has only one may leave it out. */
function requireRedirectUri(client: Client, params: Params): string {
  const registered = redirectUrisOf(client);
  const only = registered.length === 1 ? registered[0] : undefined;
  const asked = optionalParam(params, "redirect_uri") ?? only ?? requiredParam(params, "redirect_uri");
  if (/[^!-~]/.test(asked) || !registered.some((uri) => matchesRedirectUri(uri, asked))) {
    throw new OAuthError("invalid_request", "The redirect_uri is not one that this client has registered.");
  }
  return asked;
}

function requireCodeResponse(params: Params): void {
  if (requiredParam(params, "response_type") !== "code") {
    throw new OAuthError("unsupported_response_type", "The response_type must be code.");
  }
  if ((optionalParam(params, "response_mode") ?? "query") !== "query") {
    throw new OAuthError("invalid_request", "The response_mode must be query.");
  }
}

/** RFC 7636, for every client. The method `plain` would give the verifier to whoever sees the URL. */
function requirePkce(params: Params): string {
  const challenge = optionalParam(params, "code_challenge");
  if (challenge === undefined || optionalParam(params, "code_challenge_method") !== "S256") {
    throw new OAuthError(
      "invalid_request",
      "PKCE is required: send code_challenge, with the code_challenge_method S256.",
    );
  }
  if (!/^[\w-]{43}$/.test(challenge)) {
    throw new OAuthError("invalid_request", "The code_challenge must be a SHA-256 hash in base64url, without padding.");
  }
  return challenge;
}

export async function readAsker(context: Context, readDocument: DocumentReader, params: Params): Promise<Asker> {
  const client = await requireClient(context, readDocument, requiredParam(params, "client_id"));
  return { client, redirectUri: requireRedirectUri(client, params), state: optionalParam(params, "state") };
}

export function readAuthorization(settings: Settings, asker: Asker, params: Params): Authorization {
  requireCodeResponse(params);
  return {
    ...asker,
    challenge: requirePkce(params),
    ...askedIn(settings, asker.client, params),
    wantsConsent: optionalParam(params, "prompt")?.split(" ").includes("consent") ?? false,
  };
}

/** Every answer names its issuer, so that a client of several servers cannot mix them up (RFC 9207). */
export function answerUrl({ redirectUri, state }: Asker, iss: string, answer: string | OAuthError): string {
  const outcome =
    typeof answer === "string" ? { code: answer } : { error: answer.error, error_description: answer.message };
  return withParams(redirectUri, { ...outcome, state, iss });
}
