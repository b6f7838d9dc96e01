import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../scripts/services.js";
import { startApp } from "../support/app.js";
import { times } from "../support/http.js";
import { eventually, installOn, keepBusy, openSqliteFile, probe, timed } from "./support.js";

/** Token checks must be answered all the while that the writes wait and fail. */
async function expectReadOnly(server, ann) {
  let checks = 0;
  const rest = keepBusy(2, async () => {
    expect(await server.statuses(ann.token, "1|wrong")).toEqual([200, expect.toBeOneOf([401, 429])]);
    checks++;
  });
  const writes = [
    () => server.post("/me/tokens", { name: "new", abilities: ["user"] }, ann),
    () => server.post("/auth/logout", undefined, ann),
    () => server.login(ann.email),
  ];
  for (const { status, code, ms } of await times(9, (n) => timed(writes[n % writes.length]))) {
    expect([status, code]).toEqual([503, "UNAVAILABLE"]);
    // Nine waits in a row would take 27 seconds.
    expect(ms).toBeLessThan(10_000);
  }
  await rest();
  expect(await probe(server, "readyz")).toBe(200);
  return checks;
}

async function expectRecovery(server, ann, connection) {
  await server.child(ann.token);
  expect((await server.get("/me/tokens", ann)).data).toHaveLength(2);
  await eventually(() => connection.prepare("select token_id from token_usage").all()).toHaveLength(1);
}

describe("a SQLite file", () => {
  test("that another process has locked serves token checks, even after a restart, and refuses writes", async () => {
    const narthex = await installOn("sqlite");
    const first = await narthex.serve();
    const ann = await first.register();
    await first.stop();

    const locker = openSqliteFile(narthex.database).exec("begin exclusive");
    const server = await narthex.serve();
    // A blocking wait for the lock would let hardly any through.
    expect(await expectReadOnly(server, ann)).toBeGreaterThan(20);
    locker.exec("rollback");
    await expectRecovery(server, ann, locker);
  });

  // Permissions stop neither root nor a process that has the file open. A size limit stops both, as a full disk does.
  test.runIf(findProgram("prlimit"))("that cannot be written serves token checks, and refuses writes", async () => {
    const narthex = await installOn("sqlite");
    const server = await narthex.serve();
    const ann = await server.register();
    const limit = (bytes) => execFileSync(findProgram("prlimit"), [`--pid=${server.process.pid}`, `--fsize=${bytes}:`]);

    limit(0);
    await expectReadOnly(server, ann);
    limit("unlimited");
    const connection = openSqliteFile(narthex.database);
    await expectRecovery(server, ann, connection);
    expect(connection.pragma("integrity_check", { simple: true })).toBe("ok");
  });
});

test("a name that other SQL stored as bytes fails no check that arrives with it", async () => {
  const app = await startApp();
  const [ann, bo] = [await app.register("ann@example.com"), await app.register("bo@example.com")];
  await app.context.store.write((tx) =>
    tx
      .updateTable("users")
      .set({ name: Buffer.from("Änn") })
      .where("id", "=", ann.id)
      .execute(),
  );
  const answers = await Promise.all([ann, bo].map(({ token }) => app.get("/me", { token })));
  expect(answers.map(({ status }) => status)).toEqual([200, 200]);
  expect(answers[0].data.name).toBe("Änn");
});
