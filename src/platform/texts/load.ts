import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { SetupError } from "../errors.js";
import { fileError } from "../files.js";
import { languageTag } from "../settings/groups/brand.js";
import type { Spelling } from "../settings/read.js";
import type { Settings } from "../settings/schema.js";
import { strayLabels } from "./abilities.js";
import type { Catalogue } from "./catalogue.js";
import { type Logo, logoOf } from "./logo.js";
import { SHIPPED } from "./shipped.js";
import type { Source } from "./texts.js";
import { parseTextsFile } from "./texts-file.js";

const LARGEST_FILE = 256 * 1024;

export interface BrandFiles {
  readonly logo: Logo | null;
  /** For each language on offer, where to look for a text, in order. */
  readonly sources: ReadonlyMap<string, readonly Source[]>;
  readonly warnings: readonly string[];
}

function reading<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw fileError(`read ${what}`, error);
  }
}

function readSmallFile(path: string, setting: string): Buffer {
  const what = `${path} (${setting})`;
  const stats = reading(what, () => statSync(path));
  if (!stats.isFile()) throw new SetupError(`${what} must be a file.`);
  if (stats.size > LARGEST_FILE) throw new SetupError(`${what} must be at most ${LARGEST_FILE / 1024} KB.`);
  return reading(what, () => readFileSync(path));
}

function readLogo(path: string, setting: string): Logo {
  const logo = logoOf(readSmallFile(path, setting));
  if (!logo) throw new SetupError(`${path} (${setting}) must be a PNG, JPEG, GIF, WebP or SVG image.`);
  return logo;
}

/** `pt-BR` and then `pt`. */
function lineageOf(language: string): string[] {
  return language.split("-").map((_part, index, parts) => parts.slice(0, parts.length - index).join("-"));
}

function readTextsDir(folder: string, settings: Settings, spell: Spelling) {
  const { languages } = settings;
  const files = new Map<string, Partial<Catalogue>>();
  const warnings: string[] = [];
  const names = reading(`${folder} (${spell("textsDir")})`, () => readdirSync(folder));
  // macOS and Kubernetes put hidden files beside the owner's.
  for (const name of names.filter((entry) => /^[^.].*\.json/i.test(entry)).sort()) {
    const path = join(folder, name);
    if (!/\.json$/i.test(name)) {
      warnings.push(`${path} is not used, because its name does not end in .json.`);
      continue;
    }
    const language = languageTag.read(name.slice(0, -".json".length));
    if (!language) throw new SetupError(`${path} must be named for its language, such as de.json or pt-BR.json.`);
    if (files.has(language)) throw new SetupError(`${path} is a second file for ${language}. Keep one.`);
    files.set(language, parseTextsFile(path, readSmallFile(path, spell("textsDir"))));
    for (const key of strayLabels(settings, files.get(language) ?? {})) {
      warnings.push(`In ${path}, ${JSON.stringify(key)} is not used, because no page offers that ability.`);
    }
    if (!languages.flatMap(lineageOf).includes(language)) {
      warnings.push(`${path} is not used, because ${spell("languages")} does not list ${language}.`);
    }
  }
  return { files, warnings };
}

export function loadBrandFiles(settings: Settings, spell: Spelling): BrandFiles {
  const { appLogo, textsDir, languages } = settings;
  const { files, warnings = [] } = textsDir === null ? {} : readTextsDir(textsDir, settings, spell);

  function sourcesOf(language: string): Source[] {
    const found = lineageOf(language).flatMap((tag) => [files?.get(tag) ?? [], SHIPPED.get(tag) ?? []].flat());
    if (found.length > 0) return found.map((entries) => ({ language, entries }));
    throw new SetupError(
      `${spell("languages")} lists ${language}, which has no texts. Put ${language}.json in ${spell("textsDir")}, or choose from ${[...SHIPPED.keys()].join(", ")}.`,
    );
  }
  return {
    logo: appLogo === null ? null : readLogo(appLogo, spell("appLogo")),
    sources: new Map(languages.map((language) => [language, sourcesOf(language)])),
    warnings,
  };
}
