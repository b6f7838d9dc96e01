import { expect, test } from "vitest";
import { DATABASES, eventually, installOn } from "../operations/support.js";
import { tally, times } from "../support/http.js";
import { makeKey } from "../support/keys.js";

for (const { kind, available } of DATABASES) {
  test.runIf(available)(
    `on ${kind}, a key's usage is exact after a stop, and outlasts a crash once written`,
    async () => {
      const narthex = await installOn(kind, { NARTHEX_KEY_ABILITIES: "profile" });
      let server = await narthex.serve();
      const ann = await server.register();
      const [slow, key] = [await makeKey(server, ann, { rate_limit: 5 }), await makeKey(server, ann)];
      const use = async (each, count) => tally(await times(count, () => server.get("/me", each)));
      // Over all days, since midnight may pass.
      async function usageOf({ id }) {
        const { usage } = (await server.get(`/me/keys/${id}`, ann)).data;
        return ["requests", "limited"].map((name) => usage.reduce((sum, day) => sum + day[name], 0));
      }

      expect(await use(slow, 8)).toEqual({ 200: 5, 429: 3 });
      expect((await server.stop()).status).toBe(0);
      server = await narthex.serve();
      expect(await usageOf(slow)).toEqual([8, 3]);

      await use(key, 20);
      await eventually(() => usageOf(key)).toEqual([20, 0]);
      await use(key, 7);
      expect((await server.stop("SIGKILL")).signal).toBe("SIGKILL");
      server = await narthex.serve();
      const [requests] = await usageOf(key);
      expect(requests).toBeGreaterThanOrEqual(20);
      expect(requests).toBeLessThanOrEqual(27);
      expect(await usageOf(slow)).toEqual([8, 3]);
    },
  );
}
