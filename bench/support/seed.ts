import { abilityColumns } from "../../src/core/tokens/abilities.js";
import { newSecret } from "../../src/core/tokens/format.js";
import { hashPassword } from "../../src/platform/passwords/passwords.js";
import { sha256 } from "../../src/platform/secrets.js";
import { openStore } from "../../src/platform/storage/open.js";
import type { Db } from "../../src/platform/storage/store.js";

/** Calls back with the numbers from 1 to `count`, a thousand at a time. */
export async function inBatches(count: number, insert: (numbers: number[]) => Promise<unknown>): Promise<void> {
  for (let done = 0; done < count; done += 1000) {
    await insert(Array.from({ length: Math.min(1000, count - done) }, (_, index) => done + index + 1));
  }
}

/** Fills a new database, and gives a line "<user number> <token>" for each token. `more` adds rows of its own. */
export async function seed(
  databaseUrl: string,
  users: number,
  tokens: number,
  more?: (tx: Db) => Promise<void>,
): Promise<string[]> {
  const store = await openStore(databaseUrl, { noTimeLimits: true });
  const now = Date.now();
  const account = {
    password_hash: await hashPassword("a benchmark password"),
    email_verified_at: now,
    created_at: now,
    updated_at: now,
  };
  const lines: string[] = [];

  function token(id: number) {
    const user_id = ((id - 1) % users) + 1;
    const secret = newSecret("");
    lines.push(`${user_id} ${id}|${secret}`);
    return { user_id, name: "login", hash: sha256(secret), ...abilityColumns(["user"]), created_at: now };
  }

  function user(id: number) {
    return { ...account, name: `User ${id}`, email: `user${id}@example.com`, email_key: `user${id}@example.com` };
  }

  await store.write(async (tx) => {
    await inBatches(users, (ids) => tx.insertInto("users").values(ids.map(user)).execute());
    await inBatches(tokens, (ids) => tx.insertInto("tokens").values(ids.map(token)).execute());
    await more?.(tx);
  });
  await store.close();
  return lines;
}
