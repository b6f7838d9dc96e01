import { expect } from "vitest";
import { PASSWORD } from "./http.js";

export const KEYS_ON = {
  loginAbilities: "orders:read",
  userAbilities: "orders:write",
  grantableAbilities: "staff",
  keyAbilities: "profile,orders:read,orders:write,staff",
};

export const CONFIRMED = { current_password: PASSWORD };

/** Makes a key with a login, and gives it as the API does. */
export async function makeKey(app, { token }, extra = {}) {
  const answer = await app.post("/me/keys", { name: "Script", abilities: ["profile"], ...extra }, { token });
  expect(answer.status, answer.text).toBe(201);
  return answer.data;
}

/** Gives the key with its new secret. */
export async function rotateKey(app, { token }, { id }, body = {}) {
  const answer = await app.post(`/me/keys/${id}/rotate`, body, { token });
  expect(answer.status, answer.text).toBe(200);
  return answer.data;
}
