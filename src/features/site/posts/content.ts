import * as field from "../../../platform/shapes/fields.js";

export const slugField = field.refine(field.name, (slug) =>
  /^[\p{L}\p{M}\p{N}_-]+$/u.test(slug)
    ? slug.normalize("NFC")
    : new field.Fault("must have only letters, digits, dashes and underscores", { code: "invalid_characters" }),
);

export function slugOf(title: string): string {
  const words = title
    .toLowerCase()
    .normalize("NFC")
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? ["post"];
  return [...words.join("-")].slice(0, 200).join("");
}
