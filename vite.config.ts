import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { defineConfig, type Plugin } from "vite";

const ENTRIES = [
  "index",
  "cli/main",
  "client/index",
  "adapters/express",
  "adapters/fastify",
  "adapters/hono",
  "adapters/fetch",
  "adapters/mcp",
  "testing/index",
];

/** What nearly every process needs, with all that it imports. The rest loads on first use. */
const CORE = /[\\/]src[\\/]wiring[\\/](core|background)\.ts$/;

/** Copies what /docs needs, so that users install neither the rest of that package nor its telemetry. */
const swaggerUi: Plugin = {
  name: "swagger-ui",
  generateBundle() {
    const read = (name: string): Buffer => readFileSync(`node_modules/swagger-ui-dist/${name}`);
    for (const name of ["swagger-ui-bundle.js", "swagger-ui.css"]) {
      this.emitFile({ type: "asset", fileName: `docs/${name}.gz`, source: gzipSync(read(name)) });
    }
    for (const name of ["LICENSE", "NOTICE", "swagger-ui-bundle.js.LICENSE.txt"]) {
      this.emitFile({ type: "asset", fileName: `docs/${name}`, source: read(name) });
    }
  },
};

// Node takes longer to load hundreds of small ES modules than to do all else at start-up, so ours and Kysely's are
// joined into a few files. So are two small CommonJS packages that every command needs, since Node's search for
// their exports would take a third of a command's processor time. Every other dependency stays a package of its own.
export default defineConfig({
  plugins: [swaggerUi],
  ssr: { noExternal: ["kysely", "ipaddr.js", "fastest-levenshtein"] },
  build: {
    ssr: true,
    ssrEmitAssets: true,
    target: "node20",
    // A server may be running from this folder, and still has to load what it has not needed yet.
    emptyOutDir: false,
    license: { fileName: "licenses.md" },
    rolldownOptions: {
      input: Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
      output: {
        entryFileNames: "[name].js",
        // Two folders below package.json, like the sources that find files by their own place.
        chunkFileNames: "chunks/[name]-[hash].js",
        codeSplitting: { groups: [{ name: "core", test: CORE }] },
        comments: { jsdoc: false },
      },
    },
  },
});
