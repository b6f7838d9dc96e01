import axe from "axe-core";
import { describe, expect, test } from "vitest";
import { openPage } from "../client/browser.js";
import { DEFAULT_LIMITS, startApp } from "../support/app.js";
import { has } from "../support/needs.js";

describe.runIf(has.chromium)("/docs", () => {
  test("shows every operation, loads nothing else, and has no dead link", async () => {
    const app = await startApp(DEFAULT_LIMITS);
    const page = await openPage();
    const [requests, complaints] = [[], []];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    await page.goto(`${app.url}/docs`);
    expect({ requests, complaints }).toEqual({ requests: [`${app.url}/docs`], complaints: [] });

    const ids = await page.$$eval("[id]", (nodes) => nodes.map((node) => node.id));
    const { paths } = (await app.get("/openapi.json")).json;
    const operations = Object.values(paths).flatMap((methods) => Object.values(methods));
    const anchors = await page.$$eval("a[href^='#']", (links) => links.map((link) => link.hash.slice(1)));
    expect(ids).toEqual(expect.arrayContaining([...operations.map(({ operationId }) => operationId), ...anchors]));
    expect(new Set(ids).size).toBe(ids.length);
    expect(await page.innerText("#createComment")).toMatch(/comments:write.*120 requests.*5000 characters.*NOT_FOUND/s);
    expect(await page.$eval("text=OpenAPI 3.1 >> nth=0", (link) => link.href)).toBe(`${app.url}/api/v1/openapi.json`);

    await page.evaluate(axe.source);
    expect((await page.evaluate("axe.run()")).violations.map(({ id }) => id)).toEqual([]);
    await page.setViewportSize({ width: 375, height: 700 });
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(375);
  });
});
