import { readFileSync } from "node:fs";
import ts from "typescript";

const SOURCE = new URL("../src/platform/storage/sqlite/connection.ts", import.meta.url);
export const THREAD_FILE = new URL("connection.generated.ts", SOURCE);

/** The checked source of SQLite's threads, as the text that they are started with. */
export function generateThread(): string {
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.CommonJS, removeComments: true };
  const { outputText } = ts.transpileModule(readFileSync(SOURCE, "utf8"), { compilerOptions });
  const program = `${outputText}serve(require("node:worker_threads").workerData, require);\n`;
  return `// Made from connection.ts by: npm run generate\n\nexport const THREAD_PROGRAM = ${JSON.stringify(program)};\n`;
}
