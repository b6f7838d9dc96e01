import { hash } from "node:crypto";
import type { Context } from "../../core/context.js";
import { OneTimeSecrets, type Stored } from "../../core/one-time.js";
import { lockOrg } from "../../core/orgs/hold.js";
import { lockUser } from "../../core/users/user.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import { actorOf, type Held, requireMembership, type TokenRequest } from "./access-tokens.js";
import { clientsNamed } from "./client.js";
import { type Approval, connect, disconnect, join } from "./connections.js";
import { invalidGrant, type OAuthError } from "./errors.js";
import { optionalParam, requiredParam } from "./params.js";
import { issueFirstTokens, refreshRows, type TokenAnswer } from "./refresh.js";
import { narrowed } from "./scope.js";

// The authorization code, from the user's approval to the app's tokens.

interface Code {
  readonly clientId: string;
  readonly redirectUri: string;
  readonly challenge: string;
  readonly approval: Approval;
  /** Set if consent was skipped: the connection that covers the request. */
  readonly connectionId?: number;
}

const CODES = new OneTimeSecrets<Code>("oauth-code", MINUTE);

export async function issueCode(context: Context, tx: Db, userId: number, payload: Code): Promise<string> {
  const code = randomSecret();
  await CODES.save(context, tx, code, userId, payload);
  return code;
}

function unknownCode(): OAuthError {
  return invalidGrant(
    "The code is not valid. It lasts a minute, works once, and only for the client that asked for it.",
  );
}

/** RFC 7636, 4.1 and 4.6. */
function challengeOf(verifier: string): string {
  if (!/^[\w.~-]{43,128}$/.test(verifier)) {
    throw invalidGrant("The code_verifier must have 43 to 128 letters, digits, dashes, dots, underscores or tildes.");
  }
  return hash("sha256", verifier, "base64url");
}

function requireVerifier(code: Code, challenge: string): void {
  if (code.challenge !== challenge) throw invalidGrant("The code_verifier does not match the code_challenge.");
}

/** OAuth 2.1 lets a client leave it out, since PKCE does its work. */
function requireSameRedirectUri(code: Code, { params }: TokenRequest): void {
  if ((optionalParam(params, "redirect_uri") ?? code.redirectUri) !== code.redirectUri) {
    throw invalidGrant("The redirect_uri is not the one that the code was sent to.");
  }
}

/**
 * Uses up a secret that holds an approval, and gives the connection that it makes or goes on with. Undefined if
 * another request has used it first, or a recovery has ended it.
 */
export async function redeem<Payload extends Pick<Code, "approval" | "connectionId">>(
  context: Context,
  tx: Db,
  { client }: TokenRequest,
  secrets: OneTimeSecrets<Payload>,
  stored: Stored<Payload>,
): Promise<Held | undefined> {
  const { approval, connectionId } = stored.payload;
  const user = stored.userId === null ? undefined : await lockUser(tx, stored.userId);
  if (!user || !(await secrets.use(tx, stored))) return undefined;
  // These locks keep a deletion of the organisation or the client from missing this connection.
  if (approval.orgId !== null) await lockOrg(tx, approval.orgId);
  if (!(await clientsNamed(tx, client.client_id).forNoKeyUpdate().executeTakeFirst())) return undefined;
  await requireMembership(context, tx, user.id, approval.orgId);
  const connection = await (connectionId
    ? join(context, tx, connectionId, approval)
    : connect(context, tx, user, client, approval));
  return connection && { user, connection };
}

/** Only one who has the verifier too can end the connection, so a code in a browser's history does no harm. */
async function endIfReplayed(context: Context, request: TokenRequest, code: string, challenge: string): Promise<void> {
  const used = await refreshRows(context.store.read).where("code_hash", "=", sha256(code)).executeTakeFirst();
  if (used?.client_id !== request.client.client_id || used.code_challenge !== challenge) return;
  await disconnect(context, used.connection_id, { actor: actorOf(request, used.user_id), reason: "code_reused" });
  throw invalidGrant("The code has been used already, so the connection that it made has ended. Ask the user again.");
}

/** RFC 6749, 4.1.3. */
export async function codeGrant(context: Context, request: TokenRequest): Promise<TokenAnswer> {
  const { settings, store } = context;
  const { client, params } = request;
  const code = requiredParam(params, "code");
  const challenge = challengeOf(requiredParam(params, "code_verifier"));
  const stored = await CODES.find(context, store.read, code);
  if (stored?.payload.clientId === client.client_id) {
    requireVerifier(stored.payload, challenge);
    requireSameRedirectUri(stored.payload, request);
    const { approval } = stored.payload;
    // Some clients repeat the scope that they asked for. The user may have unticked some of it, so it is not read.
    const abilities = narrowed(settings, { resource: params.resource }, approval);
    const answer = await store.write(async (tx) => {
      const held = await redeem(context, tx, request, CODES, stored);
      const used = { code_hash: stored.hash, code_challenge: challenge };
      return held && issueFirstTokens(context, tx, request, held, abilities, used);
    });
    if (answer) return answer;
  }
  await endIfReplayed(context, request, code, challenge);
  throw unknownCode();
}
