import { expect, test } from "vitest";
import { tally, times } from "../support/http.js";
import { installOn, keepBusy, scrape } from "./support.js";

const MEGABYTE = 1024 * 1024;

test("a flood of logins from many addresses is shed, while token checks go on and memory stays flat", async () => {
  const narthex = await installOn("sqlite", {
    NARTHEX_RATE_LOGIN: "",
    NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
    NARTHEX_METRICS_PORT: "0",
    // One hash at a time, so that the queue is the same on every machine.
    UV_THREADPOOL_SIZE: "2",
  });
  const server = await narthex.serve();
  const ann = await server.register();
  let sent = 0;
  const guess = () => server.login(`user${++sent}@example.com`, {}, { from: `2001:db8:${sent.toString(16)}::1` });

  async function wave() {
    let [checks, peak] = [0, 0];
    const rest = keepBusy(1, async () => {
      expect(await server.statuses(ann.token)).toEqual([200]);
      if (checks++ % 5 === 0) peak = Math.max(peak, (await scrape(server)).process_resident_memory_bytes);
    });
    const answers = await times(400, guess);
    await rest();
    expect(Object.keys(tally(answers))).toEqual(["401", "503"]);
    expect(answers.find(({ status }) => status === 503).headers.get("retry-after")).toBe("2");
    expect(checks).toBeGreaterThan(5);
    return peak;
  }

  const first = await wave();
  await wave();
  // Each hash that ran unqueued would take 19 MiB.
  expect((await wave()) - first).toBeLessThan(80 * MEGABYTE);
  expect((await server.login(ann.email)).status).toBe(200);
});
