import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { respellTime } from "../../src/tools/import/source/dates.js";
import { openSource } from "../../src/tools/import/source/open.js";
import { timeReader } from "../../src/tools/import/times.js";
import { exportFile, HASH, moved, newTarget } from "./support.js";

const CLEAN = `id,name,email,password,banned_at\n1,Zoë Šimek,zoe@example.com,${HASH},\n2,"Lee, Ann",ann@example.com,,2024-02-03\n`;
const ROWS = [
  ["1", "Zoë Šimek", "zoe@example.com", HASH, null],
  ["2", "Lee, Ann", "ann@example.com", null, "2024-02-03"],
];
const OBJECTS = ROWS.map(([id, name, email, password, banned_at]) => ({
  id: Number(id),
  name,
  email,
  password,
  banned_at,
}));
const LINES = OBJECTS.map((user) => `${JSON.stringify(user)}\n`).join("");
const separatedBy = (mark) => CLEAN.replace(/,(?! )/g, mark);

async function rowsOf(content, options = {}) {
  const source = await openSource(exportFile(content).from, options);
  return source.query("select id, name, email, password, banned_at from users").finally(source.close);
}

test.each(
  Object.entries({
    "a byte-order mark and CRLF": `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`,
    "CR alone": CLEAN.replaceAll("\n", "\r"),
    "UTF-16 and tabs": Buffer.from(`\ufeff${separatedBy("\t")}`, "utf16le"),
    "UTF-16 without a mark": Buffer.from(CLEAN, "utf16le").swap16(),
    "Windows-1252": Buffer.from(CLEAN.replace("Š", "\x8a"), "latin1"),
    "semicolons and Excel's hint": `sep=;\n${separatedBy(";")}`,
    "a title": `Users, all of them\nExported by root@example.com\n,,,,\n${CLEAN}`,
    "empty rows and a repeated header": CLEAN.replace("\n2,", "\n\n,,,,\nid,name,email,password,banned_at\n2,"),
    "padding, NULL and 1.0": CLEAN.replace("\n1,", "\n 1.0 , ").replace(",,2024", ",NULL,2024"),
    "digits in full width": CLEAN.replace("\n1,", "\n１,").replace("2024-02", "２０２４－０２"),
    "a 1 in scientific notation": CLEAN.replace("\n1,", "\n1.00E+00,"),
    "a last separator": CLEAN.replaceAll("\n", ",\n"),
    "an apostrophe before each text": CLEAN.replace(/(?<=,"?)(?=Zoë|Lee|zoe@|ann@|\$2)/g, "'"),
    "gzip around it": gzipSync(CLEAN),
    "a title in brackets": `[Users]\n${CLEAN}`,
    "a JSON list": JSON.stringify(OBJECTS),
    "a JSON list inside an object": JSON.stringify({ total: 2, links: [], users: OBJECTS }, null, 2),
    "JSON lines, a mark and CRLF": `\ufeff\n${LINES}\n`.replaceAll("\n", "\r\n"),
    "JSON lines in UTF-16": Buffer.from(LINES, "utf16le"),
    "indented JSON objects in a row": OBJECTS.map((user) => JSON.stringify(user, null, 2)).join("\n"),
    "JSON keys in two spellings": LINES.replace('"banned_at":null', '"banned_at":""').replace(
      '"banned_at":"2',
      '"bannedAt":"2',
    ),
    "MongoDB's JSON": LINES.replace('"2024-02-03"', '{"$date":"2024-02-03"}'),
  }),
)("a file with %s gives the rows of a clean one", async (_, content) => {
  expect(await rowsOf(content)).toEqual(ROWS);
});

test.each([
  ["an unquoted separator", CLEAN.replace('"Lee, Ann"', "Lee, Ann"), "line 3 has 6 cells, but the header has 5"],
  ["a line that is cut short", `${CLEAN.replace("Lee, ", "Lee\n")}\n3,Cy,cy@example.com`, "line 6 has 3 cells"],
  ["an open quote", `${CLEAN}3,Cy,cy@example.com,"${HASH},\n`, "line 4 has a quote that is not closed"],
  ["a quote that swallows a user", CLEAN.replace("Zoë", '"Zoë').replace('"Lee, Ann"', 'Ann"'), "line 2 opens a quote"],
  ["no header", CLEAN.replace(/.*\n/, ""), "must name the columns"],
  ["one name twice", CLEAN.replace("name", "E-Mail"), "line 1 names the column email twice"],
  ["another code page", Buffer.from(CLEAN.replace("Zoë Šimek", "\xc8\xe2\xe0\xed"), "latin1"), /line 2 .*--encoding/],
  ["a workbook's bytes", Buffer.from("PK\x03\x04 and so on"), "Save its sheet as CSV"],
  ["an early NUL byte", CLEAN.replace("name", "n\0ame"), "line 1 has a NUL byte (0x00) at character 5"],
  ["a later NUL byte", CLEAN.replace("Lee", "L\0\0ee"), "line 3 has a NUL byte"],
  ["a JSON line that is cut short", `${LINES}{"password":"${HASH}`, "line 3 is not valid JSON"],
  ["a JSON value without quotes", `${LINES}{"password":${HASH}}`, "line 3 is not valid JSON"],
  [
    "a comma missing in JSON",
    JSON.stringify(OBJECTS, null, 1).replace('"id": 2,', '"id": 2'),
    "line 11 is not valid JSON",
  ],
  ["NaN in JSON", JSON.stringify(OBJECTS, null, 1).replace('"id": 2', '"id": NaN'), "line 10 is not valid JSON"],
  ["a JSON list of other things", '[{"email":"a@example.com"}, 7]', "record 2 is not an object"],
  ["users under their keys", JSON.stringify({ ...OBJECTS }), "Save them as a list"],
  ["an empty JSON list", "[]", "it has no users"],
  ["nothing", "", "it is empty"],
])("a file with %s is refused with the cause, and without a hash", async (_, content, cause) => {
  const { message } = await rowsOf(content).catch((error) => error);
  expect(message).toMatch(cause);
  expect(message).not.toContain(HASH.slice(7, 20));
});

test("a long number in JSON keeps every digit, and a nested value has a column", async () => {
  const content = '{"email":"a@example.com","sub":108234567890123456789,"app":{"note":"1234567890123456789"}}';
  const source = await openSource(exportFile(content).from, {});
  expect(await source.query('select sub, "app.note" from users').finally(source.close)).toEqual([
    ["108234567890123456789", "1234567890123456789"],
  ]);
});

test("one address that starts with an apostrophe is kept, with a warning", async () => {
  const { report, app } = await moved(exportFile("email,password\n'tis@example.com,\na@example.com,\n"));
  expect(report.rows.marked_emails).toHaveLength(1);
  expect((await app.column("users", "email"))[0]).toBe("'tis@example.com");
});

test("--encoding names another code page", async () => {
  const content = Buffer.from(CLEAN.replace("Zoë Šimek", "\xc8\xe2\xe0\xed"), "latin1");
  expect((await rowsOf(content, { encoding: "windows-1251" }))[0][1]).toBe("Иван");
});

test.each([
  "2024-02-03T14:05:00.000Z",
  "2024-02-03 15:05:00 +0100",
  "2024-02-03 14:05:00 UTC",
  "2024/2/3 14:05",
  "03.02.2024 14:05",
  "2/3/24 2:05\u202fPM",
  "3 Feb 2024, 14:05",
  "February 3rd, 2024 at 2:05 p.m.",
  "Sat, 03 Feb 2024 14:05:00 GMT",
  "Sat Feb 03 2024 15:05:00 GMT+0100 (Central European Standard Time)",
  "45325.586805556",
  "1706969100",
  "1706969100000",
])("%s is read as a time", (text) => {
  const time = timeReader("UTC")(respellTime(text, text.includes("/") ? "mdy" : undefined));
  expect(new Date(time).toJSON()).toBe("2024-02-03T14:05:00.000Z");
});

test("a spreadsheet's users log in, under headers and dates as people write them", async () => {
  const source = exportFile(`Our users\nFirst Name;Last Name;E-Mail;Password Hash;Email Verified;Created At;Banned At
Ann;Lee;ann@example.com;${HASH};TRUE;03/02/2024;\nBo;;bo@example.com;${HASH};no;25/02/2024;01/03/2024`);
  const target = await newTarget();
  const { suggested, report } = await target.follow(source);
  expect(suggested).toEqual(["--banned-column", "Banned At"]);
  expect(report.rows.banned).toEqual([expect.stringContaining("user 2 (bo@example.com) on line 4")]);
  const app = await target.start();
  expect([await app.logIn("ann@example.com"), await app.logIn("bo@example.com")]).toEqual([200, 403]);
  expect(await app.column("users", "name")).toEqual(["Ann Lee", "Bo"]);
  expect(await app.column("users", "email_verified_at")).toEqual(["2024-02-03T00:00:00.000Z", null]);
  expect((await app.register("new@example.com")).id).toBe(3);
});

test("what could be read in two ways, or is no user, stops the import with its line", async () => {
  const header = "id,email,password,created_at\n";
  const dated = `${header}1,a@example.com,,01/02/2024\n`;
  const source = exportFile(
    `${dated}1.23E+15,b@example.com,,\n1,c@example.com,,\nTotal,3,,\n5,d@example.com,,${HASH}\n`,
  );
  const report = await (await newTarget()).stopped(source);
  expect(report.rows).toMatchObject({
    unreadable_cells: [
      'user 1 (a@example.com) on line 2: "01/02/2024"',
      "user 5 (d@example.com) on line 6: a long value",
    ],
    unusable_keys: ["users: 1.23E+15, on line 3"],
    shared_keys: ["users: 1, on line 4"],
    rows_without_email: ["line 5"],
  });
  const { app } = await moved(exportFile(dated), ["--date-order=mdy"]);
  expect(await app.column("users", "created_at")).toEqual(["2024-01-02T00:00:00.000Z"]);
});

test("a date with dots has its day first, whatever the file's other dates prove", () => {
  expect([respellTime("01.02.2027", undefined, "mdy"), respellTime("01.02.2027", "mdy")]).toEqual([
    "2027-02-01",
    "2027-01-02",
  ]);
});
