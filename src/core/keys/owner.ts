import { NarthexError } from "../../platform/errors.js";
import { type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";
import type { Actor } from "../audit.js";
import type { Context } from "../context.js";
import { refuseOrgAccount } from "../orgs/account.js";
import { holdOrg, holdOrgAccount } from "../orgs/hold.js";
import { grantsOf, parseAbilities } from "../tokens/abilities.js";
import { confirmActor } from "../tokens/caller.js";
import { limitColumns } from "../tokens/limits.js";
import { endDelegate } from "../tokens/revoke.js";
import { checkGrace } from "../tokens/rotate.js";
import { holdUser } from "../users/user.js";
import { KEYS } from "./delegate.js";
import { lockHolder } from "./lock.js";
import { noteOwnerLimits } from "./marks.js";
import type { KeyChanges, NewKey } from "./shapes.js";
import { findKey, keyRows, ownershipOf, presentKey, type StoredKey, storedKey } from "./stored.js";
import type { ApiKey, ApiKeyOwnership, ApiKeyWithUsage, IssuedApiKey } from "./types.js";
import { usageOf } from "./usage.js";
import { insertKey, replaceSecret, updateKey } from "./write.js";

// What the owner does with any account's keys. No setting bounds a rate here, and a holder cannot loosen what is set.

type Owned<T> = T & ApiKeyOwnership;

/** A person or a service, or else an organisation. */
export type Whose = { readonly accountId: number; readonly orgId?: null } | { readonly orgId: number };

const NO_DEVICE = { address: null, user_agent: null };

function owned(context: Context, key: StoredKey): Owned<ApiKey> {
  return { ...presentKey(context, key), ...ownershipOf(key) };
}

async function holdAccount(context: Context, tx: Db, whose: Whose): Promise<UserRow> {
  if (typeof whose.orgId !== "number") return refuseOrgAccount(await holdUser(tx, whose.accountId));
  return holdUser(tx, await holdOrgAccount(context, tx, await holdOrg(tx, whose.orgId)));
}

/** Locks a key's account, and gives the key as it is under that lock. */
function withKey<T>(
  context: Context,
  actor: Actor,
  id: number,
  work: (tx: Db, key: StoredKey) => Promise<T>,
): Promise<T> {
  return context.store.write(async (tx) => {
    await lockHolder(tx, (await findKey(tx, id)).token);
    await confirmActor(context, tx, actor);
    return work(tx, await findKey(tx, id));
  });
}

/** Newest first. */
export function listAnyKeys(
  context: Context,
  { accountId, orgId }: { accountId?: number | undefined; orgId?: number | undefined },
  page: PageRequest,
): Promise<Page<Owned<ApiKey>>> {
  const { scan } = context.store;
  let matching = scan
    .selectFrom("narthex_api_keys")
    .where(({ exists, selectFrom }) =>
      exists(selectFrom("tokens").select("id").whereRef("key_id", "=", "narthex_api_keys.id")),
    );
  if (accountId !== undefined) matching = matching.where("narthex_api_keys.user_id", "=", accountId);
  if (orgId !== undefined) matching = matching.where("narthex_api_keys.org_id", "=", orgId);
  return readPage(
    { table: "narthex_api_keys", matching, rows: keyRows(scan), present: (row) => owned(context, storedKey(row)) },
    page,
  );
}

export async function getAnyKey(context: Context, id: number): Promise<Owned<ApiKeyWithUsage>> {
  return { ...owned(context, await findKey(context.store.read, id)), usage: await usageOf(context, id) };
}

/** `asked` comes from `newKeyFields`. The key meets the condition of two-factor, until its user turns that off. */
export function createAnyKey(
  context: Context,
  actor: Actor,
  whose: Whose,
  asked: NewKey,
): Promise<Owned<IssuedApiKey>> {
  const { settings, store } = context;
  return store.write(async (tx) => {
    const user = await holdAccount(context, tx, whose);
    await confirmActor(context, tx, actor);
    const granted = grantsOf(settings, user);
    const missing = asked.abilities.find(
      (each) => settings.grantableAbilities.includes(each) && !granted.includes(each),
    );
    if (missing) throw new NarthexError("CONFLICT", `The ability ${missing} must first be granted to this account.`);
    const maker = { actor, columns: { ...NO_DEVICE, two_factor_round: user.two_factor_round } };
    const key = await insertKey(context, tx, maker, { accountId: user.id, orgId: whose.orgId ?? null }, asked);
    await noteOwnerLimits(tx, key.id, limitColumns(asked));
    return { ...key, ...ownershipOf(await findKey(tx, key.id)) };
  });
}

export function changeAnyKey(context: Context, actor: Actor, id: number, changes: KeyChanges): Promise<Owned<ApiKey>> {
  return withKey(context, actor, id, async (tx, key) => {
    await noteOwnerLimits(tx, id, limitColumns(changes));
    return owned(context, await updateKey(context, tx, actor, key, changes));
  });
}

/** `grace` is in milliseconds. */
export async function rotateAnyKey(
  context: Context,
  actor: Actor,
  id: number,
  grace: number = HOUR,
): Promise<Owned<IssuedApiKey>> {
  checkGrace(grace);
  return withKey(context, actor, id, async (tx, key) => {
    const maker = { actor, columns: { ...NO_DEVICE, two_factor_round: key.token.two_factor_round } };
    const rotated = await replaceSecret(context, tx, maker, key, parseAbilities(key.token.abilities), grace);
    return { ...rotated, ...ownershipOf(await findKey(tx, id)) };
  });
}

export async function revokeAnyKey(context: Context, actor: Actor, id: number): Promise<void> {
  await withKey(context, actor, id, (tx) => endDelegate(context, tx, KEYS, id, { actor, reason: "revoked" }));
}
