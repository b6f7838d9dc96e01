import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import { bearer } from "better-auth/plugins";
import Database from "better-sqlite3";
import pg from "pg";

// Better Auth as its documentation sets it up, with a session for each of USERS users, listed in TOKENS.

const { PORT, DATABASE = "", USERS, TOKENS = "" } = process.env;

function openDatabase(): pg.Pool | Database.Database {
  if (DATABASE.startsWith("postgres:")) return new pg.Pool({ connectionString: DATABASE });
  const sqlite = new Database(DATABASE);
  sqlite.pragma("journal_mode = wal");
  return sqlite;
}

const options = {
  database: openDatabase(),
  baseURL: `http://127.0.0.1:${PORT}`,
  secret: "a secret that serves this benchmark alone",
  plugins: [bearer()],
  // Its limiter is off, which favours it.
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
};
await (await getMigrations(options)).runMigrations();
const auth = betterAuth(options);

const { adapter, internalAdapter } = await auth.$context;
const lines: string[] = [];
for (let number = 1; number <= Number(USERS); number++) {
  const data = {
    name: `User ${number}`,
    email: `user${number}@example.com`,
    emailVerified: true,
    createdAt: new Date(),
    updatedAt: new Date(),
  };
  const user = await adapter.create<typeof data, { id: string }>({ model: "user", data });
  lines.push(`${number} ${(await internalAdapter.createSession(user.id)).token}`);
}
writeFileSync(TOKENS, lines.join("\n"));

createServer(toNodeHandler(auth)).listen(Number(PORT), "127.0.0.1");
