import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { installation } from "../support/command.js";
import { findBreaks } from "./breaks.js";
import { RELEASES } from "./releases.js";

const documentOf = (version) => JSON.parse(readFileSync(new URL(`${version}/openapi.json`, import.meta.url), "utf8"));

test.for(RELEASES)("the server's document holds all that $version promised", async ({ version, settings }) => {
  const server = await installation(settings).serve();
  const served = await (await fetch(`${server.url}/api/v1/openapi.json`)).json();
  expect(findBreaks(documentOf(version), served)).toEqual([]);
});

function breaksAfter(change) {
  const released = documentOf("0.2.0");
  const document = structuredClone(released);
  const { paths, components } = document;
  const login = paths["/api/v1/auth/login"].post;
  const body = login.requestBody.content["application/json"].schema;
  change({ paths, ...components, login, body, list: paths["/api/v1/me/tickets"].get });
  return findBreaks(released, document).join("\n");
}

const set = Object.assign;
const text = { type: "string" };

test.each([
  ["/api/v1/health: gone", ({ paths }) => delete paths["/api/v1/health"]],
  ["/api/v1/me patch: gone", ({ paths }) => delete paths["/api/v1/me"].patch],
  ["login post 401: gone", ({ login }) => delete login.responses[401]],
  ["operationId changed", ({ login }) => set(login, { operationId: "signIn" })],
  ["security changed", ({ login }) => set(login, { security: [{ token: [] }] })],
  ["security changed", ({ list }) => list.security.push({})],
  ["urlencoded: gone", ({ login }) => delete login.requestBody.content["application/x-www-form-urlencoded"]],
  [".otp: gone", ({ body }) => delete body.properties.otp],
  [".otp: newly required", ({ body }) => body.required.push("otp")],
  [".password: maxLength takes less", ({ body }) => body.properties.password.maxLength--],
  [".password: minLength takes less", ({ body }) => body.properties.password.minLength++],
  [".email: pattern changed", ({ body }) => set(body.properties.email, { pattern: "@" })],
  [".otp: type takes less", ({ body }) => set(body.properties.otp, { type: "integer" })],
  ["query status: gone", ({ list }) => list.parameters.shift()],
  ["query status: a value is gone", ({ list }) => list.parameters[0].schema.enum.pop()],
  ["query q: newly required", ({ list }) => list.parameters.push({ name: "q", in: "query", required: true })],
  [".data.user.email: gone", ({ schemas }) => delete schemas.User.properties.email],
  [".data.email_verified: no longer required", ({ schemas }) => schemas.User.required.pop()],
  [".data[].id: type may give more", ({ schemas }) => set(schemas.Ticket.properties.id, { type: ["integer", "null"] })],
  [".status: enum may give more", ({ schemas }) => schemas.Ticket.properties.status.enum.push("held")],
  [".reasons.*[].code: enum may give more", ({ schemas }) => schemas.Reason.properties.code.enum.push("new")],
  [".reasons.*[].min: gone", ({ schemas }) => delete schemas.Reason.properties.min],
  ["Retry-After: no longer required", ({ headers }) => delete headers["Retry-After"].required],
  ["WWW-Authenticate: gone", ({ responses }) => delete responses.UNAUTHENTICATED.headers["WWW-Authenticate"]],
])("the comparison finds %s", (expected, change) => {
  expect(breaksAfter(change)).toContain(expected);
});

test("the comparison lets additions, wider input and new prose pass", () => {
  const breaks = breaksAfter(({ paths, schemas, headers, login, body, list }) => {
    paths["/api/v1/new"] = { get: list };
    set(login, { summary: "Log in" }).responses[409] = login.responses[400];
    login.requestBody.content["multipart/form-data"] = { schema: body };
    set(body.properties, { remember: text }).password.maxLength++;
    list.parameters.push({ name: "q", in: "query", schema: text });
    list.security.push({ key: [] });
    set(schemas.User.properties, { external_id: text }).name.description = "As they gave it.";
    set(schemas.Reason.properties, { unit: text }).code.description = "Why.";
    headers["WWW-Authenticate"].schema = { type: "string", pattern: "^Bearer" };
  });
  expect(breaks).toBe("");
});
