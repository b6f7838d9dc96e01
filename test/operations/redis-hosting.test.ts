import { once } from "node:events";
import { createServer } from "node:net";
import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort, startRedis } from "../../scripts/services.js";
import { redisFindings } from "../../src/tools/doctor/services/redis.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { has } from "../support/needs.js";
import { queryPostgres, scratchPostgres } from "../support/scratch.js";
import { movableName, privateCa } from "./network.js";
import { diagnoseService, eventually, installOn, ownService } from "./support.js";

const diagnose = (redisUrl) => diagnoseService(redisFindings, { redisUrl });

async function ownRedis() {
  const service = await ownService(startRedis);
  const client = new Redis(service.url).on("error", () => {});
  onTestFinished(() => client.disconnect());
  return { ...service, client };
}

describe.runIf(has.redis)("a hosted Redis", () => {
  test("is followed to its new primary when the old one becomes a replica", async () => {
    const [old, next] = [await ownRedis(), await ownRedis()];
    const name = await movableName(old);
    const app = await startApp({ redisUrl: `redis://127.0.0.1:${name.port}`, ratePublic: "1000" });
    await old.client.replicaof("127.0.0.1", next.port);
    expect(await diagnose(old.url)).toMatch(/READONLY.* Put the primary's host/);
    expect((await app.get("/health")).status).toBe(200);
    expect(app.context.limiter.fallingBack).toBe(true);

    name.leadTo(next);
    await eventually(() => app.context.limiter.fallingBack).toBe(false);
    await eventually(() => app.get("/health").then(() => next.client.keys("*:public:*"))).toHaveLength(1);
  });

  test("keeps two installations apart, and the instances of one together", async () => {
    const settings = { redisUrl: (await ownRedis()).url, rateMe: "1" };
    const [one, other] = [await startApp(settings), await startApp(settings)];
    const [sibling, ann, bob] = [await one.sibling(), await one.register(), await other.register()];
    expect(ann.id).toBe(bob.id);
    expect(await one.statuses(ann.token)).toEqual([200]);
    expect(await sibling.statuses(ann.token)).toEqual([429]);
    expect(await other.statuses(bob.token)).toEqual([200]);
  });

  test.runIf(has.postgres)("knows an installation again after backup and copy", async () => {
    const { url: redisUrl } = await ownRedis();
    const narthex = await installOn("sqlite");
    const before = await startApp({ databaseUrl: narthex.database, redisUrl });
    const to = await scratchPostgres();
    await (await startApp({ databaseUrl: to, redisUrl })).close();
    await narthex.ok(["backup", "backup.sqlite"]);
    await narthex.ok(["copy", "--to", to], { env: { NARTHEX_DATABASE_URL: "backup.sqlite" } });
    const ids = await before.db.selectFrom("narthex_installation").select("id").execute();
    expect(ids).toHaveLength(1);
    expect(await queryPostgres(to, "select id from narthex_installation")).toEqual(ids);
  });

  test.runIf(has.openssl)("gets TLS and its name, in any letter case, and only if its CA is trusted", async () => {
    const redis = await ownRedis();
    const { ca, cert, key } = privateCa();
    const { port } = await movableName(redis, { cert, key });
    expect(await diagnose(`rediss://localhost:${port}`)).toContain("NODE_EXTRA_CA_CERTS");
    expect(await diagnose(`redis://localhost:${port}`)).toContain("write rediss://");
    expect(await diagnose(`REDISS://127.0.0.1:${redis.port}`)).toContain("write redis://");
    expect(await diagnose(`rediss://127.0.0.1:${redis.port}?tls=`)).toContain("write redis://");
    for (const scheme of ["redis", "rediss"]) {
      const env = { NARTHEX_REDIS_URL: `${scheme}://localhost:${port}?tls=true`, NODE_EXTRA_CA_CERTS: ca };
      expect((await installation(env).run(["doctor"])).stderr).toContain("Reached Redis");
    }

    const env = {
      NARTHEX_REDIS_URL: `REDISS://localhost:${port}`,
      NARTHEX_RATE_PUBLIC: "1000",
      NODE_EXTRA_CA_CERTS: ca,
    };
    const server = await (await installOn("sqlite", env)).serve();
    await eventually(() => server.get("/health").then(() => redis.client.keys("*:public:*"))).toHaveLength(1);
  });

  test("has each refusal explained by doctor, without the password", async () => {
    const { url, client, freeze, thaw } = await ownRedis();
    const as = (login) => url.replace("//", `//${login}@`);
    expect(await diagnose(url)).toBe("");
    for (const database of [99, "narthex"]) expect(await diagnose(`${url}/${database}`)).toContain("Mend the number");
    expect(await diagnose(`redis://:hunter2@127.0.0.1:${await freePort()}`)).toMatch(/^[^@]*ECONNREFUSED.* Redis runs/);
    freeze();
    expect(await diagnose(url).finally(thaw)).toContain("Check the host and the port");

    await client.acl("SETUSER", "ann", "on", ">hunter2", "+info");
    const [, rights] = (await diagnose(as("ann:hunter2"))).split("Allow the user: ");
    await client.acl("SETUSER", "ann", ...rights.split(" "));
    expect(await diagnose(`${as("ann:hunter2")}/1`)).toBe("");

    await client.config("SET", "maxmemory", 1, "requirepass", "hunter2");
    expect(await diagnose(as(":hunter2"))).toMatch(/OOM.* Raise maxmemory/);
    for (const wrong of [url, as(":hunter3"), as("hunter2")]) {
      const finding = await diagnose(wrong);
      expect(finding).toContain("Check the password");
      expect(finding).not.toContain("hunter");
    }
  });
});

test("a password that Redis quotes in an error is neither logged nor printed", async () => {
  const answer = "-ERR unknown command 'auth', with args beginning with: 'hunter2' \r\n";
  const server = createServer((socket) =>
    socket
      .on("error", () => {})
      .on("data", (commands) => {
        socket.write(answer.repeat(String(commands).match(/^\*/gm).length));
      }),
  );
  onTestFinished(() => server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const redisUrl = `redis://:hunter2@127.0.0.1:${server.address().port}`;
  for (const text of [(await startApp({ redisUrl })).logs.join(""), await diagnose(redisUrl)]) {
    expect(text).toContain("unknown command");
    expect(text).not.toContain("hunter2");
  }
});
