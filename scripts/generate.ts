import { readFileSync, writeFileSync } from "node:fs";
import { SETTING_NAMES, SETTINGS, variableName } from "../src/platform/settings/schema.js";
import { generateClient } from "./generate-client.js";
import { defaultDocument } from "./generate-document.js";
import { generateThread, THREAD_FILE } from "./generate-thread.js";

writeFileSync(THREAD_FILE, generateThread());

const rows = SETTING_NAMES.map((name) => {
  const { fallback, about } = SETTINGS[name];
  return `| \`${variableName(name)}\` | ${fallback ? `\`${fallback}\`` : "none"} | ${about} |\n`;
});
const page = new URL("../docs/settings.md", import.meta.url);
writeFileSync(
  page,
  readFileSync(page, "utf8").replace(/(^\| `NARTHEX_.*\n)+/m, () => rows.join("")),
);

for (const [name, text] of Object.entries(await generateClient(defaultDocument()))) {
  writeFileSync(new URL(`../src/client/${name}`, import.meta.url), text);
}
