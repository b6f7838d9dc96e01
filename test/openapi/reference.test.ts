import { describe, expect, test } from "vitest";
import { heading, PHONE, press, sees, useBrowser } from "../console/browser.js";
import { DEFAULT_LIMITS, startApp } from "../support/app.js";
import { has } from "../support/needs.js";

const ALL = ["user", "comments:write", "tickets:write"];

test("every example body is accepted, unless it needs a secret that only a mail or a device has", async () => {
  const app = await startApp();
  const { paths } = (await app.get("/openapi.json")).json;
  const admin = await app.admin();
  const exampleOf = (operation) => operation.requestBody?.content["application/json"].example;
  const registered = await app.post("/auth/register", exampleOf(paths["/api/v1/auth/register"].post));
  expect(registered.status).toBe(201);
  const post = await app.post("/admin/posts", { title: "First", body: "Text" }, admin);
  await app.post(`/admin/posts/${post.data.id}/publish`, {}, admin);

  const operations = Object.entries(paths)
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
    )
    .filter(({ requestBody, operationId }) => requestBody && operationId !== "register")
    .sort((a, b) => (a.operationId === "deleteAccount") - (b.operationId === "deleteAccount"));
  const refused = {};
  for (const { path, method, ...operation } of operations) {
    const login = await app.post("/auth/login", exampleOf(paths["/api/v1/auth/login"].post));
    const token = path.includes("/admin/")
      ? await app.issue(admin.id, ["admin"])
      : await app.issue(login.data.user.id, ALL);
    const body = exampleOf(operation);
    expect(body, path).toBeDefined();
    const answer = await app.request(method.toUpperCase(), app.url + path.replace("{id}", "99"), { body, token });
    if (answer.status === 422) refused[operation.operationId] = Object.keys(answer.fields);
  }
  expect(refused).toEqual({
    acceptInvitation: ["token"],
    checkInvitation: ["token"],
    resetPassword: ["token"],
    verifyEmail: ["token"],
  });
});

describe.runIf(has.chromium)("/docs", () => {
  const { newPage, openConsole } = useBrowser();

  async function tryProfile(page) {
    const operation = page.locator("#operations-me-getProfile");
    await operation.getByText("Read your profile").click();
    const [request] = await Promise.all([page.waitForRequest("**/api/v1/me"), press(operation, "Execute")]);
    return { result: operation.locator(".live-responses-table"), headers: await request.allHeaders() };
  }

  test("shows every operation, tries one with a token, and loads nothing from elsewhere", async () => {
    const app = await startApp(DEFAULT_LIMITS);
    const ann = await app.register();
    const page = await newPage();
    const origins = new Set();
    page.on("request", (request) => origins.add(new URL(request.url()).origin));
    await page.goto(`${app.url}/docs/?url=${app.url}/healthz`);
    await page.getByRole("button", { name: "Authorize", exact: true }).click();
    const { paths } = (await app.get("/openapi.json")).json;
    expect(await page.locator(".opblock").count()).toBe(Object.values(paths).flatMap(Object.keys).length);

    await page.locator("#auth-bearer-value").fill(ann.token);
    await press(page, "Apply credentials");
    await page.locator(".modal-ux .close-modal").click();
    await sees((await tryProfile(page)).result, ann.email);
    expect([...origins]).toEqual([app.url]);
    expect(await page.evaluate("localStorage.length + sessionStorage.length")).toBe(0);
  });

  test("on a phone, the prefilled body registers, a token works with Bearer before it, and nothing scrolls sideways", async () => {
    const app = await startApp();
    const page = await newPage(PHONE);
    await page.goto(`${app.url}/docs`);
    const register = page.locator("#operations-auth-register");
    await register.locator(".opblock-summary-control").first().click();
    const [answer] = await Promise.all([page.waitForResponse("**/auth/register"), press(register, "Execute")]);
    expect(answer.status()).toBe(201);
    const { token, user } = (await answer.json()).data;
    await sees(register.locator(".live-responses-table"), token);
    const width = () => page.evaluate("document.documentElement.scrollWidth");
    expect(await width()).toBeLessThanOrEqual(PHONE.viewport.width);

    await page.getByRole("button", { name: "Authorize", exact: true }).click();
    await page.locator("#auth-bearer-value").fill(`Bearer ${token}`);
    await press(page, "Apply credentials");
    await page.locator(".modal-ux .close-modal").click();
    await sees((await tryProfile(page)).result, user.email);
    expect(await width()).toBeLessThanOrEqual(PHONE.viewport.width);
  });

  test("sends no cookie, and no script in it reaches the console", async () => {
    const { app, page: owners } = await openConsole();
    const { origin } = new URL(owners.url());
    await owners.context().addCookies([{ name: "narthex", value: "1|session", url: origin }]);
    const page = await owners.context().newPage();
    await page.clock.setSystemTime(app.now());
    await page.goto(`${origin}/docs`);
    const { result, headers } = await tryProfile(page);
    await sees(result, "UNAUTHENTICATED");
    expect(headers.cookie).toBeUndefined();

    const reach = (path) => `fetch("${path}").then(({ status }) => status, () => "refused")`;
    expect(await owners.evaluate(reach("/console/api/counts"))).toBe(200);
    for (const path of ["/console/api/counts", "/api/v1/../../console/api/counts", `${app.url}/api/v1/health`]) {
      expect(await page.evaluate(reach(path)), path).toBe("refused");
    }
    expect(await page.evaluate(`open("/console")`)).toBeNull();
    await heading(owners, "Overview");
  });
});
