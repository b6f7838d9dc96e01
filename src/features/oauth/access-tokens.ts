import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { standingOf, unmetFor } from "../../core/gate/conditions.js";
import { abilitiesOfRole } from "../../core/gate/reach.js";
import { findMembership } from "../../core/orgs/members.js";
import { abilityColumns, inForce } from "../../core/tokens/abilities.js";
import { endOf } from "../../core/tokens/expiry.js";
import { insertToken, madeFrom, storeToken } from "../../core/tokens/issue.js";
import { among, removeRows } from "../../core/tokens/remove.js";
import { sha256 } from "../../platform/secrets.js";
import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import type { TokenRow, UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR, SECOND } from "../../platform/time.js";
import { type Client, scopesOf } from "./client.js";
import { invalidGrant } from "./errors.js";
import type { Params } from "./params.js";
import type { ConnectionRow } from "./tables.js";

const LIFETIME = HOUR;

/** For one connection. The oldest give way. */
export const MOST_ACCESS_TOKENS = 10;

/** A request to the token endpoint, from a client that has shown who it is. */
export interface TokenRequest {
  readonly client: Client;
  readonly params: Params;
  readonly address: string;
  readonly userAgent: string | undefined;
}

export interface AccessAnswer {
  readonly access_token: string;
  readonly token_type: "Bearer";
  readonly expires_in: number;
  readonly scope: string;
}

/** A connection, under its user's lock. */
export interface Held {
  readonly user: UserRow;
  readonly connection: ConnectionRow;
}

/** An app acts with what its user gave it. */
export function actorOf({ address }: Pick<TokenRequest, "address">, userId: number): Actor {
  return { type: "token", userId, address };
}

function requireUnbanned({ banned_at }: UserRow): void {
  if (banned_at !== null) throw invalidGrant("The user's account is banned.");
}

function requireListedResource({ settings }: Context, { resource }: ConnectionRow): void {
  if (resource !== null && !settings.oauthResources.includes(resource)) {
    throw invalidGrant("This server no longer gives tokens for the resource that the user approved.");
  }
}

/** Gives the user's role in the organisation that they chose, if they chose one. */
export async function requireMembership(
  { settings }: Context,
  tx: Db,
  userId: number,
  orgId: number | null,
): Promise<string | null> {
  if (orgId === null) return null;
  const member = await findMembership(tx, orgId, userId);
  if (!member || !hasOrgs(settings)) throw invalidGrant("The user is no longer in the organisation that they chose.");
  return member.role;
}

/** Cuts abilities to today's settings, client, grants, role and conditions. */
function stillInForce(
  { settings, clock }: Context,
  client: Client,
  { user, connection }: Held,
  role: string | null,
  abilities: readonly string[],
): string[] {
  const offered = scopesOf(settings, client);
  const held = [...inForce(settings, connection.abilities, user.granted_abilities), ...abilitiesOfRole(settings, role)];
  const { two_factor_round } = connection;
  const facts = { kind: "app", factors: null, logged_in_at: null, restricted_at: null, two_factor_round } as const;
  const standing = standingOf(user, facts, clock());
  const left = abilities.filter(
    (ability) => offered.includes(ability) && held.includes(ability) && !unmetFor(settings, standing, ability),
  );
  if (left.length === 0) throw invalidGrant("None of these scopes can be given any more. Ask the user again.");
  return left;
}

type Existing = Pick<TokenRow, "id" | "hash" | "created_at" | "expires_at">;

/** Deletes those that have expired, and the oldest beyond the bound. */
async function makeRoom(context: Context, tx: Db, newestFirst: readonly Existing[]): Promise<void> {
  const now = context.clock();
  const spent = newestFirst.filter(({ expires_at }, at) => (expires_at ?? 0) <= now || at >= MOST_ACCESS_TOKENS - 1);
  if (spent.length > 0) await removeRows(context, tx, among(spent.map(({ id }) => id)));
}

interface Issue {
  readonly asked: readonly string[];
  /** If the connection has a token with that secret already, that one is the answer. */
  secretFor(scope: string): string;
  /** It is not audited, or each connection would add thousands of entries a year. */
  readonly isRefresh: boolean;
}

export async function issueAccessToken(
  context: Context,
  tx: Db,
  request: TokenRequest,
  held: Held,
  { asked, secretFor, isRefresh }: Issue,
): Promise<AccessAnswer> {
  const { settings, clock } = context;
  const { user, connection } = held;
  requireUnbanned(user);
  requireListedResource(context, connection);
  const role = await requireMembership(context, tx, user.id, connection.org_id);
  const abilities = stillInForce(context, request.client, held, role, asked);
  const scope = abilities.join(" ");
  const secret = secretFor(scope);

  const tokens = await tx
    .selectFrom("tokens")
    .select(["id", "hash", "created_at", "expires_at"])
    .where("connection_id", "=", connection.id)
    .orderBy("id", "desc")
    .execute();
  const [now, hash] = [clock(), sha256(secret)];
  const same = tokens.find((token) => token.hash === hash);
  const end =
    same?.expires_at ?? endOf(settings, now, now + Math.min(LIFETIME, settings.oauthRefreshExpiration)) ?? now;
  if (!same) {
    await makeRoom(context, tx, tokens);
    const actor = actorOf(request, user.id);
    const draft = {
      user_id: user.id,
      kind: "app" as const,
      name: request.client.name,
      ...abilityColumns(abilities),
      ...madeFrom(actor, request.userAgent),
      connection_id: connection.id,
      client_id: connection.client_id,
      resource: connection.resource,
      org_id: connection.org_id,
      two_factor_round: connection.two_factor_round,
      expires_at: end,
    };
    await (isRefresh ? storeToken(context, tx, draft, secret) : insertToken(context, tx, actor, draft, secret));
  }
  // Without its `id|`, since OAuth's grammar has no bar.
  return {
    access_token: secret,
    token_type: "Bearer",
    expires_in: Math.max(0, Math.floor((end - now) / SECOND)),
    scope,
  };
}
