import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readSettings } from "../../src/platform/settings/read.js";
import { variableName } from "../../src/platform/settings/schema.js";
import { brandOf } from "../../src/platform/texts/brand.js";
import { accentOf } from "../../src/platform/texts/color.js";
import { en } from "../../src/platform/texts/english.js";
import { negotiateLanguage } from "../../src/platform/texts/language.js";
import { SHIPPED } from "../../src/platform/texts/shipped.js";
import { parseTextsFile } from "../../src/platform/texts/texts-file.js";
import { DAY, HOUR } from "../../src/platform/time.js";
import { scratchFolder } from "../support/scratch.js";

const settingsOf = (given, production = false) => readSettings(given, production, variableName);
const json = (value) => Buffer.from(JSON.stringify(value, null, 2));

/** A brand whose texts folder holds these files. */
function brandWith(files, given = {}) {
  const textsDir = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(textsDir, name), Buffer.isBuffer(content) ? content : json(content));
  }
  return brandOf(settingsOf({ textsDir, ...given }));
}

const SAME_AS_ENGLISH = { de: ["Name", "Passkeys"] };

describe("the catalogue", () => {
  const placeholders = (entry) => (entry.other ?? entry).match(/\{\w+\}/g)?.sort() ?? [];

  test("ships seven languages", () => {
    expect([...SHIPPED.keys()]).toEqual(["en", "de", "fr", "es", "pt", "ja", "ar"]);
  });

  test.each([...SHIPPED])("%s claims no password in what an account without one is told", (_, entries) => {
    const password = /passwor[dt]|mot de passe|contraseña|senha|パスワード|مرور/i;
    expect(entries["mail.password-changed.subject"]).toMatch(password);
    for (const notice of ["email-change-requested", "two-factor-enabled", "two-factor-disabled"]) {
      expect(entries[`mail.${notice}.body`].split("\n")[0]).not.toMatch(password);
    }
  });

  test.each([...SHIPPED])("%s has every key with the same placeholders, and passes as a file", (language, entries) => {
    expect(Object.keys(entries)).toEqual(Object.keys(en));
    for (const [key, entry] of Object.entries(entries)) {
      expect(placeholders(entry), key).toEqual(placeholders(en[key]));
      const mayBeSame =
        /^mail\.(subject|ticket-reply\.subject)/.test(key) || SAME_AS_ENGLISH[language]?.includes(en[key]);
      if (language !== "en" && !mayBeSame) expect(entry, key).not.toEqual(en[key]);
    }
    expect(parseTextsFile(`${language}.json`, json(entries))).toEqual(entries);
  });

  test("writes plurals, durations, dates and lists as the language does", async () => {
    const brand = await brandOf(settingsOf({ languages: "en,en-GB,de,ar,ja" }));
    const wait = (language, count) => brand.textsIn(language).text("error.rate-limited", { count });
    expect([wait("de", 1), wait("de", 2)]).toEqual([
      expect.stringMatching(/1 Sekunde /),
      expect.stringMatching(/2 Sekunden /),
    ]);
    expect([1, 2, 5, 30].map((count) => wait("ar", count).split(" ").at(-1))).toEqual([
      "واحدة.",
      "ثانيتين.",
      "ثوانٍ.",
      "ثانية.",
    ]);

    const value = (language, date) => brand.textsIn(language).parts("mail.date", { date })[1].text;
    expect([DAY, HOUR, 3 * DAY].map((duration) => value("de", { duration }))).toEqual([
      "24 Stunden",
      "60 Minuten",
      "3 Tage",
    ]);
    const date = Date.parse("2030-05-26T15:04:00Z");
    expect(value("de", { date })).toMatch(/^26\. Mai 2030.*15:04 UTC$/);
    expect(value("ja", { date })).toMatch(/^2030年5月26日/);
    expect([value("en", { date }), value("en-GB", { date })].join()).toMatch(/^May 26.*,26 May/);
    expect(value("de", ["A", "B", "C"])).toBe("A, B und C");
    expect(["ar", "ja"].map((language) => brand.textsIn(language).direction)).toEqual(["rtl", "ltr"]);
  });
});

test.each([
  ["de-AT,de;q=0.9,en;q=0.8", "de"],
  ["en;q=0.5, DE ; q=0.9", "de"],
  ["nl,de;q=0.1", "de"],
  ["de;q=0,nl", undefined],
  ["pt-PT", "pt-PT"],
  ["pt", "pt-BR"],
  ["zh-TW", "zh-Hant"],
  ["zh-CN", "zh"],
  ["en-US", "en"],
  ["en_gb", "en-GB"],
  ["*", undefined],
  ["!!,;q=x,__proto__,de", "de"],
  [`${"a".repeat(10_000)},de`, undefined],
])("Accept-Language %#", (header, language) => {
  expect(negotiateLanguage(settingsOf({ languages: "en-gb,en,de,pt_pt,pt-BR,zh-hant,zh" }), header)).toBe(language);
});

describe("a texts file", () => {
  const back = { "page.back": "Zurück zur Übersicht" };

  test("replaces a text or adds a language, and what it lacks falls back", async () => {
    const files = {
      "de.json": back,
      "de_ch.json": { "page.error.title": "Hoppla" },
      "he.json": { "page.back": "חזרה" },
    };
    const brand = await brandWith(files, { languages: "de,de-CH,he" });
    const read = (language) => ["page.back", "page.error.title"].map((key) => brand.textsIn(language).text(key));
    expect(read("de")).toEqual(["Zurück zur Übersicht", "Das hat nicht geklappt"]);
    expect(read("de-CH")).toEqual(["Zurück zur Übersicht", "Hoppla"]);
    expect(read("he")).toEqual(["חזרה", "Das hat nicht geklappt"]);
    expect(brand.textsIn("he").direction).toBe("rtl");
    expect(brand.textsIn("he").text("mail.verify-email.body", { link: "", duration: { duration: DAY } })).toContain(
      "24 Stunden",
    );
    expect((await brandWith({ "nl.json": {} }, { languages: "nl" })).textsIn("nl").text("page.error.title")).toBe(
      en["page.error.title"],
    );
  });

  const text = json(back).toString();
  test.each([
    ["a BOM", Buffer.from(`\ufeff${text}`)],
    ["CRLF", Buffer.from(`${text}\n`.replaceAll("\n", "\r\n"))],
    ["UTF-16LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE without a BOM", Buffer.from(text, "utf16le").swap16()],
  ])("reads the same with %s", (_name, bytes) => {
    expect(parseTextsFile("de.json", bytes)).toEqual(back);
  });

  test.each([
    [{ "page.bakc": "x" }, /de\.json has the unknown key "page.bakc". Did you mean "page.back"\?/],
    [Buffer.from('{"__proto__": "x"}'), /unknown key "__proto__"/],
    [{ "page.back": "Hi {name}" }, /de\.json, "page.back" has the unknown placeholder \{name\}. It may use \{app\}/],
    [{ "page.back": "{link}" }, /unknown placeholder \{link\}/],
    [{ "mail.reset-password.body": "Klick!" }, /de\.json, "mail.reset-password.body" must keep \{link\}/],
    [{ "mail.reset-password.body": "{{link}}" }, /brace outside a placeholder/],
    [{ "mail.ticket-reply.body": "{id}" }, /must keep \{reply\}/],
    [{ "page.back": " " }, /not empty/],
    [{ "page.back": { other: "x" } }, /must be a text/],
    [{ "page.back": "a\u0000" }, /control characters/],
    [{ "error.rate-limited": { one: "x" } }, /needs the plural form "other"/],
    [{ "error.rate-limited": { other: "x", several: "x" } }, /unknown plural form "several"/],
    [{ "error.rate-limited": { other: "x", one: "{n}" } }, /unknown placeholder \{n\}/],
    [[], /must hold an object/],
    [Buffer.from('{\n"page.back": "x",\n}'), /de\.json is not valid JSON in line 3/],
    [Buffer.from(text, "latin1"), /de\.json must be saved as UTF-8/],
    [Buffer.alloc(300_000, " "), /at most 256 KB/],
  ])("is refused, by name: %#", async (content, message) => {
    await expect(brandWith({ "de.json": content }, { languages: "de" })).rejects.toThrow(message);
  });

  test("that would go unused is named", async () => {
    const { warnings } = await brandWith({ "de.json": back, "en.json.txt": {}, "._de.json": Buffer.of(0), README: {} });
    expect(warnings).toEqual([
      expect.stringMatching(/de\.json is not used, because NARTHEX_LANGUAGES does not list de/),
      expect.stringMatching(/en\.json\.txt is not used/),
    ]);
    await expect(brandWith({ "german.json": back })).rejects.toThrow("must be named for its language");
    await expect(brandWith({ "pt-BR.json": {}, "pt_BR.json": {} })).rejects.toThrow("a second file for pt-BR");
    await expect(brandWith({}, { languages: "en,nl" })).rejects.toThrow("Put nl.json in NARTHEX_TEXTS_DIR");
  });
});

describe("the brand's settings", () => {
  test.each(["#0F766E", "0f766e"])("read the colour %s", (appColor) => {
    expect(settingsOf({ appColor }).appColor).toBe("#0f766e");
  });

  test.each([
    [{ appColor: "red" }, "NARTHEX_APP_COLOR must be a hex colour"],
    [{ appColor: "#fff;}" }, "NARTHEX_APP_COLOR must be"],
    [{ appName: "Acme\nBcc: eve@example.com" }, "NARTHEX_APP_NAME must be"],
    [{ appUrl: "javascript:alert(1)" }, "NARTHEX_APP_URL must be"],
    [{ appUrl: "https://user:secret@acme.example" }, "NARTHEX_APP_URL must be"],
    [{ languages: "german" }, "NARTHEX_LANGUAGES must be"],
    [{ languages: "," }, "at least one language"],
    [{ verifyEmailUrl: "https://acme.example/" }, "put a value that has a # in quotes"],
    [{ resetPasswordUrl: "https://{token}.acme.example/" }, "NARTHEX_RESET_PASSWORD_URL must be"],
    [{ resetPasswordUrl: "https://acme.example/?t={token}&e={email}" }, "NARTHEX_RESET_PASSWORD_URL must be"],
  ])("refuse %o", (given, message) => {
    expect(() => settingsOf(given)).toThrow(message);
  });

  test("keep a link off plain HTTP in production", () => {
    const given = { resetPasswordUrl: "http://acme.example/#/reset/{token}" };
    expect(settingsOf(given).resetPasswordUrl).toBe(given.resetPasswordUrl);
    expect(() => settingsOf(given, true)).toThrow("Production needs an https:// NARTHEX_RESET_PASSWORD_URL");
  });

  test("take a logo by its content", async () => {
    const appLogo = join(scratchFolder(), "logo.png");
    const logoOf = async (content) => {
      writeFileSync(appLogo, content);
      return (await brandOf(settingsOf({ appLogo }))).logo.type;
    };
    await expect(brandOf(settingsOf({ appLogo }))).rejects.toThrow(/logo\.png \(NARTHEX_APP_LOGO\): no such file/);
    expect(await logoOf(Buffer.from("ffd8ffe000104a464946", "hex"))).toBe("image/jpeg");
    expect(await logoOf('\ufeff<?xml version="1.0"?>\n<!-- <b> -->\n<svg/>')).toBe("image/svg+xml");
    await expect(logoOf("<html><svg/></html>")).rejects.toThrow("must be a PNG");
  });
});

test("any colour gives a readable button and readable links", () => {
  const luminance = (color) =>
    [0.2126, 0.7152, 0.0722].reduce((sum, weight, at) => {
      const share = Number.parseInt(color.slice(1 + 2 * at, 3 + 2 * at), 16) / 255;
      return sum + weight * (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4);
    }, 0.05);
  const contrast = (a, b) => Math.max(luminance(a), luminance(b)) / Math.min(luminance(a), luminance(b));
  const colors = fc.integer({ min: 0, max: 0xffffff }).map((number) => `#${number.toString(16).padStart(6, "0")}`);
  fc.assert(
    fc.property(colors, fc.constantFrom("#ffffff", "#1b1b21"), (color, background) => {
      const { fill, onFill, ink, edge } = accentOf(color, background);
      return (
        fill === color &&
        Math.min(contrast(fill, onFill), contrast(ink, background)) >= 4.5 &&
        contrast(edge, background) >= 1.5
      );
    }),
    { seed: 1, numRuns: 1000 },
  );
});
