import type { Settings } from "../settings/schema.js";

export type Offer = Pick<Settings, "languages">;

/** More than any browser sends. */
const LONGEST_HEADER = 500;

/** Whether `LANGUAGES` has been set to more than its default. */
export function offersLanguages({ languages }: Offer): boolean {
  return languages.some((language) => language !== "en");
}

function localeOf(tag: string): Intl.Locale | undefined {
  try {
    return new Intl.Locale(tag.replaceAll("_", "-"));
  } catch {
    return undefined;
  }
}

/** 0 for another language. Then the script counts, then the very region, then the likely one, then having none. */
function closeness(wanted: Intl.Locale, tag: string): number {
  const offered = new Intl.Locale(tag);
  if (offered.language !== wanted.language) return 0;
  const [a, b] = [wanted.maximize(), offered.maximize()];
  const region = offered.region === wanted.region ? 3 : a.region === b.region ? 2 : offered.region ? 0 : 1;
  return 1 + (a.script === b.script ? 4 : 0) + region;
}

/** The language on offer that is closest to a tag such as `de-AT`, if any is of the same language. */
export function matchLanguage({ languages }: Offer, tag: string): string | undefined {
  if (languages.includes(tag)) return tag;
  const wanted = localeOf(tag);
  if (!wanted) return undefined;
  const scores = languages.map((language) => closeness(wanted, language));
  const best = Math.max(...scores);
  return best > 0 ? languages[scores.indexOf(best)] : undefined;
}

/** As `matchLanguage`, and else the fallback. */
export function languageFor(offer: Offer, tag: string | null | undefined): string {
  return ((tag && matchLanguage(offer, tag)) || offer.languages[0]) ?? "en";
}

/** The language on offer that an `Accept-Language` header prefers, if it accepts any. */
export function negotiateLanguage(offer: Offer, header = ""): string | undefined {
  if (!offersLanguages(offer)) return undefined;
  const ranges = header
    .slice(0, LONGEST_HEADER)
    .split(",", 20)
    .map((range) => {
      const [tag = "", weight = "1"] = range.replaceAll(/\s/g, "").split(/;q=/i);
      return { tag, weight: Number(weight) };
    })
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight);
  for (const { tag } of ranges) {
    const match = matchLanguage(offer, tag);
    if (match) return match;
  }
  return undefined;
}
