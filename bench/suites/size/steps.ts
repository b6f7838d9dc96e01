import { DAY } from "../../../src/platform/time.js";
import { ACCOUNTS, type Account, AUDIT_DAYS, PASSWORD } from "./data.js";
import { type Subject, until } from "./subject.js";

/** Prepares what is to be timed, and gives it. */
export type Step = (subject: Subject) => Promise<() => Promise<unknown>>;
export type Steps = Record<string, Step>;

const { plain, changes, leaves } = ACCOUNTS;

function simply(work: (subject: Subject) => Promise<unknown>): Step {
  return async (subject) => () => work(subject);
}

/** A server prunes when it starts, so this comes first. */
export const AT_START: Steps = {
  "The server prunes 1 in 200 audit entries, and 1 in 300 tokens": simply(({ db }) => {
    const old = db
      .selectFrom("audit_log")
      .select("id")
      .where("created_at", "<", Date.now() - AUDIT_DAYS * DAY);
    const expired = db
      .selectFrom("tokens")
      .select("id")
      .where("expires_at", "<", Date.now() - DAY);
    // Ordered, so that looking is the work of an index.
    const due = [old.orderBy("created_at").limit(1), expired.orderBy("expires_at").limit(1)];
    return until("Pruning", async () => (await Promise.all(due.map((rows) => rows.execute()))).flat().length === 0);
  }),
};

interface Listed {
  data: unknown[];
  pagination: { last_page: number; next_cursor: string | null };
}

/** Lists whose length grows with the data. */
const LONG_LISTS: [path: string, as?: Account][] = [
  ["/admin/users"],
  ["/admin/users?q=b"],
  ["/admin/users?q=baba."],
  ["/admin/tokens"],
  ["/me/tokens", "changes"],
  ["/admin/audit"],
  [`/admin/audit?user_id=${changes}`],
  ["/admin/audit?event=login.failed"],
  ["/posts"],
  ["/admin/posts"],
  ["/posts/post-1/comments"],
  ["/admin/comments"],
  ["/admin/tickets"],
  ["/admin/tickets?status=open"],
  ["/admin/newsletter/subscribers"],
  ["/admin/orgs"],
  ["/admin/orgs/1/members"],
];

/** Filters that leave few rows, so that the work lies in finding them. */
const SHORT_LISTS: [path: string, as?: Account][] = [
  ["/admin/users?q=plain"],
  [`/admin/tokens?user_id=${plain}`],
  [`/admin/audit?user_id=${changes}&event=user.registered`],
  [`/admin/audit?user_id=${plain}&event=login.succeeded`],
  [`/admin/comments?post_id=1&user_id=${plain}`],
  [`/admin/tickets?status=open&user_id=${plain}`],
  ["/me/comments", "plain"],
  ["/me/tickets", "plain"],
];

function listSteps(path: string, as: Account | undefined, isLong: boolean): [string, Step][] {
  async function read(subject: Subject, query: string): Promise<Listed> {
    const listed = JSON.parse(
      await subject.ask(`GET ${path}${path.includes("?") ? "&" : "?"}${query}`, { as }),
    ) as Listed;
    if (listed.data.length === 0) throw new Error("no rows");
    return listed;
  }

  // Each of these counts the list, so each is asked once.
  const places = new WeakMap<Subject, { last: number; middle: number; cursor: string }>();
  function at(query: (place: { last: number; middle: number; cursor: string }) => string): Step {
    return async (subject) => {
      let place = places.get(subject);
      if (!place) {
        const last = (await read(subject, "page=1")).pagination.last_page;
        const middle = Math.ceil(last / 2);
        place = { last, middle, cursor: (await read(subject, `page=${middle}`)).pagination.next_cursor ?? "" };
        places.set(subject, place);
      }
      const asked = query(place);
      return () => read(subject, asked);
    };
  }

  const steps: Steps = {
    "page 1": simply((subject) => read(subject, "page=1")),
    ...(isLong && {
      "middle page": at(({ middle }) => `page=${middle}`),
      "last page": at(({ last }) => `page=${last}`),
    }),
    "first page by cursor": simply((subject) => read(subject, "cursor=")),
    ...(isLong && { "middle page by cursor": at(({ cursor }) => `cursor=${cursor}`) }),
  };
  return Object.entries(steps).map(([name, step]) => [`\`${path}\`, ${name}`, step]);
}

const CONSOLE = [
  "/users?cursor=",
  ...["b", "fiba", "fiba+la", "mail.example", "firm7.example", "plain@example.com", "42", "nobody"].map(
    (words) => `/users?cursor=&q=${words}`,
  ),
  "/users?cursor=&banned=true",
  "/users?cursor=&grant=staff",
  `/users/${changes}`,
  "/tokens?cursor=",
  ...["l", "deploy", "work+lap", "plain@example.com", "42", "nothing"].map((words) => `/tokens?cursor=&q=${words}`),
  "/tokens?cursor=&admin=true",
  `/tokens?cursor=&user_id=${changes}`,
  "/audit?cursor=",
  "/audit?cursor=&event=login.failed",
  "/audit?cursor=&user=changes@example.com",
  "/audit/events",
  "/counts",
  "/logins?range=30d",
  "/findings",
  "/services",
  "/events",
];

function consoleStep(path: string): [string, Step] {
  return [
    `Console: \`${path}\``,
    async (subject) => {
      // Signs in, the first time.
      await subject.ask("GET /console/api/owner");
      return () => subject.ask(`GET /console/api${path}`);
    },
  ];
}

/** These change nothing, so a quick one is repeated. */
export const READS: Steps = Object.fromEntries([
  ...LONG_LISTS.flatMap(([path, as]) => listSteps(path, as, true)),
  ...SHORT_LISTS.flatMap(([path, as]) => listSteps(path, as, false)),
  ...CONSOLE.map(consoleStep),
  ["The whole of `subscribers.csv`", simply(({ ask }) => ask("GET /admin/newsletter/subscribers.csv"))],
  ["`narthex user list`, 10,000 lines", simply(({ command }) => command("user list", { lines: 10_000 }))],
  ["`narthex token list`, 10,000 lines", simply(({ command }) => command("token list", { lines: 10_000 }))],
  [
    "`narthex doctor`",
    simply(async ({ command }) => {
      // A crash has the same status as findings have.
      const told = await command("doctor", { status: 1 });
      if (!/Checked the settings and/.test(told)) throw new Error(told);
    }),
  ],
]);

const NEW_PASSWORD = { password: "another benchmark password", password_confirmation: "another benchmark password" };

/** In this order, once each. A busy account has a sixth of all tokens: for the first, the ids 6, 12 and so on. */
export const CHANGES: Steps = {
  "`narthex token prune`, of 1 in 300 tokens": simply(({ command }) => command("token prune")),
  "A post with a tenth of all comments is deleted": simply(({ ask }) => ask("DELETE /admin/posts/1")),
  "An account with a tenth of all comments is deleted": simply(({ ask }) =>
    ask("DELETE /me", { as: "comments", body: { current_password: PASSWORD } }),
  ),
  "A busy account logs in": simply(({ ask }) =>
    ask("POST /auth/login", { body: { email: "changes@example.com", password: PASSWORD } }),
  ),
  "A busy account revokes one token": simply(({ ask }) => ask(`DELETE /me/tokens/6`, { as: "changes" })),
  // An account with 1,000 live tokens is refused, which takes counting them.
  "A busy account asks for a child token": simply(({ ask, users }) =>
    ask("POST /me/tokens", {
      as: "changes",
      body: { name: "child", abilities: ["user"] },
      status: users < 2000 ? 201 : 409,
    }),
  ),
  "An organisation of one user in twenty is deleted": simply(async ({ ask, db }) => {
    await ask("DELETE /admin/orgs/1");
    const row = db.selectFrom("narthex_orgs").select("id").where("id", "=", 1);
    await until("The deletion", async () => !(await row.executeTakeFirst()));
  }),
  "A busy account gets a grant": simply(({ ask }) => ask(`PUT /admin/users/${changes}/abilities/staff`)),
  "A busy account is deleted": simply(async (subject) => {
    await subject.ask("DELETE /me", { as: "leaves", body: { current_password: PASSWORD } });
    await subject.ask(`GET /admin/users/${leaves}`, { status: 404 });
  }),
  "A busy account changes its password": simply(async ({ ask }) => {
    await ask("PUT /me/password", { as: "changes", body: { current_password: PASSWORD, ...NEW_PASSWORD } });
    await ask("DELETE /me/tokens/12", { as: "changes", status: 404 });
  }),
  async "The server deletes the first twentieth of those tokens' rows"({ db, users }) {
    // Rows go in the order of their ids.
    const rows = db.selectFrom("tokens").select("id").where("user_id", "=", changes).orderBy("id").limit(1);
    const goneBelow = (id: number) => async (): Promise<boolean> => ((await rows.executeTakeFirst())?.id ?? id) >= id;
    // The job's wait for its next turn is not work.
    await until("The job's start", goneBelow(13));
    return () => until("The job", goneBelow((3 * users) / 20));
  },
  async "A busy account's password is reset"(subject) {
    await subject.ask("POST /auth/forgot-password", { body: { email: "resets@example.com" } });
    const token = await subject.mailedSecret("reset-password");
    return async () => {
      await subject.ask("POST /auth/reset-password", { body: { token, ...NEW_PASSWORD } });
      await subject.ask("GET /me", { as: "resets", status: 401 });
    };
  },
};
