import { expect, test } from "vitest";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf } from "../support/http.js";

test("a restricted token gives only what it still has, and so do its children and successors", async () => {
  const app = await startApp({ loginAbilities: "orders:read,orders:write" });
  const { token } = await app.register();
  const earlier = await app.child(token, ["user", "orders:read"]);
  await restrictToken(app.context, SERVER, idOf(token), ["user", "orders:read"]);

  const child = await app.child(token, ["user", "orders:read"]);
  const grandchild = await app.child(child.token, ["user"]);
  const successor = (await app.post("/auth/rotate", {}, await app.child(token))).data;
  for (const holder of [{ token }, earlier, child, grandchild, successor]) {
    for (const ability of ["orders:write", "comments:write"]) {
      const answer = await app.post("/me/tokens", { name: "more", abilities: ["user", ability] }, holder);
      expect([answer.status, answer.json.message]).toEqual([403, expect.stringContaining(ability)]);
    }
  }
  const unrestricted = (await app.login("ann@example.com")).data.token;
  expect((await app.child(unrestricted, ["comments:write"])).abilities).toEqual(["comments:write"]);
});
