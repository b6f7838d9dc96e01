import { knownPassword } from "../../platform/passwords/passwords.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { SECOND } from "../../platform/time.js";
import type { Context } from "../context.js";
import { type Limits, limitChangeFields, limitFields } from "../tokens/limits.js";
import { LONGEST_GRACE } from "../tokens/rotate.js";
import type { ApiKey, ApiKeyWithUsage, IssuedApiKey } from "./types.js";

// What goes into the actions on keys, and what comes out.

export interface NewKey extends Limits {
  readonly name: string;
  readonly abilities: readonly string[];
  readonly expires_at?: number | undefined;
}

/** What is left out stays. A `rate_limit` of null goes back to the default, and an empty list allows all addresses. */
export interface KeyChanges extends Limits {
  readonly name?: string | undefined;
}

/** An organisation's key has only the abilities of organisations, and a personal one has none of those. */
export function keyAbilitiesFor({ keyAbilities, orgAbilities }: Settings, ofOrg: boolean): string[] {
  return keyAbilities.filter((ability) => orgAbilities.includes(ability) === ofOrg);
}

/** How high a rate may be depends on who asks and on the key, so the actions check that. */
export function newKeyFields({ settings, clock }: Pick<Context, "settings" | "clock">, ofOrg: boolean) {
  const allowed = keyAbilitiesFor(settings, ofOrg);
  const choice =
    allowed.length > 0
      ? `choose from ${allowed.join(", ")}`
      : "NARTHEX_KEY_ABILITIES, or the option keyAbilities, offers it none";
  return {
    name: field.name,
    abilities: field.refine(field.list(field.name), (asked) => {
      const value = asked.find((ability) => !allowed.includes(ability));
      if (value === undefined) return asked;
      const phrase = `has ${value}, which ${ofOrg ? "an organisation's" : "a personal"} key cannot have (${choice})`;
      return new field.Fault(phrase, { code: "not_allowed", value, allowed });
    }),
    expires_at: field.optional(
      field.refine(field.time, (time) =>
        time > clock() ? time : new field.Fault("must be in the future", { code: "not_in_future" }),
      ),
    ),
    ...limitFields,
  };
}

export const keyChangeFields = { name: field.optional(field.name), ...limitChangeFields };

export const keyRotationFields = {
  grace_seconds: field.optional(field.integer({ min: 0, max: LONGEST_GRACE / SECOND })),
};

/** For a login that is no longer fresh. */
export const confirmationFields = { current_password: field.optional(knownPassword) };

const when = shape.nullable(shape.time);

export const keyProperties = {
  id: shape.integer,
  name: shape.string,
  abilities: shape.array(shape.string),
  rate_limit: shape.nullable(shape.integer),
  allowed_addresses: shape.array(shape.string),
  created_at: shape.time,
  rotated_at: when,
  last_used_at: when,
  expires_at: when,
  expired: shape.boolean,
  grace_ends_at: when,
  made_by: shape.nullable(shape.integer),
  address: shape.nullable(shape.string),
  user_agent: shape.nullable(shape.string),
};

export const usageShape = shape.array(
  shape.object({
    day: { schema: { type: "string", format: "date" } } as shape.Shape<string>,
    requests: shape.integer,
    limited: shape.integer,
  }),
);

export const keyShape: shape.Shape<ApiKey> = shape.named("ApiKey", shape.object(keyProperties));

export const issuedKeyShape: shape.Shape<IssuedApiKey> = shape.named(
  "IssuedApiKey",
  shape.object({ ...keyProperties, token: shape.string, token_type: shape.oneOf("Bearer") }),
);

export const keyWithUsageShape: shape.Shape<ApiKeyWithUsage> = shape.named(
  "ApiKeyWithUsage",
  shape.object({ ...keyProperties, usage: usageShape }),
);
