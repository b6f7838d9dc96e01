import { expect, test } from "vitest";
import { installation } from "../support/command.js";

test("doctor reminds of old proxy files while organisations are on behind a proxy, and still exits with 0", async () => {
  const site = installation();
  await site.ok(["user", "create", "--email", "ann@example.com", "--name", "Ann"]);
  const orgs = { NARTHEX_ORG_ROLES: "owner" };
  for (const [env, isSaid] of [
    [{ ...orgs, NARTHEX_TRUSTED_PROXIES: "127.0.0.1" }, true],
    [{ ...orgs, NARTHEX_PROXY_HOPS: "1" }, true],
    [orgs, false],
    [{ NARTHEX_TRUSTED_PROXIES: "127.0.0.1" }, false],
  ] as const) {
    const { status, stdout, stderr } = await site.run(["doctor", "--json"], { env });
    expect([status, JSON.parse(stdout)], stderr).toEqual([0, []]);
    expect(/X-Auth-Org-Id and X-Auth-Org-Role.*deploy\//.test(stderr)).toBe(isSaid);
  }
});
