import { lazy } from "../lazy.js";
import type { Log } from "../log.js";
import type { Spelling } from "../settings/read.js";
import { publicUrlOf, type Settings, variableName } from "../settings/schema.js";
import { languageFor, offersLanguages } from "./language.js";
import type { BrandFiles } from "./load.js";
import type { Logo } from "./logo.js";
import { Texts } from "./texts.js";

/** How mail and pages look, and what they say. */
export interface Brand {
  readonly name: string | null;
  readonly url: string | null;
  readonly color: string | null;
  readonly logo: Logo | null;
  /** In the closest language on offer, and else in the fallback. */
  textsIn(language: string | null | undefined): Texts;
  /** What the owner should hear of, though it stops nothing. */
  readonly warnings: readonly string[];
}

export function isCustomised(settings: Settings): boolean {
  const { appName, appUrl, appLogo, appColor, textsDir } = settings;
  return (appName ?? appUrl ?? appLogo ?? appColor ?? textsDir) !== null || offersLanguages(settings);
}

async function readBrand(settings: Settings, spell: Spelling): Promise<Brand> {
  const { appName: name, appUrl: url, appColor: color } = settings;
  const { logo, sources, warnings }: BrandFiles = isCustomised(settings)
    ? (await import("./load.js")).loadBrandFiles(settings, spell)
    : { logo: null, sources: new Map(), warnings: [] };
  const app = name ?? new URL(url ?? publicUrlOf(settings)).hostname;
  const fallback = languageFor(settings, null);

  function textsIn(wanted: string | null | undefined): Texts {
    const language = languageFor(settings, wanted);
    return new Texts(
      language,
      [language, fallback].flatMap((tag) => sources.get(tag) ?? []),
      app,
    );
  }
  return { name, url, color, logo, textsIn, warnings };
}

/** By the list of languages, because every copy of an instance's settings shares that, and no other instance does. */
const brands = new WeakMap<Settings["languages"], () => Promise<Brand>>();

/** Reads the owner's files once. Rejects with a `SetupError` if one is wrong. */
export function brandOf(settings: Settings, spell: Spelling = variableName): Promise<Brand> {
  const load = brands.get(settings.languages) ?? lazy(() => readBrand(settings, spell));
  brands.set(settings.languages, load);
  return load();
}

/** A wrong logo or texts file must stop start-up, not the first mail. Without such settings this does nothing. */
export async function checkBrand(
  { settings, log }: { readonly settings: Settings; readonly log: Log },
  spell: Spelling = variableName,
): Promise<void> {
  if (isCustomised(settings)) for (const warning of (await brandOf(settings, spell)).warnings) log.warn({}, warning);
}
