import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { ERROR_STATUS } from "../../src/platform/errors.js";
import { REASONS } from "../../src/platform/reasons.js";
import { PROVIDER_FIELDS, providerKey } from "../../src/platform/settings/groups/providers.js";
import { SETTING_NAMES, SETTINGS, variableName } from "../../src/platform/settings/schema.js";
import { BARE_ENV, COMMAND, installation } from "../support/command.js";
import { has } from "../support/needs.js";

const read = (path) => readFileSync(path, "utf8");
const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const blocks = (language) =>
  [...read("README.md").matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map((match) => match[1]);

describe.runIf(has.curl)("the README", () => {
  test("its walk-through works against the built server", async () => {
    const site = installation();
    const server = await site.serve();
    const commands = blocks("bash").join("").replaceAll("http://127.0.0.1:3000", server.url);
    const script = `set -e; npx() { shift; node "${COMMAND}" "$@"; }; curl() { command curl "$@"; echo; }\n${commands}`;
    const { stdout } = await promisify(execFile)("bash", ["-c", script], {
      cwd: site.folder,
      env: BARE_ENV,
    });

    const [profile, ...rest] = stdout.trim().split("\n");
    expect(profile).toBe(blocks("json")[0].trim());
    expect(rest.map((line) => JSON.parse(line))).toMatchObject([
      { errors: { code: "FORBIDDEN" } },
      { data: [{ email: "ann@example.com" }] },
      { message: "Logged out successfully" },
    ]);
  });
});

test("the table of settings follows the schema", () => {
  const rows = SETTING_NAMES.map((name) => {
    const { fallback, about } = SETTINGS[name];
    return `| \`${variableName(name)}\` | ${fallback ? `\`${fallback}\`` : "none"} | ${about} |`;
  });
  expect(read("docs/settings.md").match(/^\| `NARTHEX_.*/gm)).toEqual(rows);
});

test("every validation code is explained", () => {
  for (const [code, meaning] of Object.entries(REASONS))
    expect(read("docs/authentication.md")).toContain(`| \`${code}\` | ${meaning} |`);
});

test("every error code is explained with its status", () => {
  for (const [code, status] of Object.entries(ERROR_STATUS)) {
    expect(read("docs/authentication.md")).toMatch(new RegExp(`^\\| [^|]*${status}[^|]*\\| [^|]*\`${code}\``, "m"));
  }
});

test.each(pages)("%s names only settings, pages and sections that exist", (page) => {
  const text = read(page);
  const ofProviders = ["google", "github", "apple", "acme"].flatMap((name) =>
    PROVIDER_FIELDS.map((field) => providerKey(name, field)),
  );
  // The owner names the roles.
  for (const name of text.match(/NARTHEX_(?!ORG_ROLE_)[A-Z_]+\b(?!\*)/g) ?? [])
    expect([...SETTING_NAMES, ...ofProviders].map(variableName)).toContain(name.replace(/_FILE$/, ""));
  for (const [, file, section] of text.replace(/```.*?```/gs, "").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
    const target = file ? join(dirname(page), file) : page;
    expect(existsSync(target), target).toBe(true);
    if (!section) continue;
    const headings = read(target)
      .match(/^#+ .*/gm)
      .map((heading) =>
        heading
          .replace(/^#+ |[^\w -]/g, "")
          .replaceAll(" ", "-")
          .toLowerCase(),
      );
    expect(headings, target).toContain(section);
  }
});
