import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

// Holds the direction of imports, those of types and lazy ones too. docs/architecture.md says what each folder is for.

/** From the top down. A folder imports only folders on later rows. */
const LAYERS = [
  ["index.ts", "cli", "testing"],
  ["adapters"],
  ["wiring"],
  ["console", "library"],
  ["tools"],
  ["features"],
  ["web"],
  ["core"],
  ["platform", "client"],
];
/** In these, one subfolder does not import another. */
const APART = ["features", "tools"];
const WITHOUT_HTTP = ["tools", "core", "platform"];
const IMPORT = /(?:\bfrom |\bimport\(|^import )"([^"]+)"/gm;

const root = process.argv[2] ?? "src";
const foldersOf = (path: string): string[] => path.replace(/\.js$/, ".ts").split(sep);
const depthOf = (folder: string): number => LAYERS.findIndex((layer) => layer.includes(folder));

function faultOf(file: string, specifier: string): string | undefined {
  const [from = "", fromPart] = foldersOf(file);
  if (!specifier.startsWith(".")) {
    if (from === "client") return "the client runs in browsers, and imports no package";
    return specifier === "fastify" && WITHOUT_HTTP.includes(from) ? `${from} knows nothing of HTTP` : undefined;
  }
  const [to = "", toPart] = foldersOf(relative(root, join(root, dirname(file), specifier)));
  if (to === from && APART.includes(to) && toPart !== fromPart) return `${fromPart} may not import ${toPart}`;
  if (to === from || to === "..") return undefined;
  if (to === "client") return "nothing imports the client";
  return depthOf(to) > depthOf(from) ? undefined : `${from} may not import ${to}`;
}

function faultsOf(file: string): string[] {
  const [folder = ""] = foldersOf(file);
  if (depthOf(folder) < 0) return [`${file}: give ${folder} its place in scripts/check-layers.ts`];
  return [...readFileSync(join(root, file), "utf8").matchAll(IMPORT)].flatMap(([, specifier = ""]) => {
    const fault = faultOf(file, specifier);
    return fault ? `${file} imports ${specifier}: ${fault}` : [];
  });
}

const files = readdirSync(root, { recursive: true, encoding: "utf8" }).filter((file) => /\.tsx?$/.test(file));
for (const fault of files.flatMap(faultsOf)) {
  console.error(fault);
  process.exitCode = 1;
}
