import { errorOf, invalidField } from "../../platform/errors.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import type { Context } from "../context.js";
import { confirmLogin } from "../logins/confirm.js";
import { parseAbilities } from "../tokens/abilities.js";
import { type Caller, holdCaller } from "../tokens/caller.js";
import { findTokenRow } from "../tokens/find.js";
import { type Giver, refusalToGive, requireGivable } from "../tokens/hand-on.js";
import { madeFrom } from "../tokens/issue.js";
import { type Limits, MOST_RATE } from "../tokens/limits.js";
import { endDelegate } from "../tokens/revoke.js";
import { KEYS } from "./delegate.js";
import { type KeyChanges, keyAbilitiesFor, type NewKey } from "./shapes.js";
import { findKey, keysOf, presentKey, type StoredKey } from "./stored.js";
import type { ApiKey, ApiKeyWithUsage, IssuedApiKey } from "./types.js";
import { usageOf } from "./usage.js";
import { insertKey, type KeyAccount, type Maker, replaceSecret, updateKey } from "./write.js";

// What users do with keys: with their own, and with those of an organisation.

export interface Holding extends KeyAccount {
  /** The caller's, in that organisation. */
  readonly role: string | null;
}

/** Whose keys a caller asks about. Both members throw unless the caller may manage those keys. */
export interface KeyHolder {
  /** For reading. It takes no lock. */
  find(caller: Caller): Promise<Holding>;
  /** Runs in the transaction of a change, with the caller's user locked. It must lock the account that it gives. */
  hold(tx: Db, giver: Giver): Promise<Holding>;
}

export const OWN_KEYS: KeyHolder = {
  find: async ({ userId }) => ({ accountId: userId, orgId: null, role: null }),
  hold: async (_tx, { user }) => ({ accountId: user.id, orgId: null, role: null }),
};

/** A request that takes a confirmed login. */
export interface KeyRequest {
  readonly caller: Caller;
  readonly holder: KeyHolder;
  /** Needed unless the login is fresh. */
  readonly password: string | undefined;
  readonly userAgent: string | undefined;
}

async function confirmed<T>(
  context: Context,
  { caller, holder, password, userAgent }: KeyRequest,
  work: (tx: Db, holding: Holding, giver: Giver, maker: Maker) => Promise<T>,
): Promise<T> {
  const change = await confirmLogin(context, caller, password);
  return change(async (tx, user, token) => {
    const columns = { ...madeFrom(caller, userAgent), two_factor_round: token.two_factor_round };
    return work(tx, await holder.hold(tx, { user, token }), { user, token }, { actor: caller, columns });
  });
}

/** The highest rate that a holder can choose for a key. */
export function mostRate({ rateKey }: Settings, key?: Pick<StoredKey, "owner_rate_limit">): number {
  return key?.owner_rate_limit ?? rateKey;
}

/** Throws for limits that are looser than the owner allows. Gives them with the owner's rate in place of null. */
function withinBounds<T extends Limits>(settings: Settings, asked: T, key?: StoredKey): T {
  const { rate_limit, allowed_addresses } = asked;
  const max = Math.min(mostRate(settings, key), MOST_RATE);
  if (typeof rate_limit === "number" && !(Number.isInteger(rate_limit) && rate_limit >= 1 && rate_limit <= max)) {
    const message = `The rate_limit field must be a whole number from 1 to ${max}.`;
    throw invalidField("rate_limit", message, { code: "out_of_range", min: 1, max });
  }
  const allowed = key?.owner_addresses?.split(",");
  if (allowed && allowed_addresses) {
    if (allowed_addresses.length === 0 || allowed_addresses.some((entry) => !allowed.includes(entry))) {
      const message = `The owner of the site has set this key's addresses. Choose from ${allowed.join(", ")}.`;
      throw invalidField("allowed_addresses", message, { code: "not_allowed", allowed });
    }
  }
  return rate_limit === null ? { ...asked, rate_limit: key?.owner_rate_limit ?? null } : asked;
}

/** Those of a key's abilities that today's settings offer. No other counts at the gate. */
function abilitiesOnOffer({ settings }: Context, { token }: StoredKey): string[] {
  const offered = keyAbilitiesFor(settings, token.org_id !== null);
  return parseAbilities(token.abilities).filter((ability) => offered.includes(ability));
}

/** Throws if a key has an ability that the caller lacks. Conditions do not count, since nothing is handed on. */
function requireAsAble(context: Context, giver: Giver, { role }: Holding, key: StoredKey): void {
  for (const ability of abilitiesOnOffer(context, key)) {
    const refusal = refusalToGive(context, giver, ability, role);
    if (!refusal || refusal.needs) continue;
    throw errorOf({ ...refusal, message: `This key has the ability ${ability}, which this login lacks.` });
  }
}

/** Newest first. */
export async function listKeys(context: Context, caller: Caller, holder: KeyHolder): Promise<ApiKey[]> {
  const keys = await keysOf(context.store.read, (await holder.find(caller)).accountId);
  return keys.map((key) => presentKey(context, key)).reverse();
}

export async function getKey(
  context: Context,
  caller: Caller,
  holder: KeyHolder,
  id: number,
): Promise<ApiKeyWithUsage> {
  const key = await findKey(context.store.read, id, (await holder.find(caller)).accountId);
  return { ...presentKey(context, key), usage: await usageOf(context, id) };
}

/** What a form offers for a new key: what the caller can give, now or once they have met a condition. */
export async function abilitiesToOffer(context: Context, caller: Caller, holder: KeyHolder): Promise<string[]> {
  const { settings, store } = context;
  const { orgId, role } = await holder.find(caller);
  const user = await store.read.selectFrom("users").selectAll().where("id", "=", caller.userId).executeTakeFirst();
  const token = await findTokenRow(store.read, caller.tokenId);
  if (!user || !token) return [];
  return keyAbilitiesFor(settings, orgId !== null).filter((ability) => {
    const refusal = refusalToGive(context, { user, token }, ability, role);
    // A key is never a fresh login, so it could not use such an ability.
    return (!refusal || refusal.needs) && !settings.requireFreshLogin.includes(ability);
  });
}

/** `asked` comes from `newKeyFields`. */
export async function createKey(context: Context, request: KeyRequest, asked: NewKey): Promise<IssuedApiKey> {
  withinBounds(context.settings, asked);
  return confirmed(context, request, (tx, holding, giver, maker) => {
    requireGivable(context, giver, asked.abilities, holding.role);
    return insertKey(context, tx, maker, holding, asked);
  });
}

export function changeKey(context: Context, request: KeyRequest, id: number, changes: KeyChanges): Promise<ApiKey> {
  return confirmed(context, request, async (tx, holding, giver) => {
    const key = await findKey(tx, id, holding.accountId);
    requireAsAble(context, giver, holding, key);
    const allowed = withinBounds(context.settings, changes, key);
    return presentKey(context, await updateKey(context, tx, request.caller, key, allowed));
  });
}

export function rotateKey(context: Context, request: KeyRequest, id: number, graceSeconds = 60): Promise<IssuedApiKey> {
  return confirmed(context, request, async (tx, holding, giver, maker) => {
    const key = await findKey(tx, id, holding.accountId);
    // The new secret names no other ability, which would come back unchecked with a later setting.
    const abilities = abilitiesOnOffer(context, key);
    requireGivable(context, giver, abilities, holding.role);
    return replaceSecret(context, tx, maker, key, abilities, graceSeconds * SECOND);
  });
}

/** It takes no confirmation, so that nothing delays the end of a key that has leaked. */
export function revokeKey(context: Context, caller: Caller, holder: KeyHolder, id: number): Promise<void> {
  return context.store.write(async (tx) => {
    const giver = await holdCaller(context, tx, caller);
    const holding = await holder.hold(tx, giver);
    const key = await findKey(tx, id, holding.accountId);
    if (holding.orgId !== null) requireAsAble(context, giver, holding, key);
    await endDelegate(context, tx, KEYS, id, { actor: caller, reason: "revoked" });
  });
}
