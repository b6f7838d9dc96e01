import * as field from "../../platform/shapes/fields.js";

/** The ids of the passkeys and identities that the user vouches for. */
export interface Keep {
  readonly passkeys?: readonly number[] | undefined;
  readonly identities?: readonly number[] | undefined;
}

const someIds = field.list(field.id);

/** May be empty. */
export const keptIds: field.Field<number[] | undefined> = field.optional({
  schema: { type: "array", items: field.id.schema },
  read: (value, source) => (Array.isArray(value) && value.length === 0 ? [] : someIds.read(value, source)),
});

const KINDS = ["passkeys", "identities"];

export const keepField: field.Field<Keep | undefined> = field.optional({
  schema: { type: "object", properties: { passkeys: keptIds.schema, identities: keptIds.schema } },
  read(value, source) {
    if (typeof value !== "object" || Array.isArray(value)) {
      return new field.Fault("must be an object with lists of ids", { code: "wrong_type", expected: "object" });
    }
    const keep: Record<string, number[] | undefined> = {};
    for (const [kind, given] of Object.entries(value as object)) {
      // A misspelt name would cost the user what they meant to keep.
      if (!KINDS.includes(kind)) {
        return new field.Fault("may only have passkeys and identities", { code: "not_allowed", allowed: KINDS });
      }
      const ids = keptIds.read(given, source);
      if (ids instanceof field.Fault) return ids;
      keep[kind] = ids;
    }
    return keep;
  },
});
