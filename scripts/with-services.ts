import { spawn } from "node:child_process";
import { once } from "node:events";
import { findProgram, type Service, startMariadb, startPostgres, startRedis } from "./services.js";

// Runs a command with each database server that is installed: npm run services -- npm test

const SERVICES = [
  { variable: "TEST_POSTGRES_URL", program: "postgres", start: startPostgres },
  { variable: "TEST_REDIS_URL", program: "redis-server", start: startRedis },
  { variable: "TEST_MARIADB_URL", program: "mariadbd", start: startMariadb },
];

const [command, ...args] = process.argv.slice(2);
if (!command) {
  console.error("Usage: npm run services -- COMMAND");
  process.exit(2);
}

const running: Service[] = [];
try {
  const env = { ...process.env };
  for (const { variable, program, start } of SERVICES) {
    if (findProgram(program)) {
      const service = await start();
      running.push(service);
      env[variable] = service.url;
    } else {
      console.error(`${program} is not installed, so it was not started.`);
    }
  }
  const child = spawn(command, args, { env, stdio: "inherit" });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => child.kill(signal));
  const [status] = await once(child, "exit");
  process.exitCode = status ?? 1;
} finally {
  await Promise.all(running.map((service) => service.remove()));
}
