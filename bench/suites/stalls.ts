import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { freePort } from "../../scripts/services.js";
import type { JsonSchema } from "../../src/platform/shapes/shape.js";
import type { Document, Operation } from "../../src/web/openapi/types.js";
import { type Lab, RAISED_LIMITS } from "../support/lab.js";
import { WAYS_TO_LOG_IN } from "../support/logins.js";
import { options } from "../support/options.js";
import { printTable, whole } from "../support/report.js";
import { WORST_BODIES, WORST_TEXTS } from "../support/worst-inputs.js";

const WATCH = fileURLToPath(new URL("../support/loop-watch.cjs", import.meta.url));
const PASSWORD = "a benchmark password";
const URL_BYTES = 15_000;
const HEADERS = ["authorization", "content-type", "accept-language", "origin", "cookie", "x-forwarded-for"];

interface Trial {
  readonly label: string;
  readonly method: string;
  readonly path: string;
  readonly headers?: Record<string, string>;
  /** Made for each request, for an email that must be new. */
  readonly body?: (email: string) => string;
}

/** The longest of a kind of text that has at most so many characters, and so many bytes once it is written. */
function largest(
  make: (length: number) => string,
  length: number,
  bytes: number,
  write: (text: string) => string,
): string {
  for (let tried = Math.min(length, bytes); ; ) {
    const size = Buffer.byteLength(write(make(tried)));
    if (size <= bytes) return make(tried);
    tried = Math.floor((tried * bytes) / size) - 1;
  }
}

/** Values that pass, so that the request gets as far as its action. */
function usualBody(names: string[], email: string): Record<string, unknown> {
  const usual: Record<string, unknown> = { email, abilities: ["user"], post_id: 1, language: "de" };
  return Object.fromEntries(
    names.map((name) => [name, usual[name] ?? (name.includes("password") ? PASSWORD : "usual")]),
  );
}

/** Each text field at its own limit, and at the limit of the body or the URL. */
function* trialsOf(method: string, pattern: string, { parameters, requestBody }: Operation): Generator<Trial> {
  const path = pattern.replace(/\{\w+\}/g, "1");
  const limit = 1024 * Number(/(\d+) KiB/.exec(requestBody?.description ?? "")?.[1] ?? 0);
  const schema = requestBody?.content["application/json"]?.schema;
  const fields = [
    ...Object.entries((schema?.properties ?? {}) as Record<string, JsonSchema>).map(([name, schema]) => ({
      name,
      schema,
      in: "body",
    })),
    ...parameters,
  ];

  for (const field of fields.filter(({ schema }) => schema.type === "string" || schema.type === "array")) {
    for (const [kind, make] of Object.entries(WORST_TEXTS)) {
      for (const length of new Set([Number(field.schema.maxLength ?? 255), limit || URL_BYTES])) {
        const label = `${method} ${pattern}: ${field.name}, ${kind}`;
        if (field.in !== "body") {
          const value = encodeURIComponent(largest(make, length, URL_BYTES, encodeURIComponent));
          const url =
            field.in === "path" ? pattern.replace(`{${field.name}}`, value) : `${pattern}?${field.name}=${value}`;
          yield { label, method, path: url.replace(/\{\w+\}/g, "1") };
          continue;
        }
        const confirmed =
          field.name.startsWith("password") && fields.some(({ name }) => name === "password_confirmation");
        const value = largest(make, length, (limit - 300) / (confirmed && length < limit ? 2 : 1), JSON.stringify);
        const others =
          confirmed &&
          (length < limit
            ? { password: value, password_confirmation: `${value.slice(1)}a`.toWellFormed() }
            : { password_confirmation: "a" });
        const given = { ...others, [field.name]: field.schema.type === "array" ? [value] : value };
        yield {
          label,
          method,
          path,
          body: (email) => JSON.stringify({ ...usualBody(schema?.required as string[], email), ...given }),
        };
      }
    }
  }
  for (const [kind, [type, make]] of requestBody ? Object.entries(WORST_BODIES) : []) {
    yield {
      label: `${method} ${pattern}: ${kind}`,
      method,
      path,
      headers: { "content-type": type },
      body: () => make(limit),
    };
  }
}

/** What the OpenAPI document does not list: pages, the console's ways in, forward auth and headers. */
function* otherTrials(): Generator<Trial> {
  const posts = [
    "/account/reset-password",
    "/account/verify-email",
    "/console/api/sign-in/link",
    "/console/api/sign-in/passkey",
  ];
  for (const [kind, make] of Object.entries(WORST_TEXTS)) {
    const inUrl = encodeURIComponent(largest(make, URL_BYTES, URL_BYTES, encodeURIComponent));
    for (const start of ["/", "/forward-auth/", "/console/", "/account/reset-password?token="]) {
      yield { label: `GET ${start}…, ${kind}`, method: "GET", path: start + inUrl };
    }
    const value = largest(make, 4096, 16_000, JSON.stringify);
    const body = JSON.stringify({ token: value, secret: value, password: value, password_confirmation: `${value} ` });
    for (const path of posts) yield { label: `POST ${path}, ${kind}`, method: "POST", path, body: () => body };
    const inHeader = /^[ -~]*$/.test(make(100)) ? make(URL_BYTES) : inUrl;
    for (const name of HEADERS) {
      for (const [method, path] of [
        ["GET", "/account/verify-email"],
        ["PATCH", "/api/v1/me"],
      ] as const) {
        const headers = { [name]: name === "authorization" ? `Bearer ${inHeader}` : inHeader };
        yield {
          label: `${method} ${path}: header ${name}, ${kind}`,
          method,
          path,
          headers,
          ...(method !== "GET" && { body: () => "{}" }),
        };
      }
    }
  }
}

/** How long the server's event loop is held by the worst input of every text field of every route. */
export async function stalls(lab: Lab): Promise<void> {
  const port = await freePort();
  const env = {
    ...RAISED_LIMITS,
    NARTHEX_RATE_REGISTER: "off",
    NARTHEX_RATE_FORGOT_PASSWORD: "off",
    NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
    NARTHEX_GRANTABLE_ABILITIES: "staff",
    NARTHEX_LANGUAGES: "en,de",
    ...WAYS_TO_LOG_IN,
  };
  const { url } = await lab.narthex(
    { ...env, NODE_OPTIONS: `--require "${WATCH}"`, LOOP_WATCH_PORT: String(port) },
    "0,1",
  );
  const held = async (): Promise<number> => Number(await text(connect(port, "127.0.0.1")));
  let sent = 0;

  function send(
    { method, path, headers, body }: Omit<Trial, "label">,
    token = "",
    email = `new${sent}@example.com`,
  ): Promise<Response> {
    // From ever new addresses, so that no limit answers in place of the route.
    const from = {
      "x-forwarded-for": `198.18.${++sent >> 8}.${sent & 255}`,
      origin: url.replace("127.0.0.1", "localhost"),
    };
    const usual = { ...from, "content-type": "application/json", authorization: `Bearer ${token}` };
    return fetch(url + path, { method, headers: { ...usual, ...headers }, body: body?.(email), redirect: "manual" });
  }
  async function post(path: string, body: object, token?: string): Promise<{ token: string }> {
    const response = await send({ method: "POST", path: `/api/v1${path}`, body: () => JSON.stringify(body) }, token);
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return ((await response.json()) as { data: { token: string } }).data;
  }
  const tokenFor = async (email: string, abilities: string): Promise<string> =>
    (
      await lab.command(["token", "create", "--email", email, "--name", "bench", "--abilities", abilities], {})
    ).stdout.trim();
  const register = (email: string) => post("/auth/register", { name: "Ann", email, password: PASSWORD });

  await register("owner@example.com");
  const owner = await tokenFor("owner@example.com", "admin,user,comments:write,tickets:write");
  const service = await lab.command(["service", "create", "bench", "--json"], {});
  const asker = await tokenFor((JSON.parse(service.stdout) as { email: string }).email, "user");
  await post("/admin/posts", { title: "First", body: "Text" }, owner);
  await post("/admin/posts/1/publish", {}, owner);
  await post("/me/tickets", { subject: "First", body: "Text" }, owner);

  /** A route that checks a password, or ends its token, gets a new user each time. */
  async function measure(trial: Trial): Promise<{ status: number; milliseconds: number }> {
    const email = /\/auth\/(login|rotate)|\/me(\/password|\/(two-factor|passkeys|identities).*)?$/.test(trial.path)
      ? `user${sent}@example.com`
      : undefined;
    const token = email ? (await register(email)).token : trial.path.startsWith("/oauth") ? asker : owner;
    await held();
    const response = await send(trial, token, email);
    await response.arrayBuffer();
    return { status: response.status, milliseconds: await held() };
  }

  const { paths } = (await (await fetch(`${url}/api/v1/openapi.json`)).json()) as Document;
  const trials = Object.entries(paths)
    .flatMap(([path, operations]) =>
      Object.entries(operations).flatMap(([method, operation]) => [...trialsOf(method.toUpperCase(), path, operation)]),
    )
    .concat(...otherTrials())
    .filter((_, index) => !options.tiny || index % 50 === 0);
  const results = [];
  for (const trial of trials) results.push({ trial, ...(await measure(trial)) });

  const worst = results.toSorted((a, b) => b.milliseconds - a.milliseconds).slice(0, 8);
  const rows = [];
  for (const { trial, status, milliseconds } of worst) {
    rows.push([trial.label, String(status), milliseconds.toFixed(1), (await measure(trial)).milliseconds.toFixed(1)]);
  }
  printTable(
    `The longest holds of the event loop, among ${whole(results.length)} requests`,
    ["Request", "Status", "ms", "ms, sent again"],
    rows,
  );
  const failed = results.filter(({ status }) => status >= 500 || status === 429);
  if (failed.length > 0)
    throw new Error(`No route answered: ${failed.map(({ trial, status }) => `${trial.label} (${status})`).join("\n")}`);
}
