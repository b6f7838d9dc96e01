import { describe, expect, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { times } from "../support/http.js";
import { DATABASES, eventually, installOn, logsOf, metricsUrl, scrape } from "./support.js";

const METRICS = { NARTHEX_METRICS_PORT: "0" };

for (const { kind, available } of DATABASES) {
  test.runIf(available)(`metrics count requests, outcomes, refusals and mail on ${kind}`, async () => {
    const deadSmtp = `smtp://127.0.0.1:${await freePort()}`;
    const server = await (await installOn(kind)).serve({
      ...METRICS,
      NARTHEX_RATE_ME: "3",
      NARTHEX_SMTP_URL: deadSmtp,
    });
    expect(await scrape(server)).toMatchObject({
      'narthex_rate_limit_refusals_total{limit="me"}': 0,
      narthex_mail_queue_length: 0,
      narthex_mail_queue_oldest_seconds: 0,
    });

    const ann = await server.register();
    await server.delete("/me/tokens/77", undefined, ann);
    await server.statuses(ann.token, ann.token, ann.token, "1|wrong");
    await server.login(ann.email);
    await server.login(ann.email, { password: "wrong" });
    await eventually(async () => (await scrape(server))['narthex_mail_attempts_total{outcome="retried"}']).not.toBe(0);

    const samples = await scrape(server);
    expect(samples).toMatchObject({
      'narthex_http_requests_total{method="DELETE",route="/api/v1/me/tokens/:id",status="404"}': 1,
      'narthex_http_requests_total{method="GET",route="/api/v1/me",status="200"}': 2,
      'narthex_http_requests_total{method="GET",route="/api/v1/me",status="429"}': 1,
      'narthex_http_request_duration_seconds_count{method="GET",route="/api/v1/me"}': 4,
      'narthex_token_checks_total{outcome="OK"}': 4,
      'narthex_token_checks_total{outcome="UNAUTHENTICATED"}': 1,
      'narthex_logins_total{outcome="OK"}': 1,
      'narthex_logins_total{outcome="INVALID_CREDENTIALS"}': 1,
      'narthex_rate_limit_refusals_total{limit="me"}': 1,
      narthex_rate_limit_fallback: 0,
      narthex_database_up: 1,
      narthex_mail_queue_length: 1,
    });
    expect(samples['narthex_http_request_duration_seconds_sum{method="GET",route="/api/v1/me"}']).toBeGreaterThan(0);
    expect(samples.narthex_mail_queue_oldest_seconds).toBeGreaterThan(0);
    expect((await server.stop()).status).toBe(0);
  });
}

describe("the metrics port", () => {
  test("is off by default", async () => {
    const server = await (await installOn("sqlite")).serve();
    expect((await server.get(`${server.url}/metrics`)).status).toBe(404);
    await server.stop();
    expect(logsOf(server).map(({ msg }) => msg)).not.toContain("Serving metrics");
  });

  test("serves metrics alone, on the configured host, with labels that callers cannot choose", async () => {
    const server = await (await installOn("sqlite")).serve(METRICS);
    const url = await metricsUrl(server);
    expect(new URL(url).hostname).toBe("127.0.0.1");
    expect((await server.get(url)).headers.get("content-type")).toContain("text/plain; version=0.0.4");
    expect((await server.post(url)).status).toBe(405);
    expect((await server.get(new URL("/api/v1/health", url).href)).status).toBe(404);
    expect((await server.get(`${server.url}/metrics`)).status).toBe(404);

    await times(10, async (n) => {
      await server.get(`/mine-${n}?token=mine`);
      await server.get(`/posts/mine-${n}`);
      await server.request(n % 2 ? "PURGE" : "MKCOL", `${server.url}/forward-auth/mine-${n}`);
    });
    const samples = await scrape(server);
    expect(Object.keys(samples).join()).not.toContain("mine");
    expect(samples).toMatchObject({
      'narthex_http_requests_total{method="GET",route="unmatched",status="404"}': 11,
      'narthex_http_requests_total{method="GET",route="/api/v1/posts/:slug",status="404"}': 10,
      'narthex_http_requests_total{method="other",route="/forward-auth/*",status="401"}': 10,
    });
  });

  test("stops start-up, naming the setting, when either port is taken", async () => {
    const narthex = await installOn("sqlite", { ...METRICS, NARTHEX_PORT: "0" });
    const { port } = new URL((await narthex.serve()).url);
    for (const variable of ["NARTHEX_METRICS_PORT", "NARTHEX_PORT"]) {
      const answer = await narthex.run(["serve"], { env: { [variable]: port } });
      expect(answer).toMatchObject({ status: 1, stderr: expect.stringContaining(`or set ${variable}.`) });
    }
  });
});
