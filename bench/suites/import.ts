import { rmSync } from "node:fs";
import Database from "better-sqlite3";
import type { Lab } from "../support/lab.js";
import { inTurns, median, printTable, whole } from "../support/report.js";

/** Sanctum's tables, with ten tokens a user and times spread over three years. */
function writeSource(path: string, users: number): void {
  const numbers = (count: number): string =>
    `with recursive n (i) as (select 1 union all select i + 1 from n where i < ${count})`;
  const time = "datetime(1640995200 + abs(random()) % 94608000, 'unixepoch')";
  const source = new Database(path);
  source.exec(`
    create table users (id integer primary key autoincrement, name varchar, email varchar unique, email_verified_at datetime,
      password varchar, remember_token varchar, created_at datetime, updated_at datetime);
    create table personal_access_tokens (id integer primary key autoincrement, tokenable_type varchar, tokenable_id integer,
      name varchar, token varchar unique, abilities text, last_used_at datetime, expires_at datetime, created_at datetime, updated_at datetime);
    ${numbers(users)} insert into users select i, 'User ' || i, 'user' || i || '@example.com', ${time},
      '$2y$10$Le8RIIsWbung1COBQNDBquX5wg46KWId7qY.FX7IPeIjDQEoMA..S', null, ${time}, ${time} from n;
    ${numbers(10 * users)} insert into personal_access_tokens select i, 'App\\Models\\User', 1 + abs(random()) % ${users}, 'phone',
      lower(hex(randomblob(32))), '["user"]', ${time}, null, ${time}, ${time} from n`);
  source.close();
}

export async function importLaravel(lab: Lab): Promise<void> {
  function importer(users: number) {
    const source = lab.path(`laravel-${users}.sqlite`);
    const target = lab.path("target.sqlite");
    writeSource(source, users);
    return async () => {
      const run = await lab.command(["import", "laravel", "--from", source, "--timezone", "Europe/Berlin"], {
        NARTHEX_DATABASE_URL: target,
      });
      const written = new Database(target);
      const tokens = written.prepare("select count(*) from tokens").pluck().get();
      written.close();
      rmSync(target);
      if (tokens !== 10 * users) throw new Error(`${tokens} tokens were imported, not ${10 * users}.`);
      return run;
    };
  }
  const results = await inTurns({
    "10,000 users, 100,000 tokens": importer(10_000),
    "100,000 users, 1,000,000 tokens": importer(100_000),
  });
  printTable(
    "Importing from Laravel",
    ["From SQLite into SQLite", "Seconds", "Highest memory"],
    Object.entries(results).map(([size, runs]) => [
      size,
      median(runs.map((run) => run.seconds)).toFixed(1),
      `${whole(median(runs.map((run) => run.memory)))} MB`,
    ]),
  );
}
