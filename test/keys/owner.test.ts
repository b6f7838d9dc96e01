import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createAnyKey } from "../../src/core/keys/owner.js";
import { trustTime } from "../../src/core/pruning.js";
import { DAY } from "../../src/platform/time.js";
import { diagnose } from "../../src/tools/doctor/diagnose.js";
import { openLibrary } from "../library/open.js";
import { SERVER, startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { idOf } from "../support/http.js";
import { KEYS_ON, makeKey } from "../support/keys.js";
import { foundOrg, ORG_SETTINGS } from "../support/orgs.js";

const refusal = (code, field = undefined) => ({ code, ...(field && { fields: { [field]: expect.anything() } }) });

test("the library makes, lists, changes, rotates and revokes the keys of users and organisations", async () => {
  const { narthex, user } = await openLibrary({
    grantableAbilities: ["staff"],
    orgRoles: { owner: ["projects:read"] },
    keyAbilities: ["profile", "staff", "projects:read"],
  });
  const { keys } = narthex;
  const check = ({ token }, options = {}) =>
    narthex.authenticate(`Bearer ${token}`, { abilities: ["profile"], ...options });
  const wanted = { userId: user.id, name: "Script", abilities: ["profile"] };
  const key = await keys.create({ ...wanted, expiresIn: "90d", rateLimit: 1000, allowedAddresses: ["10.0.0.0/8"] });
  expect(key).toMatchObject({ rate_limit: 1000, user_email: user.email, org_id: null, token_id: idOf(key.token) });
  expect(await check(key, { address: "10.1.2.3" })).toMatchObject({ ok: true, token: { key: { id: key.id } } });
  expect(await check(key)).toMatchObject({ status: 403 });
  await narthex.flush();
  expect((await keys.find(key.id)).usage.findLast(({ requests }) => requests > 0).requests).toBe(1);
  expect(await keys.update(key.id, { allowedAddresses: [] })).toMatchObject({
    rate_limit: 1000,
    allowed_addresses: [],
  });

  const next = await keys.rotate(key.id, { grace: "0s" });
  expect([(await check(key)).ok, (await check(next)).ok, next.expires_at]).toEqual([false, true, key.expires_at]);

  const org = await narthex.orgs.create({ name: "Acme", userId: user.id });
  const theirs = await keys.create({ orgId: org.id, name: "Sync", abilities: ["projects:read"] });
  expect(await check(theirs, { abilities: ["projects:read"] })).toMatchObject({ org: { id: org.id, role: null } });
  const listed = async (options) => (await keys.list(options)).items.map(({ id }) => id);
  expect(await listed({ cursor: "" })).toEqual([theirs.id, key.id]);
  expect([await listed({ userId: user.id }), await listed({ orgId: org.id })]).toEqual([[key.id], [theirs.id]]);

  for (const [call, error] of [
    [() => keys.create({ ...wanted, abilities: ["staff"] }), refusal("CONFLICT")],
    [() => keys.create({ ...wanted, abilities: ["admin"] }), refusal("VALIDATION_ERROR", "abilities")],
    [() => keys.create({ ...wanted, abilities: ["projects:read"] }), refusal("VALIDATION_ERROR", "abilities")],
    [() => keys.create({ ...wanted, userId: theirs.user_id }), refusal("CONFLICT")],
    [() => keys.create({ ...wanted, userId: 999 }), refusal("NOT_FOUND")],
    [() => keys.create({ orgId: 999, name: "Sync", abilities: ["projects:read"] }), refusal("NOT_FOUND")],
    [() => keys.create({ name: "Script", abilities: ["profile"] }), refusal("VALIDATION_ERROR", "userId")],
    [() => keys.create({ ...wanted, rate_limit: 5 }), { name: "SetupError" }],
    [() => keys.list({ userId: undefined }), refusal("VALIDATION_ERROR", "userId")],
    [() => keys.update(key.id, { allowedAddresses: ["office"] }), refusal("VALIDATION_ERROR", "allowedAddresses")],
    [() => keys.rotate(key.id, { grace: "2d" }), refusal("VALIDATION_ERROR", "grace")],
  ])
    await expect(call(), String(call)).rejects.toMatchObject(error);

  await keys.revoke(key.id);
  expect([(await check(next)).ok, await keys.find(key.id)]).toEqual([false, undefined]);
});

test("the library limits any token, and a rotation keeps both limits and the count", async () => {
  const { narthex, user } = await openLibrary();
  const { tokens } = narthex;
  const status = async ({ token }, address) =>
    (await narthex.authenticate(`Bearer ${token}`, { address })).status ?? 200;
  const limits = { rateLimit: 2, allowedAddresses: ["10.0.0.1"] };
  const first = await tokens.create({ userId: user.id, name: "deploy", abilities: ["admin"], ...limits });
  expect([await status(first, "10.0.0.1"), await status(first, "10.0.0.1")]).toEqual([200, 200]);
  const next = await tokens.rotate(first.id);
  expect(await status(next, "10.0.0.1")).toBe(429);
  expect((await tokens.list()).items[0]).toMatchObject({ rate_limit: 2, allowed_addresses: ["10.0.0.1"] });

  await tokens.limit(next.id, { rateLimit: null });
  expect([await status(next, "10.0.0.1"), await status(next, "10.0.0.2")]).toEqual([200, 403]);
  await tokens.limit(next.id, { allowedAddresses: [] });
  expect([await status(first, "10.0.0.2"), await status(next, "10.0.0.2")]).toEqual([200, 200]);
});

test("the command manages keys, limits tokens, and finds a key that has leaked", async () => {
  const app = await startApp(KEYS_ON, Date.now());
  const ann = await app.register();
  const narthex = installation({
    NARTHEX_DATABASE_URL: app.context.settings.databaseUrl,
    NARTHEX_KEY_ABILITIES: "profile",
  });
  const forAnn = ["--email", ann.email, "--name", "Script"];
  const status = async (token, from) => (await app.get("/me", { token, from })).status;
  const addresses = ["--allow-address", "10.0.0.1", "--allow-address", "2001:db8::/32"];

  const first = await narthex.ok(["key", "create", ...forAnn, "--abilities", "profile", ...addresses]);
  expect([await status(first, "2001:db8::7"), await status(first, "10.0.0.2")]).toEqual([200, 403]);
  await narthex.ok(["key", "update", "1", "--rate-limit", "5000", "--any-address"]);
  const next = await narthex.ok(["key", "rotate", "1", "--grace", "0"]);
  expect(await app.statuses(first, next)).toEqual([401, 200]);
  await app.context.usage.flush(Infinity);
  const [shown, listed, limited, blank] = await Promise.all([
    narthex.ok(["key", "show", "1"]),
    narthex.ok(["key", "list", "--email", ann.email]),
    narthex.ok(["token", "create", ...forAnn, "--abilities", "user", "--rate-limit", "1", ...addresses]),
    narthex.run(["token", "create", ...forAnn, "--abilities", "user", "--allow-address", ""]),
  ]);
  expect(shown).toMatch(/5000 requests a minute, from any address\.\nDAY .*\n[\d-]{10} +2 +0$/);
  expect(listed).toMatch(/\n1 +ann@example.com +Script +profile +5000 /);
  expect([await status(limited, "10.0.0.1"), await status(limited, "10.0.0.1")]).toEqual([200, 429]);
  expect(blank).toMatchObject({ stdout: "", stderr: expect.stringContaining("--allow-address") });
  await narthex.ok(["token", "limit", String(idOf(limited)), "--default-rate"]);
  expect([await status(limited, "10.0.0.1"), await status(limited, "10.0.0.2")]).toEqual([200, 403]);

  writeFileSync(join(narthex.folder, "deploy.sh"), `KEY="${next}"\n`);
  const scan = await narthex.run(["scan", "deploy.sh", "--json", "--revoke"]);
  expect(JSON.parse(scan.stdout)).toMatchObject([{ line: 1, token: { id: idOf(next), key_id: 1 } }]);
  expect((await app.get("/me/keys", ann)).data).toEqual([]);

  const other = await makeKey(app, ann);
  await narthex.ok(["key", "revoke", String(other.id)]);
  expect(await app.statuses(next, other.token)).toEqual([401, 401]);
});

test("doctor reports unused and overpowered keys, and none that uses what it has", async () => {
  const app = await startApp({
    ...KEYS_ON,
    ...ORG_SETTINGS,
    keyAbilities: "profile,orders:read,projects:read,projects:write",
  });
  const ann = await app.register();
  const [fitting, wide] = [await makeKey(app, ann), await makeKey(app, ann, { abilities: ["profile", "orders:read"] })];
  const unused = await makeKey(app, ann);
  const org = await foundOrg(app, ann);
  const abilities = ["projects:read", "projects:write"];
  const theirs = await createAnyKey(app.context, SERVER, { orgId: org.id }, { name: "Sync", abilities });
  await app.post("/auth/logout", undefined, ann);

  app.advance(91 * DAY);
  expect(await app.statuses(fitting.token, wide.token)).toEqual([200, 200]);
  expect((await app.get(`${app.url}/forward-auth/projects:read`, theirs)).status).toBe(200);
  await Promise.all([app.context.usage.flush(Infinity), trustTime(app.context, app.now())]);
  const findings = (await diagnose(app.context)).filter(({ message }) => message.startsWith("Key"));
  expect(findings.map(({ message, command }) => [message.split(",")[0], command])).toEqual([
    [`Key ${wide.id}`, `narthex token restrict ${idOf(wide.token)} --abilities profile`],
    [`Key ${unused.id}`, `narthex token revoke ${idOf(unused.token)} --keep-children`],
    [`Key ${theirs.id}`, `narthex token restrict ${theirs.token_id} --abilities projects:read`],
  ]);
});
