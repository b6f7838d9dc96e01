import { describe, expect, test } from "vitest";
import { DAY, MINUTE } from "../../src/platform/time.js";
import { timeReader } from "../../src/tools/import/times.js";
import { can, laravelApp, moved, newTarget, SOURCES, tokenOf } from "./support.js";

const ago = (time) => new Date(Date.now() - time).toJSON().slice(0, 19).replace("T", " ");

test.each([
  ["Europe/Berlin", "2024-03-31 01:59:59", "2024-03-31T00:59:59.000Z"],
  ["Europe/Berlin", "2024-03-31 02:30:00", "2024-03-31T01:30:00.000Z"],
  ["Europe/Berlin", "2024-03-31 03:00:00", "2024-03-31T01:00:00.000Z"],
  ["Europe/Berlin", "2024-10-27 02:30:00", "2024-10-27T00:30:00.000Z"],
  ["Europe/Berlin", "2024-10-27 03:00:00", "2024-10-27T02:00:00.000Z"],
  ["America/New_York", "2026-03-08 02:30:00", "2026-03-08T07:30:00.000Z"],
  ["America/New_York", "2026-11-01 01:30:00", "2026-11-01T05:30:00.000Z"],
  ["Asia/Kathmandu", "2024-01-01 05:45:00.123456", "2024-01-01T00:00:00.123Z"],
  ["Asia/Tokyo", "2024-01-01", "2023-12-31T15:00:00.000Z"],
  ["Asia/Tokyo", "2024-01-01T12:00:00.000000Z", "2024-01-01T12:00:00.000Z"],
  ["Asia/Tokyo", "2024-01-01 12:00:00-03:30", "2024-01-01T15:30:00.000Z"],
  ["Asia/Tokyo", "1704067200", "2024-01-01T00:00:00.000Z"],
  ...["0000-00-00 00:00:00", "2024-02-30 00:00:00", "infinity", "", "0"].map((cell) => ["Asia/Tokyo", cell, null]),
])("in %s, '%s' is %s", (zone, cell, instant) => {
  expect(new Date(timeReader(zone)(cell)).toJSON()).toBe(instant);
});

test.each(["Europe/London", "America/Santiago", "Australia/Lord_Howe", "Pacific/Apia"])(
  "through a year in %s, a time reads back as itself, or as the earlier of two",
  (timeZone) => {
    const read = timeReader(timeZone);
    const { format } = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
    const wrong = [];
    for (let time = Date.UTC(2011, 0, 5); time < Date.UTC(2012, 0, 5); time += 50 * MINUTE) {
      const instant = read(format(time));
      if (instant !== time && !(instant < time && format(instant) === format(time))) wrong.push(format(time));
    }
    expect(wrong).toEqual([]);
  },
);

for (const kind of SOURCES) {
  describe.runIf(can[kind])(`times from ${kind}`, () => {
    test("are read in the app's zone, not in this machine's", async () => {
      const [gap, overlap, summer] = ["2024-03-31 02:30:00", "2024-10-27 02:30:00", "2024-07-01 12:00:00"];
      const source = await laravelApp(kind, {
        userColumns: { created_at: kind === "mariadb" ? "datetime" : "timestamp" },
        users: [{ created_at: gap, updated_at: overlap, email_verified_at: summer }],
        tokens: [{ last_used_at: summer }, {}],
      });
      const target = await newTarget("sqlite", { TZ: "America/Los_Angeles" });
      await target.import(source, "--timezone=Europe/Berlin");
      const app = await target.start();
      expect(await app.column("users", "created_at")).toEqual(["2024-03-31T01:30:00.000Z"]);
      expect(await app.column("users", "updated_at")).toEqual(["2024-10-27T00:30:00.000Z"]);
      expect(await app.column("users", "email_verified_at")).toEqual(["2024-07-01T10:00:00.000Z"]);
      expect((await app.get("/me/tokens", { token: tokenOf(2) })).data.find(({ id }) => id === 1)).toMatchObject({
        created_at: "2024-01-15T11:00:00+00:00",
        last_used_at: "2024-07-01T10:00:00+00:00",
      });
    });

    test("that cannot be read verify nobody and keep no token alive", async () => {
      const bad = { sqlite: "yesterday", mariadb: "0000-00-00 00:00:00", postgres: "infinity" }[kind];
      const source = await laravelApp(kind, {
        users: [{ email_verified_at: bad, created_at: null }],
        tokens: [{ expires_at: bad }, { created_at: bad }, { created_at: null }, { last_used_at: bad }],
      });
      const { report, app } = await moved(source);
      expect(await app.checks(1, 2, 3, 4)).toEqual([401, 200, 200, 200]);
      expect((await app.get("/me", { token: tokenOf(2) })).data.email_verified).toBe(false);
      expect(report.rows.unusable_tokens).toEqual(["token 1 of user 1"]);
      expect(report.rows.unreadable_times).toHaveLength(3);

      const aged = await moved(source, ["--source-expiration=52560000"]);
      expect(await aged.app.checks(1, 2, 3, 4)).toEqual([401, 401, 401, 200]);
    });
  });
}

describe.runIf(can.mariadb)("a MySQL TIMESTAMP", () => {
  test("is read in the session's zone, which the URL can name", async () => {
    const source = await laravelApp("mariadb");
    await source.run("set time_zone = '+09:00'; update personal_access_tokens set created_at = '2024-05-01 09:00:00'");
    const report = await (await newTarget()).import(
      { from: `${source.from}?timezone=+09:00` },
      "--timezone=Asia/Tokyo",
    );
    expect(report).toMatchObject({
      session_timezone: "+09:00",
      tokens: { oldest_created_at: "2024-05-01T00:00:00+00:00" },
    });
  });
});

describe.runIf(can.postgres)("a timestamptz", () => {
  test("is an instant, whatever the app's zone and the server's settings", async () => {
    const source = await laravelApp("postgres", {
      tokenColumns: { created_at: "timestamptz" },
      tokens: [{ created_at: "2024-05-01 09:00:00+02" }],
    });
    const database = new URL(source.from).pathname.slice(1);
    await source.run(`alter database ${database} set timezone = 'Asia/Kolkata';
      alter database ${database} set datestyle = 'German'`);
    const report = await (await newTarget()).import(source, "--timezone=Asia/Tokyo");
    expect(report.tokens.oldest_created_at).toBe("2024-05-01T07:00:00+00:00");
  });
});

test("Sanctum's expiration ends each token when Sanctum would have", async () => {
  const tokens = [
    { created_at: ago(61 * MINUTE) },
    { created_at: ago(30 * MINUTE), expires_at: ago(-DAY) },
    { created_at: ago(0), expires_at: ago(-10 * MINUTE) },
  ];
  const { report, app } = await moved(await laravelApp("sqlite", { tokens }), ["--source-expiration=60"]);
  expect(report.warnings).toEqual([]);
  expect(await app.checks(1, 2, 3)).toEqual([401, 200, 200]);
  app.advance(11 * MINUTE);
  expect(await app.checks(2, 3)).toEqual([200, 401]);
  app.advance(20 * MINUTE);
  expect(await app.checks(2)).toEqual([401]);
});

test("the report names the tokens that Narthex's own settings end, and those from the future", async () => {
  const tokens = [
    { created_at: ago(100 * DAY), last_used_at: ago(DAY) },
    { created_at: ago(50 * DAY) },
    { created_at: ago(50 * DAY), last_used_at: ago(DAY) },
    { created_at: ago(-DAY) },
  ];
  const target = await newTarget("sqlite", { NARTHEX_TOKEN_EXPIRATION: "90d", NARTHEX_TOKEN_IDLE_EXPIRATION: "30d" });
  expect((await target.import(await laravelApp("sqlite", { tokens }))).rows).toMatchObject({
    ended_by_expiration: ["token 1 of user 1"],
    ended_by_idle_expiration: ["token 2 of user 1"],
    future_times: ["token 4 of user 1"],
  });
  const app = await target.start({ tokenExpiration: "90d", tokenIdleExpiration: "30d" });
  expect(await app.checks(1, 2, 3)).toEqual([401, 401, 200]);
});
