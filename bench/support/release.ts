import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import type { Lab } from "./lab.js";

const RELEASE = "745b694";
const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const COMMAND = "dist/cli/main.js";

/** The last release's built command. One from git gets today's dependencies, so that only our own code differs. */
export function releaseCommand(lab: Lab): string {
  const given = process.env.BENCH_RELEASE;
  if (given) {
    const command = resolve(given, COMMAND);
    if (!existsSync(command)) throw new Error(`BENCH_RELEASE must name a built checkout, but ${command} is missing.`);
    return command;
  }
  const folder = lab.kept(`release-${RELEASE}`);
  if (!existsSync(join(folder, COMMAND))) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    const archive = lab.path("release.tar");
    execFileSync("git", ["archive", "--output", archive, RELEASE], { cwd: ROOT });
    execFileSync("tar", ["-xf", archive, "-C", folder]);
    symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
    execFileSync("npm", ["run", "build"], { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  }
  return join(folder, COMMAND);
}

/** Makes a database in the release's format with the users and tokens of another, since it refuses a newer one. */
export function copyForRelease(lab: Lab, from: string, to: string): void {
  execFileSync(process.execPath, [releaseCommand(lab), "token", "list"], {
    cwd: lab.folder,
    env: { NARTHEX_DATABASE_URL: to },
    stdio: "pipe",
  });
  const database = new Database(to);
  database.prepare("attach ? as seeded").run(from);
  for (const table of ["users", "tokens"]) {
    const shared =
      "select name from pragma_table_info(?, 'main') intersect select name from pragma_table_info(?, 'seeded')";
    const columns = database.prepare(shared).pluck().all(table, table).join();
    database.exec(`insert into main.${table} (${columns}) select ${columns} from seeded.${table}`);
  }
  database.close();
}
