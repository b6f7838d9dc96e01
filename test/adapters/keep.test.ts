import { once } from "node:events";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { accountRoutes } from "../../src/adapters/express.js";
import { narthexOf } from "../../src/wiring/instance.js";
import { startApp } from "../support/app.js";
import { httpClient, PASSWORD } from "../support/http.js";
import { addPasskeyTo, PASSKEYS } from "../support/passkeys.js";

const KEPT = [
  "keep[passkeys][]=1&keep[passkeys][]=2",
  "keep[passkeys]=1&keep[passkeys]=2",
  "keep[passkeys][0]=1&keep[passkeys][1]=2",
  "keep[passkeys][500]=1&keep[passkeys][501]=2",
  "keep.passkeys=1&keep.passkeys[]=2",
  "keep[passkeys]=1&keep.passkeys=2&keep[identities][]=9&keep_me_posted=1",
];
const REFUSED = [
  "keep=1",
  "keep[]=1",
  "keep[passkey][]=1",
  "keep[passkeys]=1,2",
  "keep[passkeys][][id]=1",
  "keep[0][passkeys]=1",
  "keep[passkeys=1",
  "keep=1&keep[passkeys]=1",
  "keep_passkeys[]=1",
  "keepPasskeys=1",
  "Keep[passkeys]=1",
];

async function behind(app, parser) {
  const host = express().use(parser, accountRoutes(narthexOf(app.context, () => undefined)));
  const server = host.listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return httpClient(`http://127.0.0.1:${server.address().port}`);
}

function multipart(fields) {
  const form = new FormData();
  for (const [name, value] of fields) form.append(name, value);
  return form;
}

test.each([
  ["a URL-encoded form", undefined, undefined],
  ["a multipart form", undefined, multipart],
  ["a form that Express has parsed", express.urlencoded({ extended: false }), undefined],
  ["a form that Express has parsed into objects", express.urlencoded({ extended: true }), undefined],
])("keep in %s is understood or refused, and never ignored", async (_name, parser, encode = (fields) => fields) => {
  const app = await startApp({ ...PASSKEYS, publicUrl: "https://auth.example.com" });
  const ann = await app.verified();
  for (let count = 0; count < 3; count++) await addPasskeyTo(app, ann);
  const door = parser ? await behind(app, parser) : app;
  const change = (keep) => {
    const raw = encode(new URLSearchParams(`current_password=${PASSWORD}&password=${PASSWORD}&${keep}`));
    return door.put("/me/password", undefined, { token: ann.token, raw });
  };
  const left = async () => (await app.get("/me/passkeys", ann)).data.map(({ id }) => id);

  for (const keep of REFUSED) expect(Object.keys((await change(keep)).fields ?? {}), keep).toEqual(["keep"]);
  expect(await left()).toEqual([1, 2, 3]);
  for (const keep of KEPT) expect([(await change(keep)).status, await left()], keep).toEqual([200, [1, 2]]);
});

test("the reset page takes keep as the API does, and JSON cannot misspell it either", async () => {
  const app = await startApp(PASSKEYS);
  const ann = await app.verified();
  for (let count = 0; count < 3; count++) await addPasskeyTo(app, ann);
  const token = await app.resetSecret(ann.email);
  const misspelt = await app.post("/auth/reset-password", { token, password: PASSWORD, keep_passkeys: [1] });
  expect(misspelt.fields?.keep[0]).toContain("keep_passkeys");

  const raw = new URLSearchParams({ token, password: PASSWORD, passkeys: "1", "keep[passkeys][]": "3" });
  expect((await app.post(`${app.url}/account/reset-password`, undefined, { raw })).status).toBe(200);
  const { data } = await app.get("/me/passkeys", (await app.login(ann.email)).data);
  expect(data.map(({ id }) => id)).toEqual([1, 3]);
});
