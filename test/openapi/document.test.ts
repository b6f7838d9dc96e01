import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { ERROR_STATUS } from "../../src/platform/errors.js";
import { DEFAULT_LIMITS, startApp } from "../support/app.js";
import { departure } from "../support/openapi.js";
import { freshToken } from "../support/orgs.js";

function operationsOf({ paths }) {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
}

test("an independent validator accepts the document", async () => {
  const { json } = await (await startApp(DEFAULT_LIMITS)).get("/openapi.json");
  const validator = new Validator();
  expect(await validator.validate(json)).toEqual({ valid: true });
  expect(validator.version).toBe("3.1");

  const operations = operationsOf(json);
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  expect(new Set(operations.flatMap((operation) => operation["x-error-codes"]))).toEqual(
    new Set(Object.keys(ERROR_STATUS)),
  );
  const login = json.paths["/api/v1/auth/login"].post;
  expect(login.requestBody.content["application/json"].schema.required).toEqual(["email", "password"]);
  expect(login["x-rate-limit"]).toEqual({ requests: 5, seconds: 60, per: "address" });
  expect(json.components.schemas.Session.properties.user).toEqual({ $ref: "#/components/schemas/User" });
});

test("each operation needs the ability, and has the limit, that it states", async () => {
  const rates = Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name, index) => [name, String(1000 + index)]));
  const app = await startApp(rates);
  const { id } = await app.admin();
  const all = ["user", "comments:write", "tickets:write", "newsletter:manage", "admin"];

  for (const [index, operation] of operationsOf((await app.get("/openapi.json")).json).entries()) {
    const { method, path, security, operationId } = operation;
    const call = (token) =>
      app.request(method, app.url + path.replace(/\{\w+\}/g, "999999"), { token, from: `203.0.113.${index}` });
    const needed = security[0]?.token;
    expect((await call()).code === "UNAUTHENTICATED", operationId).toBe(needed !== undefined);
    if (needed?.length) {
      const others = all.filter((ability) => !needed.includes(ability));
      expect((await call(await app.issue(id, others))).code, operationId).toBe("FORBIDDEN");
    }
    if (operation.tags[0] === "oauth") continue;
    const takesLogin = operationId === "exportData";
    const allowed = await call(
      await (takesLogin ? freshToken(app, { id }) : app.issue(id, needed?.length ? needed : ["user"])),
    );
    expect([200, 404, 422], operationId).toContain(allowed.status);
    expect(Number(allowed.headers.get("x-ratelimit-limit")), operationId).toBe(
      operation["x-rate-limit"]?.requests ?? 0,
    );
  }
});

test("it follows the settings, never the Host header", async () => {
  const plain = (await (await startApp()).get("/openapi.json")).json;
  expect(plain.servers).toEqual([{ url: "/" }]);
  expect(plain.paths["/api/v1/me"].get["x-rate-limit"]).toBeNull();
  const { json } = await (await startApp({ publicUrl: "https://example.com/auth" })).get("/openapi.json");
  expect(json.servers).toEqual([{ url: "https://example.com/auth" }]);
});

test("the check of answers in these tests notices each kind of departure", () => {
  const user = { id: 1, name: "Ann", email: "ann@example.com", email_verified: false };
  const check = (status, json) => departure("GET", "/api/v1/me", { status, json, headers: new Headers() });
  const success = (data) => ({ success: true, message: "", data });
  const failure = (code) => ({ success: false, message: "", errors: { code } });
  expect([check(200, success(user)), check(403, failure("FORBIDDEN"))]).toEqual([undefined, undefined]);
  expect(check(200, success({ ...user, password_hash: "x" }))).toContain("password_hash");
  expect(check(200, success({ ...user, id: "1" }))).toContain("must be integer");
  expect(check(409, failure("CONFLICT"))).toContain("declares no");
  expect(check(403, failure("REGISTRATION_DISABLED"))).toContain("allowed values");
  expect(check(429, failure("RATE_LIMITED"))).toContain("Retry-After");
});
