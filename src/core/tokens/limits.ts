import { addressRange } from "../../platform/settings/values.js";
import * as field from "../../platform/shapes/fields.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Actor } from "../audit.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { noteOwnerLimits } from "../keys/marks.js";
import { withPredecessors } from "./family.js";
import { holdUnrotated, requireLasting } from "./find.js";

// The two limits that one token can have: a rate, and the addresses that it works from.

export const MOST_ADDRESSES = 50;
export const MOST_RATE = 1_000_000_000;

const range = field.refine(field.text({ max: 64 }), (text) => {
  const [address, bits] = (!text.includes("%") && addressRange.read(text)) || [];
  if (!address) {
    const message = `is no address or CIDR range such as 203.0.113.7 or 2001:db8::/32 (/0 is none): ${text}`;
    return new field.Fault(message, { code: "invalid", value: text });
  }
  return bits === address.toByteArray().length * 8 ? address.toString() : `${address.toString()}/${bits}`;
});

const someRanges = field.list(range);

/** Gives each in its canonical spelling. An empty list allows every address. */
export const allowedAddresses: field.Field<string[]> = {
  schema: { type: "array", items: range.schema, maxItems: MOST_ADDRESSES },
  read(value, source) {
    if (Array.isArray(value) && value.length === 0) return [];
    if (Array.isArray(value) && value.length > MOST_ADDRESSES) {
      return new field.Fault(`may have at most ${MOST_ADDRESSES} entries`, { code: "too_many", max: MOST_ADDRESSES });
    }
    const read = someRanges.read(value, source);
    return read instanceof field.Fault ? read : [...new Set(read)];
  },
};

const rate = field.integer({ min: 1, max: MOST_RATE });

/** As the owner may set them. */
export const limitFields = { rate_limit: field.optional(rate), allowed_addresses: field.optional(allowedAddresses) };

/** May be left out, and gives `cleared` for null. */
function clearable<T, C>(inner: field.Field<T>, cleared: C): field.Field<T | C | undefined> {
  const { read } = field.optional(inner);
  return {
    schema: { anyOf: [inner.schema, { type: "null" }] },
    optional: true,
    read: (value, source) => (value === null ? cleared : read(value, source)),
  };
}

/** As `limitFields`, where null lifts a limit. */
export const limitChangeFields = {
  rate_limit: clearable(rate, null),
  allowed_addresses: clearable<string[], string[]>(allowedAddresses, []),
};

/** A key's holder has a lower maximum, which depends on the key. So this passes any number, and the action checks it. */
const holdersRate: field.Field<number> = {
  schema: rate.schema,
  read(value, source) {
    const number = source.textual && typeof value === "string" && /^-?\d+$/.test(value) ? Number(value) : value;
    return typeof number === "number" ? number : field.integer({ min: 1 }).read(value, source);
  },
};

/** In place of the owner's `rate_limit`, for the actions of core/keys/holder.ts and no others. */
export const holdersRateFields = { rate_limit: field.optional(holdersRate) };
export const holdersRateChangeFields = { rate_limit: clearable(holdersRate, null) };

/** What is left out stays as it is. Null, or an empty list, lifts a limit. */
export interface Limits {
  readonly rate_limit?: number | null | undefined;
  readonly allowed_addresses?: readonly string[] | undefined;
}

export function limitColumns({ rate_limit, allowed_addresses }: Limits): Partial<Pick<TokenRow, keyof Limits>> {
  return {
    ...(rate_limit !== undefined && { rate_limit }),
    ...(allowed_addresses !== undefined && { allowed_addresses: allowed_addresses.join() || null }),
  };
}

export function isLimited(token: Pick<TokenRow, keyof Limits>): boolean {
  return token.rate_limit !== null || token.allowed_addresses !== null;
}

/** Sets the limits of a token whose user is locked, and of those before it that are in their grace time. */
export async function setLimits(
  context: Pick<Context, "settings" | "clock">,
  tx: Db,
  token: Pick<TokenRow, "id"> & Partial<Pick<TokenRow, "counter_id">>,
  limits: Limits,
): Promise<void> {
  await tx
    .updateTable("tokens")
    .set({ ...limitColumns(limits), counter_id: token.counter_id ?? token.id })
    .where("id", "in", await withPredecessors(context, tx, token.id))
    .execute();
}

/** Changes the limits of any token, on the server. Its secret and its count stay. */
export function limitToken(
  context: Pick<Context, "settings" | "clock" | "store">,
  actor: Actor,
  id: number,
  limits: Limits,
): Promise<void> {
  return context.store.write(async (tx) => {
    const token = await holdUnrotated(tx, id);
    requireLasting(token);
    await setLimits(context, tx, token, limits);
    if (token.key_id !== null) await noteOwnerLimits(tx, token.key_id, limitColumns(limits));
    const details = { token_id: id, name: token.name, ...limits };
    await audit(context, tx, actor, { event: "token.limited", userId: token.user_id, details });
  });
}
