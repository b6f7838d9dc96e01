import { expect } from "vitest";

export const PASSWORD = "correct horse battery";

/**
 * A client for a server. A path is below /api/v1 unless it is a whole URL. Options: `token`, `body` (JSON),
 * `raw` (sent as it is), `headers`, and `from`, an address that is sent as X-Forwarded-For.
 * Every JSON answer under /api/v1 is checked against the OpenAPI document.
 */
export function httpClient(url) {
  async function request(method, path, { token, body, raw, from, headers } = {}) {
    const response = await fetch(path.startsWith("http") ? path : `${url}/api/v1${path}`, {
      method,
      redirect: "manual",
      body: raw ?? (body === undefined ? undefined : JSON.stringify(body)),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && { "content-type": "application/json" }),
        ...(from && { "x-forwarded-for": from }),
        ...headers,
      },
    });
    const text = Buffer.from(await response.arrayBuffer()).toString();
    const json = text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined;
    const { status } = response;
    const { pathname, searchParams } = new URL(response.url);
    if (json && pathname.startsWith("/api/v1/")) {
      const { departure } = await import("./openapi.js");
      const problem = departure(
        method,
        pathname,
        { status, headers: response.headers, json },
        searchParams.has("cursor"),
      );
      expect(problem, `${method} ${pathname} departs from the OpenAPI document with ${status} ${text}`).toBeUndefined();
    }
    return {
      status,
      headers: response.headers,
      text,
      json,
      data: json?.data,
      code: json?.errors?.code,
      fields: json?.errors?.fields,
    };
  }

  const client = {
    url,
    request,
    get: (path, options = {}) => request("GET", path, options),
    post: (path, body = undefined, options = {}) => request("POST", path, { body, ...options }),
    put: (path, body = undefined, options = {}) => request("PUT", path, { body, ...options }),
    patch: (path, body = undefined, options = {}) => request("PATCH", path, { body, ...options }),
    delete: (path, body = undefined, options = {}) => request("DELETE", path, { body, ...options }),
    login: (email, extra = {}, options = {}) =>
      client.post("/auth/login", { email, password: PASSWORD, ...extra }, options),
    /** The status that GET /me gives each token. */
    statuses: (...tokens) => Promise.all(tokens.map(async (token) => (await client.get("/me", { token })).status)),

    /** Gives the user, with their token. */
    async register(email = "ann@example.com", extra = {}, options = {}) {
      const answer = await client.post("/auth/register", { name: "Ann", email, password: PASSWORD, ...extra }, options);
      expect(answer.status, answer.text).toBe(201);
      return { ...answer.data.user, token: answer.data.token };
    },

    /** Makes a token with another, and gives it as the API does. */
    async child(token, abilities = ["user"], extra = {}) {
      const answer = await client.post("/me/tokens", { name: "child", abilities, ...extra }, { token });
      expect(answer.status, answer.text).toBe(201);
      return answer.data;
    },
  };
  return client;
}

export function idOf(token) {
  return Number(token.split("|")[0]);
}

/** How many answers had each status. */
export function tally(answers) {
  const counts = {};
  for (const { status } of answers) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}
