import { Fault, type Field, optional, refine, text } from "../../platform/shapes/fields.js";
import {
  languageFor,
  matchLanguage,
  negotiateLanguage,
  type Offer,
  offersLanguages,
} from "../../platform/texts/language.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { type Caller, holdCaller } from "../tokens/caller.js";
import { updateUser } from "./user.js";

/** Reads a tag such as `de-AT` as the closest language on offer, and refuses one that is close to none. */
export function offeredLanguage(offer: Offer): Field<string> {
  const allowed = offer.languages;
  const fault = new Fault(`must be ${allowed.join(" or ")}`, { code: "not_allowed", allowed });
  return refine(text({ max: 100 }), (tag) => matchLanguage(offer, tag) ?? fault);
}

/** Never refuses: an app may pass on whatever its device says, and a sign-up must not fail for that. */
export const wishedLanguage: Field<string | undefined> = {
  ...optional(text({ min: 0, max: 100 })),
  read: (value) => (typeof value === "string" && value.length <= 100 ? value.trim() : undefined),
};

/** What to store for a new user. Null follows the fallback, also when the owner changes that. */
export function languageAtSignUp(offer: Offer, wished: string | undefined, header: string | undefined): string | null {
  if (!offersLanguages(offer)) return null;
  return ((wished && matchLanguage(offer, wished)) || negotiateLanguage(offer, header)) ?? null;
}

/** The language of the user's mail. */
export async function languageOf({ settings, store }: Context, userId: number): Promise<string> {
  const user = await store.read.selectFrom("users").select("language").where("id", "=", userId).executeTakeFirst();
  return languageFor(settings, user?.language);
}

export function changeLanguage(context: Context, caller: Caller, language: string): Promise<void> {
  return context.store.write(async (tx) => {
    const { user } = await holdCaller(context, tx, caller);
    if (user.language === language) return;
    await updateUser(context, tx, user.id, { language });
    await audit(context, tx, caller, { event: "user.language_changed", userId: user.id, details: { language } });
  });
}
