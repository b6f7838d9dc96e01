import { expect, test } from "vitest";
import { accountRoutes, requireAbilities } from "../../src/adapters/express.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { byProvider } from "../support/login-methods.js";
import { openLibrary } from "./open.js";

test("an unknown ability is answered with those that mean something in this host", async () => {
  const { narthex, user, issue } = await openLibrary({
    publicUrl: "http://localhost",
    userAbilities: ["tickets:write"],
  });
  const offered = /choose from user, tickets:write, admin, orders:read, orders:write[.)]/;
  expect(() => requireAbilities(narthex, "order:read")).toThrow(offered);
  await expect(issue("order:read")).rejects.toThrow(offered);
  // They still work, as released.
  await narthex.tokens.create({ userId: user.id, name: "blog", abilities: ["comments:write"] });

  accountRoutes(narthex, { site: true });
  expect(() => requireAbilities(narthex, "order:read")).toThrow("comments:write");
  await expect(issue("order:read")).rejects.toThrow("comments:write");
});

test("tokens.restrict takes abilities away, and never adds one", async () => {
  const { narthex, issue } = await openLibrary();
  const token = await issue("orders:read", "orders:write");
  const id = Number.parseInt(token, 10);
  const abilities = async () => (await narthex.authenticate(`Bearer ${token}`)).token.abilities;
  await narthex.tokens.restrict(id, ["orders:read"]);
  for (const asked of [["orders:write"], undefined, "orders:read", [7]]) {
    await expect(narthex.tokens.restrict(id, asked)).rejects.toMatchObject({ code: "VALIDATION_ERROR" });
  }
  expect(await abilities()).toEqual(["orders:read"]);
  await expect(narthex.tokens.restrict(id + 1, [])).rejects.toMatchObject({ code: "NOT_FOUND" });
  await narthex.tokens.restrict(id, []);
  expect(await abilities()).toEqual([]);
});

test("the hooks that can refuse see the caller's address and headers, and a rename says what changed", async () => {
  const seen = [];
  function note({ address, headers }) {
    expect(headers).not.toHaveProperty("authorization");
    seen.push([address, headers["x-captcha"]]);
  }
  const provider = await byProvider();
  const app = await startApp({ ...provider.settings, hooks: { beforeRegister: note, beforeEmailChange: note } });
  const caller = { from: "203.0.113.7", headers: { "x-captcha": "solved" } };
  const { token } = await app.register("ann@example.com", {}, caller);
  await app.patch("/me", { name: "Anne", email: "ann@example.org", current_password: PASSWORD }, { token, ...caller });
  const { path, body } = await provider.stranger(app, "bo@example.com");
  await app.post(path, body, caller);
  expect(seen).toEqual(Array(3).fill(["203.0.113.7", "solved"]));

  const { data } = await app.get("/admin/audit?event=user.renamed", await app.admin());
  expect(data).toMatchObject([{ details: { from: "Ann", to: "Anne" } }]);
});
