import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { codeOf, messageOf, SetupError } from "../../platform/errors.js";
import type { Place, Source } from "./sources.js";
import type { Chunks } from "./text.js";

async function git(folder: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)("git", ["-C", folder, "-c", "core.quotePath=false", ...args], {
    maxBuffer: 64 * 1024 * 1024,
  });
  return stdout.trim();
}

/** The commit that brought a file's content in, and the file's name there. */
async function placeOf(root: string, id: string, type: string): Promise<Place> {
  if (type !== "blob") return { path: `${root} (${type} object)`, commit: id };
  const options = [
    "--all",
    "--reflog",
    "--reverse",
    "-m",
    "--no-show-signature",
    "--no-renames",
    "--name-only",
    "--format=%H",
  ];
  const [commit, name] = (await git(root, "log", ...options, `--find-object=${id}`)).split(/\n+/);
  return commit && name ? { path: join(root, name), commit } : { path: `${root} (blob ${id}, in no commit)` };
}

/** Splits the output of `git cat-file --batch`: a line with an object's id, type and size, its bytes, a line feed. */
async function* objects(root: string, output: Chunks): AsyncGenerator<Source> {
  const chunks = output[Symbol.asyncIterator]();
  let pending: Buffer = Buffer.alloc(0);
  let left = 0;

  async function readMore(): Promise<boolean> {
    const next = await chunks.next();
    if (!next.done) pending = Buffer.concat([pending, next.value]);
    return !next.done;
  }

  async function* content(): Chunks {
    while (left > 0 && (pending.length > 0 || (await readMore()))) {
      const piece = pending.subarray(0, left);
      pending = pending.subarray(piece.length);
      left -= piece.length;
      yield left === 0 ? piece.subarray(0, -1) : piece;
    }
  }

  for (;;) {
    while (!pending.includes("\n")) if (!(await readMore())) return;
    const lineEnd = pending.indexOf("\n");
    const [id = "", type = "", size] = pending.toString("latin1", 0, lineEnd).split(" ");
    pending = pending.subarray(lineEnd + 1);
    if (size === undefined) throw new Error(`the object ${id} is damaged`);
    left = Number(size) + 1;
    yield { chunks: content(), place: () => placeOf(root, id, type) };
    // A reader that failed half-way has left the rest of its object.
    for await (const _ of content());
  }
}

/** Every object of the repository that holds `path`: all branches, stashes, messages, and what no branch reaches. */
export async function* gitSources(
  path: string,
  seen: Set<string>,
  complain: (error: Error) => void,
): AsyncGenerator<Source> {
  try {
    const folder = statSync(path).isDirectory() ? path : dirname(path);
    const [gitDir = "", shallow, up = ""] = (
      await git(folder, "rev-parse", "--absolute-git-dir", "--is-shallow-repository", "--show-cdup")
    ).split("\n");
    if (seen.has(gitDir)) return;
    seen.add(gitDir);
    const root = relative(".", join(folder, up)) || ".";
    if (shallow === "true")
      complain(
        new SetupError(`${root} is a shallow clone, so most of its history is missing. Run: git fetch --unshallow`),
      );

    const child = spawn("git", ["-C", root, "cat-file", "--batch", "--batch-all-objects", "--unordered", "--buffer"], {
      stdio: ["ignore", "pipe", "pipe"],
    });
    let stderr = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      stderr = (stderr + text).slice(-2000);
    });
    const ended = once(child, "close");
    try {
      yield* objects(root, child.stdout);
      if ((await ended)[0] !== 0) throw new Error(stderr.trim() || "git failed");
    } finally {
      child.kill();
    }
  } catch (error) {
    const notInstalled = codeOf(error) === "ENOENT" && messageOf(error).startsWith("spawn");
    const reason = notInstalled
      ? "git is not installed"
      : (error as { stderr?: string }).stderr?.trim() || messageOf(error);
    complain(new SetupError(`Cannot read the history of ${path}: ${reason}.`));
  }
}
