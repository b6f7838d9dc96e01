import { sql } from "kysely";
import * as oauth from "openid-client";
import { expect, test, vi } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { createLink } from "../../src/features/console-access/links.js";
import { servicesOf, usersOf } from "../../src/library/users.js";
import { NarthexError, unavailable } from "../../src/platform/errors.js";
import { HOUR } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";

async function start(overrides = {}) {
  const app = await startApp(overrides);
  const [users, services] = [usersOf(app.context), servicesOf(app.context)];
  const service = await services.create({ name: "Billing + tax" });
  const token = await app.issue(service.id, ["user"]);
  const introspect = (asked, authorization = `Bearer ${token}`) =>
    app.request("POST", `${app.url}/oauth/introspect`, {
      raw: new URLSearchParams({ token: asked }),
      headers: { authorization },
    });
  return { app, users, services, service, token, introspect };
}

const basic = (name, secret) => `Basic ${Buffer.from(`${name}:${secret}`).toString("base64")}`;

test("a service is an account that lists of users leave out", async () => {
  const { app, users, services, service, token } = await start({ grantableAbilities: "staff" });
  expect(service).toEqual({
    id: 1,
    name: "Billing + tax",
    email: expect.stringMatching(/^billing-tax-\w+@service\.invalid$/),
    email_verified: false,
    service: true,
  });
  await expect(services.create({ name: service.name })).rejects.toMatchObject({
    reasons: { name: [{ code: "taken" }] },
  });
  const ann = await app.register();
  expect(await users.list()).toMatchObject({ total: 1, items: [{ id: ann.id }] });
  expect(await users.list({ q: "billing" })).toMatchObject({ total: 0, items: [] });
  expect(await services.list()).toMatchObject([service]);
  expect((await users.grant(service.id, ["staff"])).granted_abilities).toEqual(["staff"]);

  await expect(services.delete(ann.id)).rejects.toMatchObject({ code: "NOT_FOUND" });
  await services.delete(service.id);
  expect((await app.get(`${app.url}/forward-auth`, { token })).status).toBe(401);
});

test("no login, link, mail or call under /me reaches a service", async () => {
  const { app, users, service, token } = await start();
  const { id, email } = service;
  for (const path of ["/me", "/me/tokens", "/me/nothing"])
    expect((await app.get(path, { token })).code).toBe("FORBIDDEN");
  expect((await app.get(`${app.url}/forward-auth/user`, { token })).status).toBe(200);

  expect((await app.post("/auth/register", { name: "Eve", email, password: PASSWORD })).status).toBe(422);
  expect((await app.patch("/me", { current_password: PASSWORD, email }, await app.register())).status).toBe(422);
  await app.post("/auth/forgot-password", { email });
  expect((await app.mails()).map((mail) => mail.to)).toEqual(["ann@example.com"]);
  expect((await app.login(email)).status).toBe(401);
  for (const change of [
    () => users.setPassword(id, PASSWORD),
    () => users.setEmail(id, "eve@example.com"),
    () => users.rename(id, "Eve"),
    () => users.delete(id),
    () => createLink(app.context, SERVER, id, app.url),
  ]) {
    await expect(change()).rejects.toMatchObject({ code: "CONFLICT" });
  }
});

test("introspection describes an active token, as a use of it, and says nothing of any other", async () => {
  const { app, token, introspect } = await start({ abilities: 'read all,50%,"é"' });
  const ann = await app.verified();
  const asked = await app.issue(ann.id, ["user", "read all", "50%", '"é"'], app.now() + HOUR);
  const iat = app.now() / 1000;
  expect((await introspect(asked)).json).toEqual({
    active: true,
    sub: String(ann.id),
    scope: "user read%20all 50%25 %22%C3%A9%22",
    token_type: "Bearer",
    iat,
    exp: iat + 3600,
    username: ann.email,
  });
  expect(app.context.usage.unwritten(Number.parseInt(asked, 10))).toBe(app.now());
  const bo = await app.register("bo@example.com");
  expect(Object.keys((await introspect(bo.token)).json)).toEqual(["active", "sub", "scope", "token_type", "iat"]);

  app.advance(HOUR);
  await setBanned(app.context, SERVER, bo.id, true);
  for (const dead of [asked, bo.token, "1|wrong", "x".repeat(5000)])
    expect((await introspect(dead)).text).toBe('{"active":false}');
  expect(tally(await times(70, () => introspect("wrong")))).toEqual({ 200: 70 });
  const blank = await app.request("POST", `${app.url}/oauth/introspect`, { token });
  expect([blank.status, blank.json.error]).toEqual([400, "invalid_request"]);
});

test("only a service that is not banned may introspect, under its own name", async () => {
  const { app, service, token, introspect } = await start();
  const [ann, owner] = [await app.register(), await app.admin()];
  const encoded = (text) => String(new URLSearchParams({ _: text })).slice(2);
  for (const right of [basic(service.name, token), basic(encoded(service.name), encoded(token))]) {
    expect((await introspect(ann.token, right)).json.active).toBe(true);
  }
  const refused = async (wrong) => {
    const { status, json } = await introspect(ann.token, wrong);
    expect([status, json.error, json.active], wrong).toEqual([401, "invalid_client", undefined]);
  };
  for (const wrong of [
    "",
    `Bearer ${ann.token}`,
    `Bearer ${owner.token}`,
    basic("Ann", ann.token),
    basic("other", token),
    basic("", token),
    basic(service.name, ""),
  ]) {
    await refused(wrong);
  }
  await setBanned(app.context, SERVER, service.id, true);
  await refused(`Bearer ${token}`);
  expect(tally(await times(60, () => introspect(ann.token, "")))[429]).toBeGreaterThan(0);
});

test("openid-client introspects as it comes, with the secret in the form", async () => {
  const { app, service, token } = await start();
  const ann = await app.register();
  const server = { issuer: app.url, introspection_endpoint: `${app.url}/oauth/introspect` };
  const client = new oauth.Configuration(server, service.name, token);
  oauth.allowInsecureRequests(client);
  expect(await oauth.tokenIntrospection(client, ann.token)).toMatchObject({ active: true, sub: String(ann.id) });
  expect(await oauth.tokenIntrospection(client, "1|wrong")).toEqual({ active: false });
});

test("a secret in the form is held to the same rules as one in the header", async () => {
  const { app, service, token } = await start();
  const [ann, owner] = [await app.register(), await app.admin()];
  const right = { client_id: service.name, client_secret: token };
  const ask = (fields, { query = "", headers } = {}) =>
    app.request("POST", `${app.url}/oauth/introspect${query}`, {
      raw: new URLSearchParams([["token", ann.token], ...(Array.isArray(fields) ? fields : Object.entries(fields))]),
      headers,
    });
  const refused = async (...question) => {
    const { status, json } = await ask(...question);
    expect([status, json.error, json.active], JSON.stringify(question)).toEqual([401, "invalid_client", undefined]);
  };

  await refused({});
  await refused({ client_id: service.name });
  await refused({ client_secret: token });
  await refused({ ...right, client_id: "other" });
  await refused({ ...right, client_secret: "1|wrong" });
  await refused({ client_id: "Ann", client_secret: ann.token });
  await refused({ ...right, client_secret: owner.token });
  await refused([...Object.entries(right), ["client_secret", token]]);
  await refused({}, { query: `?${new URLSearchParams(right)}` });
  await refused(right, { headers: { authorization: "Bearer 1|wrong" } });

  const guesses = await times(60, () => ask({ ...right, client_secret: "1|wrong" }));
  expect(guesses.find(({ status }) => status === 429).headers.get("retry-after")).toMatch(/^\d+$/);
  expect(tally(await times(70, () => ask(right)))).toEqual({ 200: 70 });
  app.advance(HOUR);
  await setBanned(app.context, SERVER, service.id, true);
  await refused(right);
});

test("a fault of the database is 503, not an inactive token", async () => {
  const { app, introspect } = await start();
  const { store } = app.context;
  const { findToken } = store;
  vi.spyOn(store, "findToken").mockImplementation((key) =>
    key.id === 99 ? Promise.reject(unavailable("Down.")) : findToken(key),
  );
  expect((await introspect("99|secret")).status).toBe(503);
});

test.each(["", "on delete restrict", "deferrable initially deferred"])(
  "a host's foreign key %s makes a delete 409",
  async (rule) => {
    const { app, users, services, service } = await start();
    const ann = await app.register();
    const run = (text) => app.context.store.write((tx) => sql.raw(text).execute(tx));
    await run(`create table orders (user_id bigint references users (id) ${rule})`);
    await run(`insert into orders values (${ann.id}), (${service.id})`);

    await expect(users.delete(ann.id)).rejects.toMatchObject({ code: "CONFLICT" });
    await expect(services.delete(service.id)).rejects.toMatchObject({ code: "CONFLICT" });
    expect((await app.delete("/me", { current_password: PASSWORD }, ann)).code).toBe("CONFLICT");
    expect((await users.rename(ann.id, " Anne ")).name).toBe("Anne");
    await run("delete from orders");
    await users.delete(ann.id);
    expect(await app.statuses(ann.token)).toEqual([401]);
  },
);

test("a host refuses a sign-up or a new email by throwing, and what the owner does skips it", async () => {
  const asked = [];
  function check(question) {
    asked.push(question);
    if (question.email.endsWith("@broken.example")) throw Object.assign(new Error("a secret"), { statusCode: 413 });
    if (!question.email.endsWith("@example.com"))
      throw new NarthexError("VALIDATION_ERROR", "Staff only.", { fields: { email: ["Staff only."] } });
  }
  const { app, users } = await start({
    hooks: { beforeRegister: async (question) => check(question), beforeEmailChange: check },
  });
  const { token, ...ann } = await app.register();
  for (const attempt of [
    (email) => app.post("/auth/register", { name: "Eve", email, password: PASSWORD }),
    (email) => app.patch("/me", { current_password: PASSWORD, email, name: "Eve" }, { token }),
  ]) {
    expect((await attempt("eve@other.example")).json).toMatchObject({
      message: "Staff only.",
      errors: { reasons: { email: [{ code: "invalid" }] } },
    });
    const broken = await attempt("eve@broken.example");
    expect([broken.status, broken.text.includes("secret")]).toEqual([500, false]);
  }
  const from = { address: "127.0.0.1", headers: expect.objectContaining({ "content-type": "application/json" }) };
  expect(asked[0]).toEqual({ name: "Ann", email: ann.email, method: "password", email_verified: false, ...from });
  expect(asked[3]).toEqual({ user: ann, email: "eve@other.example", ...from });
  expect((await users.list()).items).toMatchObject([ann]);

  await users.setEmail((await users.create({ name: "Bo", email: "bo@other.example" })).id, "bo@third.example");
  expect(asked).toHaveLength(5);
});

test("an imported key is the user's external id everywhere", async () => {
  const { app, users, introspect } = await start();
  const ann = await app.register();
  const header = async () => (await app.get(`${app.url}/forward-auth`, ann)).headers.get("x-auth-external-id");
  expect(await header()).toBe("");
  await app.context.store.write((tx) =>
    tx.updateTable("users").set({ external_id: "01ARZ" }).where("id", "=", ann.id).execute(),
  );
  expect([await header(), (await app.get("/me", ann)).data.external_id]).toEqual(["01ARZ", "01ARZ"]);
  expect((await introspect(ann.token)).json).toMatchObject({ sub: String(ann.id), external_id: "01ARZ" });
  expect([(await users.findByExternalId("01ARZ")).id, await users.findByExternalId("01arz")]).toEqual([
    ann.id,
    undefined,
  ]);
});
