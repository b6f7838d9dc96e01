import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { postgresRecipe, startService } from "../../../scripts/services.js";
import type { Dialect } from "../../../src/platform/storage/store.js";
import { HOUR } from "../../../src/platform/time.js";
import { seedVersion } from "../../support/installation.js";
import { findOrNeed, type Lab } from "../../support/lab.js";
import { options } from "../../support/options.js";
import { build } from "./data.js";

/** The data's times are relative to its building. After a day, a sixth of its tokens would be due for pruning. */
const KEPT_FOR = 18 * HOUR;

export interface Database {
  readonly url: string;
  remove(): Promise<void>;
}

/** Where `--keep` holds a built database. One that has grown too old is deleted. */
function keptPath(lab: Lab, users: number, ending: string): string | undefined {
  if (!options.keep) return undefined;
  const path = lab.kept(`size-${users}-${seedVersion(new URL("data.ts", import.meta.url))}.${ending}`);
  if (existsSync(path) && Date.now() - statSync(path).mtimeMs > KEPT_FOR) rmSync(path, { recursive: true });
  return path;
}

/** Under another name first, so that a run which is stopped leaves no half of a database. */
function keep(from: string, kept: string): void {
  rmSync(`${kept}.part`, { recursive: true, force: true });
  execFileSync("cp", ["-a", from, `${kept}.part`]);
  utimesSync(`${kept}.part`, new Date(), new Date());
  renameSync(`${kept}.part`, kept);
}

async function sqlite(lab: Lab, users: number): Promise<Database> {
  const url = lab.path(`size-${users}.sqlite`);
  const kept = keptPath(lab, users, "sqlite");
  if (kept && existsSync(kept)) {
    copyFileSync(kept, url);
  } else {
    await build(url, users);
    if (existsSync(`${url}-wal`)) throw new Error(`${url} was not closed, so a copy of it would lack rows.`);
    if (kept) keep(url, kept);
  }
  return { url, remove: async () => rmSync(url, { force: true }) };
}

async function postgres(lab: Lab, users: number): Promise<Database> {
  const recipe = postgresRecipe({ durable: true });
  const version = /\d+/.exec(execFileSync(findOrNeed(recipe.program), ["--version"], { encoding: "utf8" }));
  const kept = keptPath(lab, users, `postgres${version}`);
  const isBuilt = kept !== undefined && existsSync(kept);
  let cluster = "";
  const service = await startService({
    ...recipe,
    prepare(folder) {
      cluster = folder;
      // Copied here, since the server's own account may not be able to read the kept folder.
      if (isBuilt) execFileSync("cp", ["-a", `${kept}/.`, folder]);
      return (!isBuilt && recipe.prepare?.(folder)) || ["true"];
    },
  });
  lab.onClose(service.remove);
  if (!isBuilt) {
    await build(service.url, users);
    // Stopping also writes all that the building has left in memory.
    await service.stop();
    if (kept) keep(cluster, kept);
    await service.start();
  }
  return { url: service.url, remove: service.remove };
}

/** A full database that the suite may change. */
export async function openDatabase(lab: Lab, dialect: Dialect, users: number): Promise<Database> {
  const database = await (dialect === "sqlite" ? sqlite : postgres)(lab, users);
  // Or the kernel would write it out during a measurement.
  execFileSync("sync", ["--file-system", lab.folder]);
  return database;
}
