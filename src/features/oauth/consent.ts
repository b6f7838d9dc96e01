import type { Context } from "../../core/context.js";
import { hasRoles } from "../../core/gate/reach.js";
import { confirmLogin } from "../../core/logins/confirm.js";
import { findMembership, type Membership, membershipsOf } from "../../core/orgs/members.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { type Caller, holdCaller } from "../../core/tokens/caller.js";
import { type Giver, refusalToGive, requireLogin } from "../../core/tokens/hand-on.js";
import { madeFrom } from "../../core/tokens/issue.js";
import { invalidField, type Need } from "../../platform/errors.js";
import type { Db } from "../../platform/storage/store.js";
import type { Authorization } from "./authorize.js";
import { type Client, clientsNamed, isVetted } from "./client.js";
import { issueCode } from "./codes.js";
import type { Approval } from "./connections.js";
import { needsConsent } from "./consent-needed.js";
import { OAuthError } from "./errors.js";
import { isOnDevice } from "./redirects.js";
import type { Asked } from "./scope.js";

// What a user can give an app, and their giving it.

/** What a login can give of what an app asks for. */
export interface Offer {
  readonly abilities: readonly string[];
  /** Those in which it can give one of these abilities. The user chooses one. */
  readonly orgs: readonly Membership[];
  /** A condition that the user could meet, to be able to give more. */
  readonly needs: Need | undefined;
}

/** What the user sent. */
export interface Choice {
  readonly abilities: readonly string[];
  readonly orgId: number | undefined;
  readonly password: string | undefined;
  readonly userAgent: string | undefined;
}

async function roleIn(db: Db, userId: number, orgId: number | null | undefined): Promise<string | null> {
  if (!orgId) return null;
  return (await findMembership(db, orgId, userId))?.role ?? null;
}

/** An app's token is never a fresh login, so an ability that needs one would be of no use to it. */
function usable({ settings }: Context, abilities: readonly string[]): string[] {
  return abilities.filter((ability) => !settings.requireFreshLogin.includes(ability));
}

function givable(context: Context, giver: Giver, abilities: readonly string[], role: string | null): string[] {
  return usable(context, abilities).filter((ability) => !refusalToGive(context, giver, ability, role));
}

function anyInOrg({ settings }: Context, abilities: readonly string[]): boolean {
  return abilities.some((ability) => settings.orgAbilities.includes(ability));
}

export async function offerOf(context: Context, giver: Giver, { abilities: asked }: Asked): Promise<Offer> {
  requireLogin(giver);
  const memberships =
    anyInOrg(context, asked) && hasRoles(giver.token) ? await membershipsOf(context.store.read, giver.user.id) : [];
  const roles = [null, ...new Set(memberships.map(({ role }) => role))];
  const refusals = usable(context, asked).flatMap((ability) =>
    roles.map((role) => refusalToGive(context, giver, ability, role)),
  );
  return {
    abilities: asked.filter((ability) => roles.some((role) => givable(context, giver, [ability], role).length > 0)),
    orgs: memberships.filter(({ role }) => anyInOrg(context, givable(context, giver, asked, role))),
    needs: refusals.find((refusal) => refusal?.needs)?.needs,
  };
}

/**
 * Whether the code is of use only to a server that the owner knows. With any other app, a thief who holds a session
 * could approve it, and so keep a way in that outlasts the session.
 */
export function isTrusted({ client, redirectUri }: Authorization): boolean {
  return isVetted(client) && client.secret_hash !== null && !isOnDevice(redirectUri);
}

function approvalBy(caller: Caller, { token }: Giver, userAgent: string | undefined) {
  const { address, user_agent } = madeFrom(caller, userAgent);
  return { tokenId: token.id, twoFactorRound: token.two_factor_round, address, userAgent: user_agent };
}

async function approvalOf(
  context: Context,
  tx: Db,
  caller: Caller,
  giver: Giver,
  asked: Asked,
  choice: Choice,
): Promise<Approval> {
  requireLogin(giver);
  const ticked = asked.abilities.filter((ability) => choice.abilities.includes(ability));
  const role = await roleIn(tx, giver.user.id, choice.orgId);
  if (role === null && anyInOrg(context, ticked)) {
    throw invalidField("org_id", "Choose one of your organisations.", { code: "required" });
  }
  const abilities = givable(context, giver, ticked, role);
  if (abilities.length === 0) throw invalidField("abilities", "Allow at least one ability.", { code: "required" });
  const orgId = anyInOrg(context, abilities) ? (choice.orgId ?? null) : null;
  return { abilities, resource: asked.resource, orgId, ...approvalBy(caller, giver, choice.userAgent) };
}

/** From now on no flood of registrations removes the client. A document's client gets its row here, or today's facts. */
async function noteApproved({ clock }: Context, tx: Db, client: Client): Promise<void> {
  const { client_id, name, redirect_uris } = client;
  const approved_at = clock();
  await (client.source === "document"
    ? tx
        .insertInto("narthex_app_clients")
        .values({ ...client, created_at: approved_at, approved_at })
        .onConflict((on) => on.column("client_id").doUpdateSet({ name, redirect_uris, approved_at }))
        .execute()
    : tx.updateTable("narthex_app_clients").set({ approved_at }).where("client_id", "=", client_id).execute());
  if (!(await clientsNamed(tx, client_id).executeTakeFirst())) {
    throw new OAuthError("invalid_client", "This client has just been deleted.");
  }
}

/** Checks a user's choice under their lock, and has `keep` store the approval in the same transaction. */
export async function approve<T>(
  context: Context,
  caller: Caller,
  request: Asked & { readonly client: Client; readonly trusted: boolean },
  choice: Choice,
  keep: (tx: Db, approval: Approval) => Promise<T>,
): Promise<T> {
  async function change(tx: Db, giver: Giver): Promise<T> {
    const approval = await approvalOf(context, tx, caller, giver, request, choice);
    await noteApproved(context, tx, request.client);
    return keep(tx, approval);
  }
  if (request.trusted) return context.store.write(async (tx) => change(tx, await holdCaller(context, tx, caller)));
  const confirmed = await confirmLogin(context, caller, choice.password);
  return confirmed((tx, user, token) => change(tx, { user, token }));
}

function codeFor({ client, redirectUri, challenge }: Authorization, approval: Approval) {
  return { clientId: client.client_id, redirectUri, challenge, approval };
}

/** Gives the code for the app. */
export function approveAuthorization(
  context: Context,
  caller: Caller,
  request: Authorization,
  choice: Choice,
): Promise<string> {
  return approve(context, caller, { ...request, trusted: isTrusted(request) }, choice, (tx, approval) =>
    issueCode(context, tx, caller.userId, codeFor(request, approval)),
  );
}

/** The live connections that have all that is asked for, newest first. */
async function covering(context: Context, db: Db, userId: number, { client, resource, abilities }: Authorization) {
  const now = context.clock();
  const live = await db
    .selectFrom("narthex_app_connections")
    .selectAll()
    .where((row) => row.and({ user_id: userId, client_id: client.client_id }))
    .where("expires_at", ">", now)
    .where("refreshed_at", ">", now - context.settings.oauthRefreshExpiration)
    .orderBy("id", "desc")
    .execute();
  return live.filter(
    (each) =>
      each.resource === resource &&
      !needsConsent(each, now) &&
      abilities.every((ability) => parseAbilities(each.abilities).includes(ability)),
  );
}

/** Gives a code without asking, if the app is trusted, the user has approved this before, and this login could too. */
export async function skipConsent(
  context: Context,
  caller: Caller,
  request: Authorization,
  userAgent: string | undefined,
): Promise<string | undefined> {
  if (!isTrusted(request) || request.wantsConsent) return undefined;
  if ((await covering(context, context.store.read, caller.userId, request)).length === 0) return undefined;
  return context.store.write(async (tx) => {
    const giver = await holdCaller(context, tx, caller);
    requireLogin(giver);
    const [connection, ...others] = await covering(context, tx, caller.userId, request);
    // Only the user can say which organisation is meant.
    if (!connection || others.some(({ org_id }) => org_id !== connection.org_id)) return undefined;
    const { abilities, resource } = request;
    const role = await roleIn(tx, caller.userId, connection.org_id);
    if (givable(context, giver, abilities, role).length < abilities.length) return undefined;
    // Its tokens would otherwise meet other conditions than this login does.
    if (connection.two_factor_round !== giver.token.two_factor_round) return undefined;
    const approval = { abilities, resource, orgId: connection.org_id, ...approvalBy(caller, giver, userAgent) };
    return issueCode(context, tx, caller.userId, { ...codeFor(request, approval), connectionId: connection.id });
  });
}
