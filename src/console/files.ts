import { readdir, readFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { notFound, unavailable } from "../platform/errors.js";
import { answerWithFile, type BuiltFile } from "../web/built-file.js";
import { html } from "../web/pages/html.js";
import { consoleUrlOf, openTo } from "./guard.js";
import { screenOf } from "./screens.js";

// The same folder from src/console and from dist/console.
const BUILT = new URL("../../dist/console/ui/", import.meta.url);

const PAGE_HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  "cross-origin-opener-policy": "same-origin",
  "referrer-policy": "same-origin",
};

interface Build {
  readonly page: string;
  readonly assets: Map<string, BuiltFile>;
}

async function readBuild(): Promise<Build> {
  try {
    const assets: Build["assets"] = new Map();
    for (const name of await readdir(new URL("assets", BUILT))) {
      const plain = await readFile(new URL(`assets/${name}`, BUILT));
      assets.set(name, { plain, gzipped: gzipSync(plain) });
    }
    return { page: await readFile(new URL("index.html", BUILT), "utf8"), assets };
  } catch (error) {
    throw unavailable("The console's files cannot be read. In a checkout, run: npm run build", error);
  }
}

/** Serves the built app from memory. No path that a request names ever reaches the file system. */
export function mountFiles(app: FastifyInstance, { settings }: Context): void {
  const options = { config: openTo("anybody") };
  let build: Build | undefined;

  async function sendApp(request: FastifyRequest, reply: FastifyReply): Promise<string> {
    build ??= await readBuild();
    const [, , ...below] = request.url.replace(/\?.*/s, "").split("/");
    // Relative, so that the page loads below a proxy's path, and also where it must explain a wrong address.
    const root = below.length === 0 ? "console/" : "../".repeat(below.length - 1);
    const address = html`<meta name="console-url" content="${consoleUrlOf(settings, request).href}">`;
    reply.code(screenOf(`/${below.join("/")}`) ? 200 : 404).headers(PAGE_HEADERS);
    return build.page.replaceAll('"./assets/', `"${root}assets/`).replace("</head>", () => `${address.markup}</head>`);
  }

  app.get("/console", options, sendApp);
  app.get("/console/*", options, sendApp);
  app.get<{ Params: { name: string } }>("/console/assets/:name", options, async ({ params }, reply) => {
    build ??= await readBuild();
    const asset = build.assets.get(params.name);
    if (!asset) throw notFound("File");
    // A file's name holds the hash of its content.
    return answerWithFile(reply, params.name, asset);
  });
}
