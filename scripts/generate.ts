import { writeFileSync } from "node:fs";
import { generateClient } from "./generate-client.js";
import { defaultDocument } from "./generate-document.js";

for (const [name, text] of Object.entries(await generateClient(defaultDocument()))) {
  writeFileSync(new URL(`../src/client/${name}`, import.meta.url), text);
}
