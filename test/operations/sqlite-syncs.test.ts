import { describe, expect, test } from "vitest";
import { idOf, times } from "../support/http.js";
import { canFakeDisk, fakeDisk } from "./disk.js";
import { eventually, fatten, installOn, openSqliteFile, probe } from "./support.js";

async function serveOnFakeDisk() {
  const disk = fakeDisk();
  const narthex = await installOn("sqlite");
  const first = await narthex.serve();
  const ann = await first.register();
  const database = openSqliteFile(narthex.database);
  await eventually(() => database.prepare("select * from mail_queue").all()).toEqual([]);
  await first.stop();

  const server = await narthex.serve(disk.env);
  disk.forget();
  const create = (name = "new") => server.post("/me/tokens", { name, abilities: ["user"] }, ann);
  const named = (name) => database.prepare("select count(*) from tokens where name = ?").pluck().get(name);
  return { disk, narthex, server, ann, database, create, named };
}

function expectUnavailable(answers) {
  for (const { status, code, headers } of answers) {
    expect([status, code, headers.get("retry-after")]).toEqual([503, "UNAVAILABLE", "2"]);
  }
}

describe.runIf(canFakeDisk)("the syncs of a SQLite server", () => {
  test("are shared by concurrent writes, and never made by the thread that checks tokens", async () => {
    const { disk, server, ann, database, create, named } = await serveOnFakeDisk();
    // A log this long makes the next commit fold it into the file.
    database.pragma("wal_autocheckpoint = 0");
    fatten(database, 5);
    disk.set("hang");
    const answers = times(64, () => create());
    await eventually(disk.syncs).not.toBe("");
    // The others have reached the queue by the time that these later requests have been answered.
    for (let n = 0; n < 5; n++) await server.statuses(ann.token);
    disk.set("slow");
    disk.clear("hang");

    expect(new Set((await answers).map(({ status }) => status))).toEqual(new Set([201]));
    expect(named("new")).toBe(64);
    // Eight groups of eight at the most, the one that hung, and a few for folding the log and writing the use.
    expect(disk.syncs()).toMatch(/^w{2,15}$/);
  });

  test("come before a write is answered or seen", async () => {
    const { disk, server, ann, create } = await serveOnFakeDisk();
    const { token } = (await create()).data;
    disk.set("hang");
    disk.forget();
    let answer;
    const revoked = server.delete(`/me/tokens/${idOf(token)}`, undefined, ann).then((given) => (answer = given));
    await eventually(disk.syncs).toBe("w");
    for (let n = 0; n < 10; n++) expect(await server.statuses(token)).toEqual([200]);
    expect(answer).toBeUndefined();

    disk.clear("hang");
    expect((await revoked).status).toBe(200);
    expect(await server.statuses(token)).toEqual([401]);
  });

  test("acknowledge nothing when they fail, not even a refusal that rests on a lost write", async () => {
    const { disk, narthex, server, ann, database, create, named } = await serveOnFakeDisk();
    const { token } = (await create()).data;
    disk.set("fail");
    // All but the first revocation of a group find the token gone.
    const revoke = () => server.delete(`/me/tokens/${idOf(token)}`, undefined, ann);
    expectUnavailable(await times(32, (n) => (n % 2 ? create("lost") : revoke())));
    expect(await server.statuses(ann.token, token)).toEqual([200, 200]);

    disk.clear("fail");
    expect((await create("kept")).status).toBe(201);
    await server.stop("SIGKILL");
    expect(await (await narthex.serve()).statuses(token)).toEqual([200]);
    expect([named("lost"), named("kept")]).toEqual([0, 1]);
    expect(database.pragma("integrity_check", { simple: true })).toBe("ok");
  });

  test("hold up no check when they hang, and writes are refused until the disk is back", async () => {
    const { disk, server, ann, create, named } = await serveOnFakeDisk();
    disk.set("hang");
    const first = create("unknown");
    await eventually(disk.syncs).toBe("w");
    const queued = times(8, () => create("refused"));
    expect(await server.statuses(ann.token, "1|wrong")).toEqual([200, 401]);
    expectUnavailable([await first, ...(await queued), await create("refused")]);
    expect(await server.statuses(ann.token)).toEqual([200]);
    expect(await probe(server, "readyz")).toBe(200);

    disk.clear("hang");
    await eventually(async () => (await create("kept")).status).toBe(201);
    expect([named("refused"), named("kept")]).toEqual([0, 1]);
    expect((await server.stop()).status).toBe(0);
  });

  test("leave every write whole or absent, when SIGKILL comes amid slow groups", async () => {
    const { disk, narthex, server: first, ann, database } = await serveOnFakeDisk();
    disk.set("slow");
    const acknowledged = [];
    let server = first;
    for (let round = 1; round <= 5; round++) {
      await times(24, async () => {
        while (!server.process.killed) {
          const answer = await server.post("/me/tokens", { name: "n", abilities: ["user"] }, ann).catch(() => {});
          if (!answer) return;
          expect(answer.status).toBe(201);
          // From a timer, so that the kill falls anywhere in a group.
          if (acknowledged.push(idOf(answer.data.token)) % 40 === 0) {
            const { process } = server;
            setTimeout(() => process.kill("SIGKILL"), 5 * round);
          }
        }
      });
      await server.ended;
      server = await narthex.serve(disk.env);
    }

    const ids = (query) => database.prepare(`${query} order by 1`).pluck().all();
    const stored = ids("select id from tokens where name = 'n'");
    expect(stored).toEqual(expect.arrayContaining(acknowledged));
    expect(new Set(acknowledged).size).toBe(acknowledged.length);
    expect(ids("select details ->> 'token_id' from audit_log where details ->> 'name' = 'n'")).toEqual(stored);
    expect(database.pragma("integrity_check", { simple: true })).toBe("ok");
  });
});
