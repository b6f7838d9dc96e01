import { describe, expect, test } from "vitest";
import { createUser } from "../../src/core/users/manage.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { commonPasswords } from "../../src/platform/passwords/guessable.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";

const ANN = { name: "Anna Straße", email: "ann@example.com" };
const GUESSABLE = [
  ["Password1", "common"],
  ["ＱＷＥＲＴＹＵＩＯＰ", "common"],
  ["ANNA STRASSE", "personal"],
  ["Ann@Example.com", "personal"],
  ["acme rockets", "personal"],
];

describe("PASSWORD_CHECK=common", () => {
  test("has over 10,000 passwords that are long enough to be chosen", () => {
    expect(commonPasswords().filter(({ length }) => length >= 8).length).toBeGreaterThan(10_000);
  });

  test("refuses them wherever a password is set, and uses nothing up", async () => {
    const app = await startApp({ passwordCheck: "common", appName: "Acme Rockets" });
    const reasons = async (call) => (await call.catch((error) => ({ json: { errors: error } }))).json.errors.reasons;
    for (const [password, code] of GUESSABLE) {
      expect(await reasons(app.post("/auth/register", { ...ANN, password }))).toEqual({ password: [{ code }] });
      expect(await reasons(createUser(app.context, SERVER, { ...ANN, password }))).toEqual({ password: [{ code }] });
    }
    const ann = await app.register(ANN.email, ANN);
    const token = await app.resetSecret(ann.email);
    for (const [password, code] of GUESSABLE) {
      const refused = [
        await reasons(app.put("/me/password", { current_password: PASSWORD, password }, ann)),
        await reasons(app.post("/auth/reset-password", { token, password })),
        await reasons(setPassword(app.context, SERVER, ann.id, password)),
      ];
      expect(refused).toEqual(Array(3).fill({ password: [{ code }] }));
    }
    const page = await app.post(`${app.url}/account/reset-password`, { token, password: "password1" });
    expect([page.status, page.text]).toEqual([422, expect.stringContaining("too easy to guess")]);
    expect((await app.post("/auth/reset-password", { token, password: "anna straße, by night" })).status).toBe(200);
  });

  test("is off by default, and locks nobody out who chose one before", async () => {
    const app = await startApp();
    await app.register(ANN.email, { password: "password1" });
    const strict = await app.sibling({ passwordCheck: "common" });
    expect((await strict.login(ANN.email, { password: "password1" })).status).toBe(200);
  });
});
