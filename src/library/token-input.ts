import type { Context } from "../core/context.js";
import { type Limits, limitChangeFields, limitFields } from "../core/tokens/limits.js";
import { invalidField } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import { duration } from "./input.js";

// The options that `tokens` and `keys` share.

/** `userId: undefined` is a look-up that failed, not a wish to see everybody's tokens. */
export function namedId(option: string): field.Field<number | undefined> {
  return {
    ...field.optional(field.id),
    read: (value, source) => (option in source.input ? field.id.read(value, source) : undefined),
  };
}

/** Reads `expiresIn`, and gives the end. */
export function lifetimeField({ clock }: Context): field.Field<number | undefined> {
  return field.optional(
    field.refine(duration, (lifetime) =>
      lifetime > 0 ? clock() + lifetime : new field.Fault("must be above zero", { code: "out_of_range" }),
    ),
  );
}

export function endAsked({ expiresAt, expiresIn }: Record<"expiresAt" | "expiresIn", number | undefined>) {
  if (expiresAt && expiresIn) throw invalidField("expiresIn", "Give expiresAt or expiresIn, not both.");
  return expiresAt ?? expiresIn;
}

export const limitOptions = { rateLimit: limitFields.rate_limit, allowedAddresses: limitFields.allowed_addresses };

export const limitChangeOptions = {
  rateLimit: limitChangeFields.rate_limit,
  allowedAddresses: limitChangeFields.allowed_addresses,
};

export function limitsAsked({ rateLimit, allowedAddresses }: field.Values<typeof limitChangeOptions>): Limits {
  return { rate_limit: rateLimit, allowed_addresses: allowedAddresses };
}
