import { expect, test } from "vitest";
import { startApp } from "../support/app.js";

test.each(["/console", "/console/", "/console/users/7?page=2"])(
  "%s has a strict policy, and finds its files",
  async (path) => {
    const app = await startApp();
    const page = await app.get(app.url + path);
    const policy = page.headers.get("content-security-policy");
    expect(policy).toMatch(/^default-src 'none'; script-src 'self'; .*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|\*/);

    const files = [...page.text.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, file]) => new URL(file, app.url + path));
    expect(files).toHaveLength(3);
    for (const { href } of files) {
      const { status, headers } = await app.get(href);
      expect([status, headers.get("content-encoding")]).toEqual([200, "gzip"]);
      expect(headers.get("cache-control")).toContain("immutable");
      expect(Number(headers.get("content-length"))).toBeLessThan(100_000);
      const plain = await app.get(href, { headers: { "accept-encoding": "gzip;q=0" } });
      expect(plain.headers.get("content-encoding")).toBeNull();
    }
  },
);

test("nothing but the built files is served", async () => {
  const app = await startApp();
  for (const path of ["nothing", "assets/nothing.js", "assets/..%2Findex.html", "assets/..%2F..%2Fmount.js"]) {
    const { status, headers } = await app.get(`${app.url}/console/${path}`);
    expect([status, headers.get("cache-control")], path).toEqual([404, "no-store"]);
  }
});
