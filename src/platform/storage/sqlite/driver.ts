// Chooses the copy of better-sqlite3 that this process uses. Every other module takes it from here.
//
// Version 13 needs Node 22.14. Version 12 runs on Node 20, but aborts the process if it was compiled for Node 24.19 or
// later. So the dependency `better-sqlite3` may be either: npm picks the one that fits Node, or the one that the app
// already has. A lock file can name only one, so 13 is also installed as `better-sqlite3-13` wherever it runs.
import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, sep } from "node:path";
import type BetterSqlite3 from "better-sqlite3";
import { messageOf, SetupError } from "../../errors.js";

type Driver = typeof BetterSqlite3;

// Each package is named in its call, for the tools that trace which files a deployment needs.
const require = createRequire(import.meta.url);

/** On an older Node-API, version 13 crashes the process without a message. */
const RUNS_13 = Number(process.versions.napi) >= 10;

/**
 * Two copies of SQLite in one process drop each other's file locks, which can corrupt a database that both have open.
 * So wherever an app could load `better-sqlite3` too, Narthex must use that very copy. No app can in the `narthex`
 * command, or when the copy is inside Narthex's own folder, as in a clone.
 */
function appMayShare(): boolean {
  try {
    const driver = require.resolve("better-sqlite3");
    if (require.cache[driver]) return true;
    const home = dirname(require.resolve("narthex/package.json")) + sep;
    return !driver.startsWith(home) && !realpathSync(process.argv[1] ?? "/").startsWith(home);
  } catch {
    return true;
  }
}

function loadShared(): Driver {
  const { version } = require("better-sqlite3/package.json") as { version: string };
  if (!RUNS_13 && Number.parseInt(version, 10) >= 13) throw new Error(`version ${version} needs Node.js 22.14`);
  return require("better-sqlite3") as Driver;
}

function loadOwn(): Driver {
  return require("better-sqlite3-13") as Driver;
}

/** Takes the first copy that works. One that does not work here cannot be in use by the app either. */
function load(): Driver {
  const order = !RUNS_13 ? [loadShared] : appMayShare() ? [loadShared, loadOwn] : [loadOwn, loadShared];
  const causes: string[] = [];
  for (const loadCopy of order) {
    try {
      const driver = loadCopy();
      // The native code is loaded for the first connection.
      new driver(":memory:").close();
      return driver;
    } catch (error) {
      causes.push(messageOf(error).replace(/( Tried:)?\n.*/s, ""));
    }
  }
  const remedy = RUNS_13
    ? "Run npm install --ignore-scripts better-sqlite3@13"
    : "Run npm install better-sqlite3@12 && npm rebuild better-sqlite3, with its install script allowed";
  throw new SetupError(
    `The SQLite driver better-sqlite3 does not load on Node.js ${process.versions.node} (${causes.join("; ")}). ${remedy}.`,
  );
}

const Database: Driver = load();

namespace Database {
  export type Database = BetterSqlite3.Database;
}

export default Database;
