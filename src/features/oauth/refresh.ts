import { randomBytes } from "node:crypto";
import { sql } from "kysely";
import type { Context } from "../../core/context.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { newRotationSeed, newSecret, successorSecret } from "../../core/tokens/format.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { sha256 } from "../../platform/secrets.js";
import type { Db } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import { type AccessAnswer, actorOf, type Held, issueAccessToken, type TokenRequest } from "./access-tokens.js";
import { disconnect, endConnection, holdConnection } from "./connections.js";
import { needsConsent } from "./consent-needed.js";
import { invalidGrant, OAuthError } from "./errors.js";
import { requiredParam } from "./params.js";
import { narrowed } from "./scope.js";
import type { RefreshRow } from "./tables.js";

// A refresh token is `<family>.<secret>`. Each use replaces the secret and keeps the family, so one row recognises
// every earlier token, however many there have been.

/** For this long, a second use gives the same successor: two processes of one app often refresh at once. */
const GRACE = 30 * SECOND;
const MOST_IN_GRACE = 10;

/** For one connection. Only an app whose consent is skipped has more than one. */
export const MOST_REFRESH_TOKENS = 10;

export interface TokenAnswer extends AccessAnswer {
  readonly refresh_token: string;
}

/** A token that has just been replaced. With that token itself, the seed yields its successor. */
interface Replaced {
  readonly hash: string;
  readonly seed: string;
  readonly at: number;
}

function familyOf(token: string): string {
  return token.split(".", 1)[0] as string;
}

export function refreshRows(db: Db) {
  return db
    .selectFrom("narthex_app_refresh_tokens")
    .innerJoin("narthex_app_connections", "narthex_app_connections.id", "connection_id")
    .selectAll("narthex_app_refresh_tokens")
    .select(["client_id", "user_id"]);
}

/** The row of a refresh token, or of any that it has replaced or been replaced by. */
export function findFamily(db: Db, token: string) {
  return refreshRows(db)
    .where("family_hash", "=", sha256(familyOf(token)))
    .executeTakeFirst();
}

/** Starts the time again that a connection may go unused. */
async function renew({ settings, clock }: Context, tx: Db, connectionId: number) {
  const now = clock();
  const times = { refreshed_at: now, expires_at: now + settings.oauthRefreshExpiration };
  await tx.updateTable("narthex_app_connections").set(times).where("id", "=", connectionId).execute();
  return times;
}

/** The first pair of tokens, for a code or a device code that has just been used up. */
export async function issueFirstTokens(
  context: Context,
  tx: Db,
  request: TokenRequest,
  held: Held,
  abilities: readonly string[],
  code: Partial<Pick<RefreshRow, "code_hash" | "code_challenge">> = {},
): Promise<TokenAnswer> {
  const { id } = held.connection;
  const access = await issueAccessToken(context, tx, request, held, {
    asked: abilities,
    secretFor: () => newSecret(context.settings.tokenPrefix),
    isRefresh: false,
  });
  const family = randomBytes(16).toString("hex");
  const token = `${family}.${newSecret("")}`;
  const others = tx.selectFrom("narthex_app_refresh_tokens").select("id").where("connection_id", "=", id);
  const staying = others.orderBy(sql`refreshed_at desc, id desc`).limit(MOST_REFRESH_TOKENS - 1);
  await tx
    .deleteFrom("narthex_app_refresh_tokens")
    .where("connection_id", "=", id)
    .where("id", "not in", staying)
    .execute();
  await tx
    .insertInto("narthex_app_refresh_tokens")
    .values({
      connection_id: id,
      family_hash: sha256(family),
      hash: sha256(token),
      replaced: "[]",
      abilities: JSON.stringify(abilities),
      ...code,
      ...(await renew(context, tx, id)),
    })
    .execute();
  return { ...access, refresh_token: token };
}

/** A time in the future was written by an instance whose clock is ahead. */
function inGrace({ replaced }: RefreshRow, now: number): Replaced[] {
  return (JSON.parse(replaced) as Replaced[]).filter(({ at }) => Math.abs(now - at) <= GRACE);
}

function isReplay(row: RefreshRow, hash: string, now: number): boolean {
  return row.hash !== hash && !inGrace(row, now).some((earlier) => earlier.hash === hash);
}

function unknownToken(): OAuthError {
  return invalidGrant("The refresh token is not valid: it is unknown, another client's, or has been revoked.");
}

function replayed(): OAuthError {
  return invalidGrant("The refresh token has been used already, so the connection has ended. Ask the user again.");
}

function requireUnexpired({ settings, clock }: Context, { refreshed_at, expires_at }: RefreshRow): void {
  if (Math.min(expires_at, refreshed_at + settings.oauthRefreshExpiration) <= clock()) {
    throw invalidGrant("The refresh token has gone unused for too long. Ask the user again.");
  }
}

async function requireWithinRate({ limiter }: Context, connectionId: number): Promise<void> {
  const { allowed, wait } = await limiter.take("app", connectionId);
  if (!allowed) throw rateLimitError(wait);
}

/** A refusal that has ended the connection is returned and not thrown, so that the end is committed. */
async function rotate(
  context: Context,
  tx: Db,
  request: TokenRequest,
  connectionId: number,
  token: string,
): Promise<TokenAnswer | OAuthError> {
  const held = await holdConnection(tx, connectionId);
  const row = held && (await findFamily(tx, token));
  if (!row) throw unknownToken();
  const [now, hash] = [context.clock(), sha256(token)];
  const actor = actorOf(request, row.user_id);
  if (isReplay(row, hash, now)) {
    await endConnection(context, tx, connectionId, { actor, reason: "refresh_token_reused" });
    return replayed();
  }
  if (needsConsent(held.connection, now)) {
    await endConnection(context, tx, connectionId, { actor, reason: "consent_needed" });
    return invalidGrant("The resource needs a scope that this connection lacks. Ask the user again.");
  }
  requireUnexpired(context, row);
  const approved = { abilities: parseAbilities(row.abilities), resource: held.connection.resource };
  const asked = narrowed(context.settings, request.params, approved);

  const recent = inGrace(row, now);
  const earlier = recent.find((each) => each.hash === hash);
  const seed = earlier?.seed ?? newRotationSeed(context.settings.tokenPrefix);
  const access = await issueAccessToken(context, tx, request, held, {
    asked,
    secretFor: (scope) => successorSecret(`${token} ${scope}`, seed),
    isRefresh: true,
  });
  // The prefix marks bearer tokens, which this is not.
  const successor = `${familyOf(token)}.${successorSecret(token, seed.replace(/:.*/, ":"))}`;
  if (!earlier) {
    const replaced = JSON.stringify([...recent, { hash, seed, at: now }].slice(-MOST_IN_GRACE));
    const changes = { hash: sha256(successor), replaced, ...(await renew(context, tx, connectionId)) };
    await tx.updateTable("narthex_app_refresh_tokens").set(changes).where("id", "=", row.id).execute();
  }
  return { ...access, refresh_token: successor };
}

/** RFC 6749, 6, with the rotation that RFC 9700, 4.14 asks for. */
export async function refreshGrant(context: Context, request: TokenRequest): Promise<TokenAnswer> {
  const { store, clock } = context;
  const token = requiredParam(request.params, "refresh_token");
  const row = await findFamily(store.read, token);
  if (row?.client_id !== request.client.client_id) throw unknownToken();
  // Before the rate, or a thief could stay by using that up.
  if (isReplay(row, sha256(token), clock())) {
    await disconnect(context, row.connection_id, {
      actor: actorOf(request, row.user_id),
      reason: "refresh_token_reused",
    });
    throw replayed();
  }
  await requireWithinRate(context, row.connection_id);
  const outcome = await store.write((tx) => rotate(context, tx, request, row.connection_id, token));
  if (outcome instanceof OAuthError) throw outcome;
  return outcome;
}
