import { expect, onTestFinished, test, vi } from "vitest";
import { createClient, finishProviderLogin, startProviderLogin } from "../../src/client/index.js";
import { startApp } from "../support/app.js";
import { NATIVE, newBrowser, startProvider, walk } from "../support/provider.js";

const Standard = URLSearchParams;

/** React Native before 0.80 ignores a string that the constructor is given, and can only append and write out. */
class WriteOnlyParams {
  #params;
  constructor(given) {
    this.#params = new Standard(typeof given === "object" ? given : {});
  }
  append(name, value) {
    this.#params.append(name, value);
  }
  toString() {
    return this.#params.toString();
  }
}

/** Only while the client's own code runs: the server and the provider share this process. */
function asReactNative(baseUrl) {
  const use = (Params) => void vi.stubGlobal("URLSearchParams", Params);
  onTestFinished(() => void vi.unstubAllGlobals());
  const outside =
    (work) =>
    async (...args) => {
      use(Standard);
      try {
        return await work(...args);
      } finally {
        use(WriteOnlyParams);
      }
    };
  use(WriteOnlyParams);
  return { outside, client: createClient({ baseUrl, fetch: outside(fetch) }) };
}

const ACME = { provider: "acme", redirect_uri: NATIVE };

test("a provider login and a query work with React Native's URLSearchParams", async () => {
  const app = await startApp((await startProvider()).settings);
  const { client, outside } = asReactNative(app.url);
  const open = outside((url) => walk(newBrowser(), url, "pat@example.com", (url) => url.startsWith(NATIVE)));
  await startProviderLogin(client, ACME, { open });
  expect((await finishProviderLogin(client)).user.email).toBe("pat@example.com");
  expect((await client.listTokens({ per_page: 3 })).pagination.per_page).toBe(3);
});

test.each([
  ["error_description=No+thanks%2C+a%3Db=c%C3%A9", "No thanks, a=b=cé"],
  ["error_description=first&error_description=second#error_description=third", "first"],
  ["other=%&error_description=100%+wrong", "100% wrong"],
  ["x_error_description=other", "access_denied"],
])("the answer %s is read as a form", async (rest, message) => {
  const { client } = asReactNative("");
  const open = (url) => `${NATIVE}?${/state=[^&]+/.exec(url)}&error=access_denied&${rest}`;
  await expect(startProviderLogin(client, ACME, { open })).rejects.toMatchObject({ code: "access_denied", message });
});
