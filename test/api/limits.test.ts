import { expect, test } from "vitest";
import { MINUTE, SECOND } from "../../src/platform/time.js";
import { DEFAULT_LIMITS, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";

test.each([
  ["POST", "/auth/login", 5],
  ["POST", "/auth/register", 3],
  ["POST", "/auth/forgot-password", 3],
  ["GET", "/health", 60],
  ["GET", "/me", 120],
  ["GET", "/admin/audit", 30],
])("%s %s takes exactly %i requests a minute", async (method, path, most) => {
  const app = await startApp(DEFAULT_LIMITS);
  const token = await app.issue((await app.admin()).id, ["user", "admin"]);
  const call = () => app.request(method, path, { token });

  const answers = await times(most + 3, call);
  expect(tally(answers)[429]).toBe(3);
  const remaining = answers
    .filter(({ status }) => status !== 429)
    .map(({ headers }) => Number(headers.get("x-ratelimit-remaining")));
  expect(remaining.sort((a, b) => a - b)).toEqual([...Array(most).keys()]);

  app.advance(MINUTE - 1);
  const { code, headers } = await call();
  expect([code, headers.get("retry-after"), headers.get("x-ratelimit-limit")]).toEqual([
    "RATE_LIMITED",
    "1",
    String(most),
  ]);
  app.advance(1);
  expect((await call()).headers.get("x-ratelimit-remaining")).toBe(String(most - 1));
});

test("each group has its own counter, and the probes have none", async () => {
  const app = await startApp({ rateLogin: "1", rateRegister: "1", rateForgotPassword: "1", ratePublic: "1" });
  for (const path of ["/auth/login", "/auth/register", "/auth/forgot-password", "/auth/reset-password"]) {
    expect([(await app.post(path)).status, (await app.post(path)).status]).toEqual([422, 429]);
  }
  expect((await app.post("/auth/%6cogin")).status).toBe(429);
  expect(tally(await times(70, (index) => app.get(`${app.url}/${index % 2 ? "healthz" : "readyz"}`)))).toEqual({
    200: 70,
  });
});

test("/me counts a user across tokens and addresses, apart from other users and from /admin", async () => {
  const app = await startApp({ rateMe: "2", rateAdmin: "1" });
  const ann = await app.register("ann@example.com");
  const bo = await app.register("bo@example.com");
  const second = await app.issue(ann.id, ["user", "admin"]);
  expect((await app.get("/me", { token: ann.token, from: "203.0.113.1" })).status).toBe(200);
  expect((await app.get("/me", { token: second, from: "203.0.113.2" })).status).toBe(200);
  expect(await app.statuses(ann.token, bo.token)).toEqual([429, 200]);
  expect((await app.get("/admin/users", { token: second })).status).toBe(200);
});

test("bad tokens and strangers at /admin share 60 a minute, which never blocks an allowed request", async () => {
  const app = await startApp({ rateAdmin: "1" });
  const ann = await app.register();
  const admin = await app.issue(ann.id, ["admin"]);
  expect(tally(await times(30, () => app.get("/admin/users", { token: ann.token })))).toEqual({ 403: 30 });
  expect(tally(await times(32, (index) => app.get("/me", { token: index % 2 ? "1|bad" : undefined })))).toEqual({
    401: 30,
    429: 2,
  });
  expect((await app.get("/me", { from: "203.0.113.1" })).status).toBe(401);
  expect((await app.get("/me", { token: ann.token })).status).toBe(200);
  expect((await app.get("/admin/users", { token: admin })).status).toBe(200);
});

test("forwarded addresses count from a trusted proxy alone, IPv6 by its /64 and without a port", async () => {
  const status = async (app, from) => (await app.get("/health", { from })).status;
  const direct = await startApp({ ratePublic: "1", trustedProxies: "" });
  expect([await status(direct, "203.0.113.1"), await status(direct, "203.0.113.2")]).toEqual([200, 429]);

  const proxied = await startApp({ ratePublic: "1", trustedProxies: "127.0.0.1, 10.0.0.0/8" });
  const table = [
    ["203.0.113.9:51234", 200],
    ["203.0.113.9:51235", 429],
    ["198.51.100.1, 203.0.113.9, 10.1.1.1", 429],
    ["::ffff:203.0.113.9", 429],
    ["2001:db8:1:2::1", 200],
    ["[2001:DB8:1:2:ffff::9]:443", 429],
    ["2001:db8:1:3::1", 200],
  ];
  for (const [from, expected] of table) expect(await status(proxied, from), from).toBe(expected);
});

test.each(["ann@example.com", "nobody@example.com"])(
  "twenty failed logins close %s for 15 minutes, from any number of addresses",
  async (email) => {
    const app = await startApp();
    await app.register("ann@example.com");
    const guess = (index) =>
      app.login(index % 2 ? email : email.toUpperCase(), { password: "wrong" }, { from: `203.0.113.${index}` });
    expect(tally(await times(25, guess))).toEqual({ 401: 20, 429: 5 });
    expect(
      await app.db.selectFrom("audit_log").select("id").where("event", "=", "login.failed").execute(),
    ).toHaveLength(20);

    app.advance(15 * MINUTE - 30 * SECOND);
    const refused = await app.login(email, {}, { from: "198.51.100.1" });
    expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "30"]);
    app.advance(30 * SECOND);
    expect((await guess(1)).status).toBe(401);
  },
);

test("a closed email keeps its tokens and its usual address, and a reset opens it", async () => {
  const app = await startApp();
  const ann = await app.register("ann@example.com", {}, { from: "2001:db8::1" });
  await times(20, () => app.login(ann.email, { password: "wrong" }, { from: "203.0.113.1" }));
  expect((await app.login(ann.email, {}, { from: "198.51.100.1" })).status).toBe(429);
  expect(await app.statuses(ann.token)).toEqual([200]);
  expect((await app.login(ann.email, {}, { from: "2001:db8::2" })).status).toBe(200);
  expect((await app.login(ann.email, {}, { from: "198.51.100.1" })).status).toBe(429);

  await app.post("/auth/reset-password", { token: await app.resetSecret(ann.email), password: PASSWORD });
  expect((await app.login(ann.email, {}, { from: "198.51.100.1" })).status).toBe(200);
});

test("logins that succeed are no failures", async () => {
  const app = await startApp();
  const { email } = await app.register();
  for (let index = 0; index < 22; index++)
    expect((await app.login(email, {}, { from: `203.0.113.${index}` })).status).toBe(200);
});

test("five wrong current passwords close every route that takes one, for that user", async () => {
  const app = await startApp();
  const ann = await app.register("ann@example.com");
  const bo = await app.register("bo@example.com");
  const rename = ({ token }, current_password) => app.patch("/me", { current_password, name: "New" }, { token });
  expect(tally(await times(8, () => rename(ann, "wrong")))).toEqual({ 422: 5, 429: 3 });
  const body = { current_password: PASSWORD, password: "another password", otp: "123456" };
  for (const [method, path] of [
    ["PATCH", "/me"],
    ["DELETE", "/me"],
    ["PUT", "/me/password"],
    ["POST", "/me/two-factor"],
    ["DELETE", "/me/two-factor"],
  ]) {
    expect((await app.request(method, path, { token: ann.token, body })).status, path).toBe(429);
  }
  expect((await rename(bo, PASSWORD)).status).toBe(200);
  app.advance(15 * MINUTE);
  expect((await rename(ann, PASSWORD)).status).toBe(200);
});
