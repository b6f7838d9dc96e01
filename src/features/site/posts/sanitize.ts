import { once } from "node:events";
import { createRequire } from "node:module";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type sanitizeHtml from "sanitize-html";
import { invalidField } from "../../../platform/errors.js";

/** The parser's time for each tag grows with its depth. */
const MOST_DEPTH = 256;

interface Prepared {
  body: string;
  opening: string;
  reading_time: number;
}

/** Gives undefined for markup that is too deep. Its source runs on another thread, so it uses nothing from outside. */
function prepare(sanitize: typeof sanitizeHtml, html: string, mostDepth: number): Prepared | undefined {
  const [openingLength, wordsAMinute] = [200, 200];
  const entities: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&quot;": '"', "&amp;": "&" };
  let depth = 0;
  let body: string;
  try {
    body = sanitize(html, {
      allowedTags: [...sanitize.defaults.allowedTags, "img"],
      allowedSchemes: ["http", "https", "mailto"],
      onOpenTag() {
        if (++depth > mostDepth) throw new RangeError();
      },
      onCloseTag() {
        depth--;
      },
    });
  } catch (error) {
    if (depth > mostDepth) return undefined;
    throw error;
  }

  const text = sanitize(body.replace(/<\/?(p|div|li|br|h[1-6]|t[dh]|blockquote|pre)\b/g, " $&"), { allowedTags: [] })
    .replace(/&(lt|gt|quot|amp);/g, (entity) => entities[entity] ?? entity)
    .replace(/\s+/g, " ")
    .trim();
  const characters = [...text.slice(0, 2 * openingLength + 2)];
  const opening =
    characters.length > openingLength ? `${characters.slice(0, openingLength).join("").trimEnd()}…` : text;
  // Chinese and Japanese have no spaces, and about two characters a word.
  const words = text.replace(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]{1,2}/gu, " w ").match(/\S+/g)?.length ?? 0;
  return { body, opening, reading_time: Math.max(1, Math.ceil(words / wordsAMinute)) };
}

async function onThread(html: string): Promise<Prepared | undefined> {
  const source = `const { parentPort, workerData: { path, html } } = require("node:worker_threads");
    parentPort.postMessage((${prepare})(require(path), html, ${MOST_DEPTH}));`;
  const path = createRequire(import.meta.url).resolve("sanitize-html");
  // Without the host's flags, one of which may make the source a module. From version 2.18 on, the package requires
  // an ES module, which NODE_OPTIONS may have turned off.
  const execArgv = process.features.require_module ? [] : ["--experimental-require-module"];
  const [prepared] = await once(new Worker(source, { eval: true, execArgv, workerData: { path, html } }), "message");
  // Taking in a long body and storing it are kept a whole turn apart. The first wait only ends the present one.
  await nextTurn().then(nextTurn);
  return prepared as Prepared | undefined;
}

let last: Promise<unknown> = Promise.resolve();

/** Sanitises a body, and derives from it what lists show. One at a time and on a thread, as a long one takes a while. */
export async function prepareBody(html: string): Promise<Prepared> {
  const turn = last.then(() => onThread(html));
  last = turn.catch(() => undefined).then(() => undefined);
  const prepared = await turn;
  if (!prepared) {
    const message = `The body field must not nest its tags more than ${MOST_DEPTH} deep.`;
    throw invalidField("body", message, { code: "too_deep", max: MOST_DEPTH });
  }
  if (prepared.body.trim() === "") {
    throw invalidField("body", "The body field holds nothing but markup that is not allowed.", { code: "required" });
  }
  return prepared;
}
