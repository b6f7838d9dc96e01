import { existsSync } from "node:fs";
import { findProgram } from "../../scripts/services.js";

export const postgresUrl = process.env.TEST_POSTGRES_URL;
export const redisUrl = process.env.TEST_REDIS_URL;
export const mariadbUrl = process.env.TEST_MARIADB_URL;

/** What some suites need, for `describe.runIf(has.nginx)`. */
export const has = {
  postgres: Boolean(postgresUrl),
  redis: Boolean(redisUrl),
  mariadb: Boolean(mariadbUrl),
  pgbouncer: Boolean(findProgram("pgbouncer")),
  nginx: Boolean(findProgram("nginx")),
  caddy: Boolean(findProgram("caddy")),
  chromium: Boolean(findProgram("chromium")),
  openssl: Boolean(findProgram("openssl")),
  curl: Boolean(findProgram("curl")),
  nextjs: existsSync("examples/next/node_modules/next"),
  sveltekit: existsSync("test/fixtures/sveltekit/node_modules/@sveltejs/kit"),
  laravel: ["Illuminate/Foundation", "GuzzleHttp/Client.php"].every((part) => existsSync(`/usr/share/php/${part}`)),
  git: Boolean(findProgram("git")),
  authlib: ["authlib", "requests"].every((part) => existsSync(`/usr/lib/python3/dist-packages/${part}`)),
};

/** The database that the suites in test/api run on. */
export const dialect = process.env.TEST_DIALECT ?? "sqlite";
