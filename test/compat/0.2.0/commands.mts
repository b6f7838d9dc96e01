import assert from "node:assert/strict";
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import Database from "better-sqlite3";
import { createNarthex } from "narthex";

const manifest = createRequire(import.meta.url).resolve("narthex/package.json");
const command = join(dirname(manifest), JSON.parse(readFileSync(manifest, "utf8")).bin.narthex);

/** Each without `NARTHEX_`. */
type Settings = Record<string, string>;

/** The command, in a folder of its own that holds `files`. The words of a command line hold no space. */
export function installation(folder: string, settings: Settings = {}, files: Record<string, string | Buffer> = {}) {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  function start(words: string, more: Settings = {}): ChildProcessWithoutNullStreams {
    const variables = Object.entries({ ...settings, ...more }).map(([name, value]) => [`NARTHEX_${name}`, value]);
    const env = { ...process.env, ...Object.fromEntries(variables) };
    const child = spawn(process.execPath, [command, ...words.split(" ")], { cwd: folder, env });
    child.stdin.end();
    return child;
  }
  /** Gives the standard output. A setting that is gone only causes a warning, so that fails too. */
  async function run(words: string, more: Settings = {}, status = 0): Promise<string> {
    const child = start(words, more);
    const [stdout, stderr, [ended]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
    assert.equal(ended, status, `narthex ${words}: ${stdout}${stderr}`);
    assert.doesNotMatch(stderr, /is not a setting/);
    return stdout.trim();
  }
  return { start, run };
}

/** `init` connects to nothing. */
export async function useInit(): Promise<void> {
  const urls = {
    smtp: "smtps://mail.example.com",
    database: "postgres://db.example.com/app",
    redis: "redis://localhost",
  };
  const cases: Settings[] = [
    {
      "trusted-proxies": "10.0.0.0/8",
      host: "0.0.0.0",
      port: "8080",
      "smtp-url": urls.smtp,
      "mail-from": "shop@example.com",
      "database-url": urls.database,
      "redis-url": urls.redis,
      "cors-origins": "https://app.example.com",
      registration: "open",
      "app-name": "Shop",
    },
    {
      "proxy-hops": "1",
      "smtp-url-file": "smtp",
      "database-url-file": "database",
      "redis-url-file": "redis",
      "secret-key-file": "key",
    },
    { "tls-cert": "cert.pem", "tls-key": "key.pem", "mail-dir": "mail" },
  ];
  for (const [index, flags] of cases.entries()) {
    const given = Object.entries({ "public-url": "https://auth.example.com", ...flags });
    const { run } = installation(`init-${index}`, {}, { ...urls, key: "0123456789abcdef".repeat(4) });
    await run(`init ${given.map(([flag, value]) => `--${flag} ${value}`).join(" ")}`);
    const written = readFileSync(`init-${index}/.env`, "utf8").replace(/['"]/g, "").split("\n");
    for (const [flag, value] of given) {
      assert.ok(written.includes(`NARTHEX_${flag.toUpperCase().replaceAll("-", "_")}=${value}`), flag);
    }
  }
}

export async function useMailCommands(): Promise<void> {
  const texts = { "texts/de.json": JSON.stringify({ "mail.verify-email.subject": "Willkommen" }) };
  const { run } = installation("mail", { LANGUAGES: "en,de,fr,es,pt,ja,ar", TEXTS_DIR: "texts" }, texts);
  assert.match(await run("mail test --to ann@example.com --language de"), /\.eml$/);
  assert.ok(existsSync(join("mail", await run("mail preview previews"))));
  // This command opens no database and calls no provider, so it can show that their settings are taken.
  const german = await run("mail texts de", {
    DATABASE_URL: "postgres://db.example.com/app",
    DATABASE_SCHEMA: "auth",
    PUBLIC_URL: "https://auth.example.com",
    PROXY_HOPS: "1",
    SESSION_ORIGINS: "https://app.example.com",
    SESSION_DOMAIN: "example.com",
    PROVIDERS: "google,github",
    PROVIDER_GOOGLE_CLIENT_ID: "id",
    PROVIDER_GOOGLE_CLIENT_SECRET: "key",
    PROVIDER_GITHUB_CLIENT_ID: "id",
    PROVIDER_GITHUB_CLIENT_SECRET: "key",
    REDIRECT_URLS: "https://app.example.com/back,com.example.app:/back",
  });
  const printed: Record<string, unknown> = JSON.parse(german);
  assert.equal(printed["mail.verify-email.subject"], "Willkommen");
  // A file of texts that names a key which is gone stops start-up.
  for (const key of readFileSync(new URL("text-keys.txt", import.meta.url), "utf8")
    .trim()
    .split(/\s+/)) {
    assert.ok(key in printed, key);
  }
}

const PROVIDER = {
  PROVIDERS: "github",
  PROVIDER_GITHUB_CLIENT_ID: "id",
  PROVIDER_GITHUB_CLIENT_SECRET: "key",
  REDIRECT_URLS: "https://app.example.com/back",
};

async function importLaravel(): Promise<void> {
  const { run } = installation("laravel", { ...PROVIDER, ABILITY_FAMILIES: "team_id", ABILITIES: "orders:read" });
  const hash = (secret: string): string => createHash("sha256").update(secret).digest("hex");
  const made = "'2024-01-01 00:00:00'";
  new Database("laravel/app.sqlite")
    .exec(`
      create table members (id integer primary key, name text, login text, password text, created_at text,
        github_id text, must_reset integer, locked integer, two_factor_secret text, two_factor_confirmed_at text);
      insert into members (id, name, login, created_at, github_id, must_reset, locked) values
        (1, 'Ann', 'ann@example.com', ${made}, '11', 0, 1), (2, 'Bob', 'bob@example.com', ${made}, null, 1, 0),
        (3, 'Cy', 'cy@example.com', ${made}, null, 0, 0);
      create table bans (id integer primary key, user_id integer);
      insert into bans values (1, 2);
      create table suspensions (id integer primary key, user_id integer);
      create table social_accounts (id integer primary key, user_id integer, provider text, provider_id text);
      insert into social_accounts values (1, 3, 'github', '22');
      create table keys (id integer primary key, tokenable_type text, tokenable_id integer, name text, token text,
        abilities text, created_at text, team_id integer, is_active integer);
      insert into keys values (1, 'user', 1, 'on', '${hash("a".repeat(40))}', '["*"]', ${made}, 7, 1),
        (2, 'member', 1, 'off', '${hash("b".repeat(40))}', '["*"]', ${made}, 7, 0);
    `)
    .close();
  const report = await run(
    "import laravel --from app.sqlite --json --users-table members --tokens-table keys --column email=login " +
      "--user-model user --user-model member --same-users --inactive-tokens drop --token-scope team_id " +
      "--scoped-abilities orders:read --ignore-token-scopes --ignore-column locked --ignore-table suspensions " +
      "--banned-table bans --reset-column must_reset --identity github=github_id --identities-table social_accounts " +
      "--two-factor confirmed",
  );
  const { written, stops, users, tokens } = JSON.parse(report);
  assert.deepEqual([written, stops, users.imported, users.banned, users.with_identities], [true, [], 3, 1, 2]);
  assert.deepEqual([tokens.imported, tokens.abilities], [1, { "orders:read": 1, "team_id:7": 1 }]);
  const [token] = JSON.parse(await run("token list --json"));
  assert.equal(token.origin, "import");
}

async function importUsers(): Promise<void> {
  const csv = "id,name,email,created_at,banned,active\nkey-1,Jörg,joerg@example.com,01/02/2024,0,1\n";
  const { run } = installation("csv", PROVIDER, { "users.csv": Buffer.from(csv, "latin1") });
  const report = await run(
    "import users --from users.csv --json --column password=none --encoding windows-1252 --date-order dmy " +
      "--timezone UTC --banned-column banned --active-column active",
  );
  assert.equal(JSON.parse(report).users.with_external_id, 1);
  const narthex = await createNarthex({ databaseUrl: "csv/data/narthex.sqlite", logLevel: "silent" });
  const user = await narthex.users.findByExternalId("key-1");
  await narthex.close();
  assert.deepEqual([user?.name, user?.external_id, user?.created_at.slice(0, 10)], ["Jörg", "key-1", "2024-02-01"]);

  // Status 1, and not 2, shows that every flag and choice was understood.
  await run(
    "import users --from missing.sqlite --dry-run --users-table a --ignore-column b --ignore-table c --two-factor any " +
      "--without-two-factor --identity github=d --identities-table e --banned-table f --ignore-bans " +
      "--reset-column g=1 --date-order mdy",
    {},
    1,
  );
  await run("import laravel --from missing.sqlite --inactive-tokens keep --tokens-table none --user-model none", {}, 1);
}

export async function useImports(): Promise<void> {
  await importLaravel();
  await importUsers();
}
