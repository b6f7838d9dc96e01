import { expect } from "vitest";

export async function fill(app, ann) {
  const key = await app.post("/me/keys", { name: "Script", abilities: ["profile"] }, ann);
  expect(await app.statuses(key.data.token)).toEqual([200]);
}
