import { once } from "node:events";
import { Agent, get, type IncomingMessage } from "node:http";
import { json } from "node:stream/consumers";
import { site } from "../../src/features/site/tables.js";
import type { Db } from "../../src/platform/storage/store.js";
import { type Lab, RAISED_LIMITS, type Server } from "../support/lab.js";
import { inTurns, median, printTable } from "../support/report.js";
import { inBatches, seed } from "../support/seed.js";

const PATHS = [
  "/posts",
  "/posts/post-1/comments",
  "/me/tokens",
  "/me/comments",
  "/me/tickets",
  "/admin/posts",
  "/admin/comments",
  "/admin/tickets",
  "/admin/tickets?status=open",
  "/admin/newsletter/subscribers",
  "/admin/users",
  "/admin/users?q=user1234",
  "/admin/tokens",
  "/admin/tokens?user_id=1",
  "/admin/audit",
  "/admin/audit?user_id=1",
  "/admin/audit?event=login.succeeded",
  "/console/api/users",
  "/console/api/tokens",
  "/console/api/tokens?q=user1234",
  "/console/api/audit",
  "/console/api/counts",
  "/console/api/findings",
];

/**
 * Every table gets `rows` rows. The first user owns 50 of each, and the first post has 50 comments.
 * A tenth of the posts are drafts, of the tickets open, and of the users unverified.
 */
async function fill(tx: Db, rows: number): Promise<void> {
  const created_at = Date.now();
  const body = "Some text. ".repeat(20);
  const owner = (id: number): number => (id % (rows / 50) === 0 ? 1 : id);
  await inBatches(rows, async (ids) => {
    const post = { title: "Title", body, opening: body, reading_time: 1, created_at, updated_at: created_at };
    await site(tx)
      .insertInto("posts")
      .values(ids.map((id) => ({ ...post, slug: `post-${id}`, author_id: id, posted_at: id % 10 === 0 ? null : id })))
      .execute();
    await site(tx)
      .insertInto("comments")
      .values(ids.map((id) => ({ post_id: owner(id), user_id: owner(id), body, created_at })))
      .execute();
    await site(tx)
      .insertInto("tickets")
      .values(
        ids.map((id) => ({
          user_id: owner(id),
          status: id % 10 === 0 ? "open" : "closed",
          subject: "Help",
          body,
          created_at,
        })),
      )
      .execute();
    await site(tx)
      .insertInto("subscriptions")
      .values(ids.map((user_id) => ({ user_id, created_at })))
      .execute();
    await tx
      .updateTable("users")
      .set({ email_verified_at: null })
      .where(
        "id",
        "in",
        ids.filter((id) => id % 10 === 0),
      )
      .execute();
    const entry = { actor_type: "user", details: "{}", created_at };
    await tx
      .insertInto("audit_log")
      .values(ids.map((id) => ({ ...entry, event: id % 2 ? "login.succeeded" : "token.created", user_id: owner(id) })))
      .execute();
    await tx
      .updateTable("tokens")
      .set({ user_id: 1 })
      .where(
        "id",
        "in",
        ids.filter((id) => owner(id) === 1),
      )
      .execute();
  });
}

async function consoleCookie(lab: Lab, server: Server, env: Record<string, string>): Promise<string> {
  const NARTHEX_PORT = new URL(server.url).port;
  const printed = await lab.command(["console", "--email", "user1@example.com"], { ...env, NARTHEX_PORT });
  const { origin, hash } = new URL(printed.stdout);
  const body = new URLSearchParams({ secret: hash.slice(1) });
  const answer = await fetch(`${server.url}/console/api/sign-in/link`, { method: "POST", headers: { origin }, body });
  return answer.headers.get("set-cookie")?.split(";")[0] ?? "";
}

async function installation(lab: Lab, rows: number): Promise<(path: string) => Promise<number>> {
  const env = { NARTHEX_DATABASE_URL: lab.path(`${rows}.sqlite`) };
  await seed(env.NARTHEX_DATABASE_URL, rows, rows, (tx) => fill(tx, rows));
  const create =
    "token create --email user1@example.com --name bench --abilities admin,user,comments:write,tickets:write";
  const token = (await lab.command(create.split(" "), env)).stdout.trim();
  const server = await lab.narthex({ ...RAISED_LIMITS, ...env });
  const headers = { authorization: `Bearer ${token}`, cookie: await consoleCookie(lab, server, env) };
  const agent = new Agent({ keepAlive: true });

  return async (path) => {
    const url = server.url + (path.startsWith("/console") ? path : `/api/v1${path}`);
    const times: number[] = [];
    while (times.length < 200) {
      const started = performance.now();
      const [response] = (await once(get(url, { agent, headers }), "response")) as [IncomingMessage];
      const { data } = (await json(response)) as { data?: unknown[] & { items?: unknown[] } };
      if (!data || (data.items ?? data).length === 0)
        throw new Error(`${path} gave no rows (status ${response.statusCode}).`);
      times.push(performance.now() - started);
    }
    return median(times);
  };
}

/** The first page of every list, over HTTP, one request at a time. */
export async function lists(lab: Lab): Promise<void> {
  const [small, large] = [await installation(lab, 10_000), await installation(lab, 100_000)];
  const rows: string[][] = [];
  for (const path of PATHS) {
    const times = await inTurns({ small: () => small(path), large: () => large(path) });
    const [before, after] = [median(times.small), median(times.large)];
    rows.push([`\`${path}\``, before.toFixed(2), after.toFixed(2), (after / before).toFixed(1)]);
  }
  printTable("Lists", ["First page of", "ms at 10,000 rows", "ms at 100,000 rows", "Ratio"], rows);
}
