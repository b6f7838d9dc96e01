import { expect, test } from "vitest";
import { idOf, times } from "../support/http.js";
import { DATABASES, installOn } from "./support.js";

const KILLS = 20;

/** Makes tokens and revokes every other one until the server dies. Only answers that arrived count. */
async function writeUntilKilled(server, owner, live, revoked, acknowledged) {
  try {
    for (let n = 0; ; n++) {
      const { id, token } = await server.child(owner.token);
      if (n % 2) {
        expect((await server.delete(`/me/tokens/${id}`, undefined, owner)).status).toBe(200);
        revoked.push(token);
      } else {
        live.push(token);
      }
      acknowledged();
    }
  } catch (error) {
    const connectionLost = error instanceof TypeError && server.process.killed;
    if (!connectionLost) throw error;
  }
}

for (const { kind, available } of DATABASES) {
  test.runIf(available)(`${KILLS} SIGKILLs amid writes undo nothing on ${kind}`, { timeout: 240_000 }, async () => {
    const narthex = await installOn(kind, { NARTHEX_TRUSTED_PROXIES: "127.0.0.1" });
    let server = await narthex.serve();
    const owners = await times(3, (n) => server.register(`user${n}@example.com`));
    const [live, revoked] = [[], []];

    for (let round = 0; round < KILLS; round++) {
      let left = 10 + round;
      const acknowledged = () => --left === 0 && server.process.kill("SIGKILL");
      await times(6, (n) => writeUntilKilled(server, owners[n % 3], live, revoked, acknowledged));
      expect((await server.ended).signal).toBe("SIGKILL");
      server = await narthex.serve();
    }

    // Each from an address of its own, or the limit on bad tokens would answer.
    const statuses = async (tokens) => {
      const seen = new Set();
      for (const [n, token] of tokens.entries()) {
        seen.add((await server.get("/me", { token, from: `2001:db8:${n}::1` })).status);
      }
      return [...seen];
    };
    expect(await statuses(live)).toEqual([200]);
    expect(await statuses(revoked)).toEqual([401]);
    expect(new Set([...live, ...revoked].map(idOf)).size).toBe(live.length + revoked.length);
  });
}
