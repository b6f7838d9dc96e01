import axe from "axe-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchEngine } from "../support/chromium.js";

// Two ways to use the ready pages: `httpBrowser`, which is quick and runs no script, and Chromium.

function decoded(markup) {
  return markup.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
}

function textOf(markup) {
  const bare = markup.replace(/<\/?(bdi|strong)>/g, "").replace(/<[^>]*>/g, " ");
  return decoded(bare).replace(/\s+/g, " ").trim();
}

/** Each element of a name, as its attributes, its markup as `inner`, and its `text`. */
function elements(markup, name) {
  const pattern = new RegExp(`<${name}((?: [^>]*)?)>${name === "input" ? "()" : `(.*?)</${name}>`}`, "gs");
  return [...markup.matchAll(pattern)].map(([, attributes, inner]) => ({
    ...Object.fromEntries(
      [...attributes.matchAll(/([\w-]+)(?:="([^"]*)")?/g)].map(([, k, v]) => [k, decoded(v ?? "")]),
    ),
    inner,
    text: textOf(inner),
  }));
}

/** What a form would send as it stands, and the names of all its controls. */
function contentsOf({ inner }) {
  const controls = [
    ...elements(inner, "input").map((input) => ({
      ...input,
      isOff: /checkbox|radio/.test(input.type) && !("checked" in input),
    })),
    ...elements(inner, "textarea").map((area) => ({ ...area, value: decoded(area.inner).replace(/^\n/, "") })),
    ...elements(inner, "select").map((select) => {
      const options = elements(select.inner, "option");
      return { ...select, value: (options.find((option) => "selected" in option) ?? options[0])?.value };
    }),
  ].filter(({ name }) => name);
  const values = {};
  for (const { name, value = "", isOff } of controls)
    values[name] = [...(values[name] ?? []), ...(isOff ? [] : [value])];
  return values;
}

function matches(text, wanted) {
  return wanted instanceof RegExp ? wanted.test(text) : text === wanted;
}

/**
 * A browser without scripts. It keeps cookies, follows redirects, and sends the headers that Chromium would.
 * Options: `language`, `from` (an address), `headers`, and `follow`, which says whether to follow a redirect to a URL.
 * By default it follows those to loopback. Where it does not, the page has `location`.
 *
 *   const page = await httpBrowser(app).open("/account/login");
 *   const next = await page.submit("Log in", { email, password });
 */
export function httpBrowser(app, { language = "en", from = undefined, headers: always = {}, follow = undefined } = {}) {
  const base = typeof app === "string" ? app : app.url;
  const cookies = new Map();
  const follows = follow ?? ((url) => /^http:\/\/(127\.0\.0\.1|localhost):/.test(url.href));

  async function request(url, { body = undefined, headers = {} } = {}) {
    const sent = {
      accept: "text/html",
      "accept-language": language,
      "user-agent": "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
      "sec-fetch-dest": "document",
      cookie: [...cookies].map((pair) => pair.join("=")).join("; ") || undefined,
      "x-forwarded-for": from,
      ...(body && { origin: url.origin, "sec-fetch-site": "same-origin" }),
      ...always,
      ...headers,
    };
    const given = Object.entries(sent).filter(([, value]) => value !== undefined);
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers: given, redirect: "manual" });
    for (const cookie of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie);
      if (/Max-Age=0\b/.test(cookie)) cookies.delete(name);
      else cookies.set(name, value);
    }
    const markup = await response.text();
    const location = response.headers.get("location");
    if (location && follows(new URL(location, url))) return request(new URL(location, url));
    return pageOf(url, response, markup, () => request(url, { body, headers }));
  }

  function pageOf(url, { status, headers }, html, reload) {
    const main = elements(html, "main")[0]?.inner ?? "";
    const content = main + html.replace(main, "");
    const errors = elements(main, "p").filter(({ id }) => id?.endsWith("-error"));
    return {
      status,
      headers,
      html,
      url,
      path: url.pathname,
      location: headers.get("location"),
      title: elements(html, "h1")[0]?.text,
      text: textOf(elements(html, "body")[0]?.inner ?? html),
      /** The texts of all notices, the error of a whole form too. */
      notices: [...main.matchAll(/<div class="notice[^>]*>(.*?)<\/div>/gs)]
        .map(([, inner]) => textOf(inner))
        .filter(Boolean),
      /** By field. */
      errors: Object.fromEntries(errors.map(({ id, text }) => [id.replace(/(-\d+)?-error$/, ""), text])),
      secrets: [...main.matchAll(/class="secret"><code[^>]*>(.*?)<\/code>/gs)].map(([, inner]) => decoded(inner)),
      all: (name) => elements(html, name),
      value: (name) => elements(main, "input").find((input) => input.name === name)?.value,
      reload,

      /** Follows the link with this text. */
      click(text, nth = 0) {
        const link = elements(content, "a").filter((each) => matches(each.text, text))[nth];
        expect(link, `a link ${text} on ${url.pathname}: ${textOf(main)}`).toBeDefined();
        return request(new URL(link.href, url));
      },

      /** Fills in the form that has a button with this text, or that has this name, and sends it. A list ticks boxes. */
      submit(which, typed = {}, { nth = 0, headers = {} } = {}) {
        const found = elements(content, "form").flatMap((form) => {
          const button = elements(form.inner, "button").find(({ text }) => matches(text, which));
          return button || contentsOf(form)._form?.[0] === which ? [{ form, button }] : [];
        })[nth];
        expect(found, `a form ${which} on ${url.pathname}: ${textOf(main)}`).toBeDefined();
        const values = contentsOf(found.form);
        expect(Object.keys(values), "the form's inputs").toEqual(expect.arrayContaining(Object.keys(typed)));
        if (found.button?.name) values[found.button.name] = found.button.value;
        const pairs = Object.entries({ ...values, ...typed }).flatMap(([name, value]) =>
          [value].flat().map((each) => [name, String(each)]),
        );
        return request(new URL(found.form.action ?? "", url), { body: new URLSearchParams(pairs), headers });
      },
    };
  }

  return {
    cookies,
    open: (path, headers = {}) => request(new URL(path, base), { headers }),
    /** Sends a form that no page has shown. */
    post: (path, values, headers = {}) => request(new URL(path, base), { body: new URLSearchParams(values), headers }),
    /** Whom the API takes this browser for. */
    me: async () => JSON.parse((await request(new URL("/api/v1/me", base))).html).data ?? undefined,
  };
}

/** Uses up the token of a login, and gives the session's cookie. It costs no hash. */
export async function sessionFor(app, token) {
  const headers = { origin: app.context.settings.sessionOrigins[0] };
  const answer = await app.post("/auth/session", undefined, { token, headers });
  expect(answer.status, answer.text).toBe(200);
  const [, name, value] = /^([^=]+)=([^;]*)/.exec(answer.headers.get("set-cookie"));
  return { name, value };
}

/** An `httpBrowser` whose session is made from the token of a login. That token then no longer works. */
export async function loggedIn(app, token, options = {}) {
  const browser = httpBrowser(app, options);
  const { name, value } = await sessionFor(app, token);
  browser.cookies.set(name, value);
  return browser;
}

/**
 * Call it in a suite that has `has.chromium`. `open(app, path, options)` gives a page with cookies of its own. Options are
 * those of Playwright's contexts, and `token` or `session` to be logged in. The test fails if the page's policy stops anything.
 */
export function useChromium(launch = launchEngine) {
  let browser;
  beforeAll(async () => {
    browser = await launch();
  });
  afterAll(() => browser?.close());

  async function open(app, path, { token = undefined, session = undefined, ...options } = {}) {
    const baseURL = app.context.settings.sessionOrigins[0];
    const context = await browser.newContext({ baseURL, ...options });
    const faults = [];
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on("console", (message) => /Content.Security.Policy/.test(message.text()) && faults.push(message.text()));
    const cookie = session ?? (token && (await sessionFor(app, token)));
    if (cookie) await context.addCookies([{ ...cookie, url: baseURL }]);
    const page = await context.newPage();
    await page.goto(path);
    return page;
  }
  return { open };
}

export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

/** Fails if axe finds anything at all, or if the page is wider than its window. */
export async function expectAccessible(page) {
  await page.waitForLoadState();
  await page.evaluate(`globalThis.axe || ${axe.source.trim().replace(/;$/, "")}`);
  const { violations } = await page.evaluate("axe.run({ preload: false })");
  const found = violations.map(({ id, nodes }) => `${id}: ${nodes.map((node) => node.html).join(" ")}`);
  expect(found, page.url()).toEqual([]);
  const width = await page.evaluate("document.documentElement.scrollWidth");
  expect(width, page.url()).toBeLessThanOrEqual(page.viewportSize().width);
}
