import { NarthexError } from "../../platform/errors.js";
import { type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import type { Actor } from "../audit.js";
import type { Context } from "../context.js";
import { grantsOf, parseAbilities } from "../tokens/abilities.js";
import { confirmActor } from "../tokens/caller.js";
import { limitColumns } from "../tokens/limits.js";
import { endDelegate } from "../tokens/revoke.js";
import { holdUser, lockUser } from "../users/user.js";
import { KEYS } from "./delegate.js";
import { noteOwnerLimits } from "./marks.js";
import type { KeyChanges, NewKey } from "./shapes.js";
import { findKey, keyRows, ownershipOf, presentKey, type StoredKey, storedKey } from "./stored.js";
import type { ApiKey, ApiKeyOwnership, ApiKeyWithUsage, IssuedApiKey } from "./types.js";
import { usageOf } from "./usage.js";
import { insertKey, type KeyAccount, replaceSecret, updateKey } from "./write.js";

// What the owner does with any account's keys. No setting bounds a rate here, and a holder cannot loosen what is set.

type Owned<T> = T & ApiKeyOwnership;

const NO_DEVICE = { address: null, user_agent: null };

function owned(context: Context, key: StoredKey): Owned<ApiKey> {
  return { ...presentKey(context, key), ...ownershipOf(key) };
}

/** Locks a key's account, and gives the key as it is under that lock. */
function withKey<T>(
  context: Context,
  actor: Actor,
  id: number,
  work: (tx: Db, key: StoredKey) => Promise<T>,
): Promise<T> {
  return context.store.write(async (tx) => {
    await lockUser(tx, (await findKey(tx, id)).user_id);
    await confirmActor(context, tx, actor);
    return work(tx, await findKey(tx, id));
  });
}

/** Newest first. */
export function listAnyKeys(
  context: Context,
  { accountId }: { accountId?: number | undefined },
  page: PageRequest,
): Promise<Page<Owned<ApiKey>>> {
  const { scan } = context.store;
  const all = scan
    .selectFrom("api_keys")
    .where(({ exists, selectFrom }) =>
      exists(selectFrom("tokens").select("id").whereRef("key_id", "=", "api_keys.id")),
    );
  const matching = accountId === undefined ? all : all.where("api_keys.user_id", "=", accountId);
  return readPage(
    { table: "api_keys", matching, rows: keyRows(scan), present: (row) => owned(context, storedKey(row)) },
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
  account: KeyAccount,
  asked: NewKey,
): Promise<Owned<IssuedApiKey>> {
  const { settings, store } = context;
  return store.write(async (tx) => {
    const user = await holdUser(tx, account.accountId);
    await confirmActor(context, tx, actor);
    const granted = grantsOf(settings, user);
    const missing = asked.abilities.find(
      (each) => settings.grantableAbilities.includes(each) && !granted.includes(each),
    );
    if (missing) throw new NarthexError("CONFLICT", `The ability ${missing} must first be granted to this account.`);
    const maker = { actor, columns: { ...NO_DEVICE, two_factor_round: user.two_factor_round } };
    const key = await insertKey(context, tx, maker, account, asked);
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

export function rotateAnyKey(
  context: Context,
  actor: Actor,
  id: number,
  graceSeconds?: number,
): Promise<Owned<IssuedApiKey>> {
  return withKey(context, actor, id, async (tx, key) => {
    const maker = { actor, columns: { ...NO_DEVICE, two_factor_round: key.token.two_factor_round } };
    const rotated = await replaceSecret(context, tx, maker, key, parseAbilities(key.token.abilities), graceSeconds);
    return { ...rotated, ...ownershipOf(await findKey(tx, id)) };
  });
}

export async function revokeAnyKey(context: Context, actor: Actor, id: number): Promise<void> {
  await withKey(context, actor, id, (tx) => endDelegate(context, tx, KEYS, id, { actor, reason: "revoked" }));
}
