import { SetupError } from "../../errors.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";

const QUOTES = "In a .env file, put a value that has a # in quotes";

function webUrl(text: string): URL | undefined {
  const url = /^https?:\/\/[^\s\p{C}]+$/iu.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url?.username || url?.password ? undefined : url;
}

/** Gives the usual spelling, such as `zh-Hant-TW`. By hand, since a start with the default should not load `Intl`. */
export const languageTag: kind.Kind<string> = {
  allowed: "language tags such as en, de or pt-BR",
  read(text) {
    const [, language, script, region] = /^([a-z]{2,3})(?:[-_]([a-z]{4}))?(?:[-_]([a-z]{2}|\d{3}))?$/i.exec(text) ?? [];
    const titled = script?.toLowerCase().replace(/./, (first) => first.toUpperCase());
    return language && [language.toLowerCase(), titled, region?.toUpperCase()].filter(Boolean).join("-");
  },
};

const color: kind.Kind<string> = {
  allowed: "a hex colour such as 0f766e, with or without a #",
  read(text) {
    const digits = /^#?([\da-f]{3}|[\da-f]{6})$/i.exec(text)?.[1]?.toLowerCase();
    return digits && `#${digits.length === 3 ? digits.replace(/./g, "$&$&") : digits}`;
  },
};

const home: kind.Kind<string> = {
  allowed: "an http:// or https:// URL without a user or spaces",
  read: (text) => webUrl(text) && text,
};

/** In the host, the secret would go to every DNS resolver on the way. */
const ownPage: kind.Kind<string> = {
  allowed: `an http:// or https:// URL with {token} once after its host, such as https://example.com/page?token={token}. ${QUOTES}`,
  read: (text) => (/^https?:\/\/[^/?#{}]+[/?#][^{}]*\{token\}[^{}]*$/i.test(text) && webUrl(text) ? text : undefined),
};

export const settings = {
  appName: unset(
    kind.matching(/^[^\p{Cc}\p{Zl}\p{Zp}]{1,100}$/u, "a name of at most 100 characters, on one line"),
    "Names your product in mail, pages and authenticator apps. With it, mail also has an HTML part.",
  ),
  appUrl: unset(home, "Where mail and pages link back to."),
  appLogo: unset(kind.path, "A PNG, JPEG, GIF or WebP file of at most 256 KB for mail and pages, or an SVG for pages."),
  appColor: unset(color, "The colour of buttons and links, such as `0f766e`."),
  languages: preset(kind.listOf(languageTag), "en", "The languages of mail and pages. The first is the fallback."),
  textsDir: unset(kind.path, "A folder of `<language>.json` files that replace texts or add a language."),
  verifyEmailUrl: unset(ownPage, "Your own verification page, with `{token}` where the secret goes."),
  resetPasswordUrl: unset(ownPage, "Your own reset page, in the same form."),
  invitationUrl: unset(ownPage, "Your own page for invitations, in the same form."),
};

export const check: Check<typeof settings> = (given, spell) => {
  if (given.languages.length === 0) throw new SetupError(`${spell("languages")} must list at least one language.`);
  for (const name of ["verifyEmailUrl", "resetPasswordUrl", "invitationUrl"] as const) {
    if (given.production && /^http:/i.test(given[name] ?? "")) {
      throw new SetupError(`Production needs an https:// ${spell(name)}, because the link holds a secret.`);
    }
  }
};
