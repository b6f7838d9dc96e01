import { expect, test } from "vitest";
import { addUser, auditOf, startConsole } from "../console/support.js";
import { drained, eventually, startReceiver, stateOf } from "../events/support.js";

const TOKEN = { name: "ci", abilities: ["admin"] };

test("a service is made, given a token, banned and deleted, and is never counted or listed as a user", async () => {
  const { app, user, owner } = await startConsole();
  const { id } = (await owner.post("/services", { name: "billing" })).data;
  expect((await owner.post("/services", { name: "billing" })).fields).toHaveProperty("name");
  const { token } = (await owner.post(`/services/${id}/tokens`, TOKEN)).data;
  const status = async () => (await app.get("/admin/users", { token })).status;
  expect(await status()).toBe(200);

  await owner.post(`/users/${id}/ban`);
  expect(await status()).toBe(403);
  expect((await owner.get("/services")).data).toMatchObject([{ id, name: "billing", banned: true, tokens: 1 }]);
  expect((await owner.get("/tokens")).data.items).toMatchObject([{ service: "billing", user_banned: true }]);
  expect((await owner.get("/counts")).data).toMatchObject({ users: 1, banned_users: 0 });
  expect((await owner.get("/users?page=1")).data).toMatchObject({ total: 1, items: [{ id: user.id }] });
  expect((await owner.get("/users?q=billing")).data.items).toEqual([]);

  await owner.delete(`/services/${id}`);
  expect(await status()).toBe(401);
  expect(await auditOf(app, "service.deleted")).toMatchObject([{ actor_type: "console", actor_user_id: user.id }]);
});

test("a service is named in the audit log, as an actor too, and after it is deleted", async () => {
  const { app, owner } = await startConsole();
  const ann = await addUser(app, "ann@example.com");
  const { id } = (await owner.post("/services", { name: "billing" })).data;
  const { token } = (await owner.post(`/services/${id}/tokens`, TOKEN)).data;
  expect((await app.post(`/admin/users/${ann.id}/ban`, undefined, { token })).status).toBe(200);
  const entries = async (query) => (await owner.get(`/audit?${query}`)).data.items;
  expect(await entries("user=billing&event=service.created")).toMatchObject([{ service: "billing" }]);
  expect(await entries("event=user.banned")).toMatchObject([{ service: null, actor_service: "billing" }]);

  await owner.delete(`/services/${id}`);
  expect(await entries("event=token.created")).toMatchObject([{ user_email: null, service: "billing" }]);
  expect(await entries("event=user.banned")).toMatchObject([{ actor_email: null, actor_service: "billing" }]);
});

test("what is for a service does not reach a person, nor the other way round, and nobody deletes themselves", async () => {
  const { app, user, owner } = await startConsole();
  const ann = await addUser(app, "ann@example.com");
  const service = (await owner.post("/services", { name: "billing" })).data;
  const before = await app.dump();
  const answers = [
    await owner.delete(`/services/${ann.id}`),
    await owner.post(`/services/${ann.id}/tokens`, TOKEN),
    await owner.delete(`/users/${service.id}`),
    await owner.post(`/users/${service.id}/rename`, { name: "other" }),
    await owner.delete(`/users/${user.id}`),
    await owner.post(`/users/${ann.id}/rename`, { name: " " }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([404, 404, 409, 409, 409, 422]);
  expect(await app.dump()).toBe(before);
});

test("only a grantable ability is granted, and to an unverified email only when overruled", async () => {
  const { app, owner } = await startConsole({ grantableAbilities: "staff" });
  const { id } = await app.register();
  const grant = (body) => owner.post(`/users/${id}/grants`, body);
  expect((await grant({ ability: "admin", unverified: true })).status).toBe(422);
  expect((await grant({ ability: "staff" })).status).toBe(409);
  expect((await grant({ ability: "staff", unverified: true })).data.granted_abilities).toEqual(["staff"]);
  expect((await owner.delete(`/users/${id}/grants`, { ability: "staff" })).data.granted_abilities).toEqual([]);
});

test("a user is found by their whole external id", async () => {
  const { app, owner } = await startConsole();
  const { id } = await addUser(app, "ann@example.com");
  await app.context.store.write((tx) =>
    tx.updateTable("users").set({ external_id: "01HZX" }).where("id", "=", id).execute(),
  );
  const items = [{ id, external_id: "01HZX" }];
  expect((await owner.get("/users?q=01HZX")).data).toMatchObject({ items });
  expect((await owner.get("/users?q=01HZX&page=1")).data).toMatchObject({ total: 1, items });
  expect((await owner.get("/users?q=01H")).data.items).toEqual([]);
  expect((await owner.get("/users?q=01H&page=1")).data.total).toBe(0);
});

test("failed events are shown without the webhook's URL or secret, and retried in the owner's name", async () => {
  const receiver = await startReceiver(() => 500);
  const { app, user, owner } = await startConsole(receiver.settings);
  await eventually(() => stateOf(app)).toMatchObject({ failing: 1 });
  const { data, text } = await owner.get("/events");
  expect(data).toMatchObject([{ name: "webhook", failures: [{ event: "user.created", user_id: user.id }] }]);
  expect(data).toMatchObject([
    { origin: new URL(receiver.settings.webhookUrl).origin, failures: [{ user_email: user.email }] },
  ]);
  expect(text).not.toMatch(/whsec_|\/hook/);

  receiver.answer = () => 200;
  expect((await owner.post("/events/retry", { receiver: "mail" })).status).toBe(422);
  expect((await owner.post("/events/retry", { receiver: "webhook" })).data).toEqual({ failing: 1, set_aside: 0 });
  await drained(app);
  expect(await auditOf(app, "events.retried")).toMatchObject([{ actor_type: "console", actor_user_id: user.id }]);
});
