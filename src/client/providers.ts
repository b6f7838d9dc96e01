import { BASE_URL, encode } from "./shared.js";
import type { CallOptions, Client, Input, Output, TokenStorage } from "./types.js";

/** Why a round trip to a provider gave no code. */
export class ProviderError extends Error {
  override readonly name = "ProviderError";

  constructor(
    readonly code: "access_denied" | "temporarily_unavailable" | "server_error" | "not_started",
    message: string,
  ) {
    super(message);
  }
}

interface Keeping {
  /** Holds the login between its calls. Not the token's storage. Default: the tab's `sessionStorage`, or else memory. */
  storage?: TokenStorage | undefined;
}

export interface ProviderStartOptions extends Keeping {
  /** Opens the system's browser. It may give the URL that the browser came back to. Default: this page goes there. */
  open?: ((url: string) => unknown) | undefined;
  /** For a platform without Web Crypto. */
  crypto?:
    | {
        getRandomValues(bytes: Uint8Array): Uint8Array;
        digest(algorithm: "SHA-256", bytes: Uint8Array): Promise<ArrayBuffer>;
      }
    | undefined;
}

export interface NativeLoginOptions extends Pick<ProviderStartOptions, "crypto" | "storage">, CallOptions {
  /** Calls the phone's sign-in SDK with this nonce. `name` is for Apple, whose ID tokens hold none. */
  signIn(nonce: string): Promise<{ id_token: string; name?: string | null | undefined }>;
}

export interface ProviderFinishOptions extends Keeping, CallOptions {
  /** The URL that the browser came back to. Default: this page's. */
  url?: string | undefined;
}

/** A login that this app has started. It gains the code when the browser is back. */
interface Pending {
  /** A native sign-in has none, and so takes no code from a URL. */
  state?: string;
  code_verifier: string;
  code?: string;
}

type Proof = Record<"code" | "code_verifier", string>;

/** The little that is used of the DOM, whose types a program in Node lacks. */
interface Browser {
  location?: { href: string; assign(url: string): void };
  history?: { state: unknown; replaceState(state: unknown, unused: string, url: string): void };
  sessionStorage?: {
    getItem(key: string): string | null;
    setItem(key: string, value: string): void;
    removeItem(key: string): void;
  };
}

const browser = globalThis as Browser;
const KEY = "narthex.provider";
const inMemory = new WeakMap<Client, string>();

function storageOf(client: Client, { storage }: Keeping): TokenStorage {
  if (storage) return storage;
  // Node has a sessionStorage too, which all clients of a process would share.
  const tab = browser.location && browser.sessionStorage;
  return tab
    ? { get: () => tab.getItem(KEY), set: (text) => tab.setItem(KEY, text), clear: () => tab.removeItem(KEY) }
    : {
        get: () => inMemory.get(client),
        set: (text) => inMemory.set(client, text),
        clear: () => inMemory.delete(client),
      };
}

type Crypto = NonNullable<ProviderStartOptions["crypto"]>;

function webCrypto(): Crypto {
  const { crypto } = globalThis;
  if (!crypto?.subtle) {
    throw new TypeError("A provider login needs Web Crypto, on HTTPS or localhost. Elsewhere, pass the option crypto.");
  }
  return {
    getRandomValues: (bytes) => crypto.getRandomValues(new Uint8Array(bytes)),
    digest: (algorithm, bytes) => crypto.subtle.digest(algorithm, new Uint8Array(bytes)),
  };
}

function random(crypto: Crypto): string {
  return encode(crypto.getRandomValues(new Uint8Array(32)));
}

async function challengeOf(crypto: Crypto, verifier: string): Promise<string> {
  const bytes = Uint8Array.from(verifier, (letter) => letter.charCodeAt(0));
  return encode(await crypto.digest("SHA-256", bytes));
}

function leavePage(url: string): void {
  if (!browser.location) throw new TypeError("Outside a page, startProviderLogin needs the option open.");
  browser.location.assign(url);
}

/** Not by `URLSearchParams`, which cannot read in React Native before 0.80. */
function parameterOf(url: string, name: string): string | undefined {
  const pairs = /\?([^#]*)/.exec(url)?.[1]?.split("&") ?? [];
  const value = pairs
    .find((pair) => pair.startsWith(`${name}=`))
    ?.slice(name.length + 1)
    .replace(/\+/g, " ");
  try {
    return value && decodeURIComponent(value);
  } catch {
    return value;
  }
}

/** A code counts only with the state of this app's own login, or a link could log the user in as somebody else. */
async function accept(storage: TokenStorage, url: string): Promise<Proof> {
  const pending: Partial<Pending> = JSON.parse((await storage.get()) || "{}");
  const { state, code_verifier } = pending;
  const isOwn = state !== undefined && parameterOf(url, "state") === state;
  const error = isOwn && parameterOf(url, "error");
  if (error) {
    await storage.clear();
    const code = error === "access_denied" || error === "temporarily_unavailable" ? error : "server_error";
    throw new ProviderError(code, parameterOf(url, "error_description") ?? code);
  }
  const code = (isOwn && parameterOf(url, "code")) || pending.code;
  if (!code || !code_verifier) {
    throw new ProviderError("not_started", "This login was not started here, or is over. Start it again.");
  }
  await storage.set(JSON.stringify({ ...pending, code }));
  return { code, code_verifier };
}

/** Takes the answer out of the address bar and the history. */
function tidyAddress({ location, history }: Browser): void {
  if (!location || !history) return;
  const url = new URL(location.href);
  if (!url.searchParams.has("state") || !(url.searchParams.has("code") || url.searchParams.has("error"))) return;
  for (const name of ["code", "state", "error", "error_description"]) url.searchParams.delete(name);
  history.replaceState(history.state, "", url.href);
}

/** A refusal leaves the code in the storage, for another try with `otp`, or for linking after a `CONFLICT`. */
async function redeem<T>(
  client: Client,
  options: ProviderFinishOptions,
  use: (proof: Proof) => Promise<T>,
): Promise<T> {
  const storage = storageOf(client, options);
  const proof = await accept(storage, options.url ?? browser.location?.href ?? "").finally(() => {
    if (options.url === undefined) tidyAddress(browser);
  });
  const result = await use(proof);
  await storage.clear();
  return result;
}

/** Sends the user to a provider. End it with `finishProviderLogin`, or with `finishProviderLink`. */
export async function startProviderLogin(
  client: Client,
  { provider, redirect_uri }: { provider: string; redirect_uri: string },
  options: ProviderStartOptions = {},
): Promise<void> {
  const baseUrl = (client as { [BASE_URL]?: string })?.[BASE_URL];
  if (baseUrl === undefined) throw new TypeError("startProviderLogin needs a client from createClient.");
  if (!/^[\w-]+$/.test(provider ?? "") || !redirect_uri) {
    throw new TypeError("startProviderLogin needs a provider's name and a redirect_uri.");
  }
  const { crypto = webCrypto(), open = leavePage } = options;
  const pending = { state: random(crypto), code_verifier: random(crypto) } satisfies Pending;
  const code_challenge = await challengeOf(crypto, pending.code_verifier);

  const storage = storageOf(client, options);
  await storage.set(JSON.stringify(pending));
  const query = new URLSearchParams({ redirect_uri, code_challenge, state: pending.state });
  const back = await open(`${baseUrl.replace(/\/+$/, "")}/api/v1/auth/providers/${provider.toLowerCase()}?${query}`);
  if (typeof back === "string") await accept(storage, back);
}

/** Signs in with the phone's own SDK. End it with `finishProviderLogin`, or with `finishProviderLink`. */
export async function startNativeLogin(
  client: Client,
  { provider }: { provider: string },
  options: NativeLoginOptions,
): Promise<void> {
  if (!provider || typeof options?.signIn !== "function") {
    throw new TypeError("startNativeLogin needs a provider's name and the option signIn.");
  }
  const { crypto = webCrypto(), signal } = options;
  const storage = storageOf(client, options);
  // If this one fails, finishing must not log in whoever made an earlier one.
  await storage.clear();
  const code_verifier = random(crypto);
  const code_challenge = await challengeOf(crypto, code_verifier);
  const path = { provider: provider.toLowerCase() };
  const { nonce } = await client.createProviderNonce({ ...path, code_challenge }, { signal });
  const { id_token, name } = await options.signIn(nonce);
  const { code } = await client.submitProviderIdToken({ ...path, id_token, nonce, ...(name && { name }) }, { signal });
  await storage.set(JSON.stringify({ code_verifier, code } satisfies Pending));
}

const running = new WeakMap<Client, Promise<Output<"exchangeProviderCode">>>();

/** Logs in or signs up with the provider's answer, as `client.login` does with a password. */
export function finishProviderLogin(
  client: Client,
  input: Omit<Input<"exchangeProviderCode">, keyof Proof> = {},
  options: ProviderFinishOptions = {},
): Promise<Output<"exchangeProviderCode">> {
  const { signal } = options;
  const exchange = (proof: Proof) => client.exchangeProviderCode({ ...input, ...proof }, { signal });
  // A code works once, and React runs an effect twice in development. A call that can be aborted is not shared.
  if (signal) return redeem(client, options, exchange);
  const login = running.get(client) ?? redeem(client, options, exchange).finally(() => running.delete(client));
  running.set(client, login);
  return login;
}

/** Links the identity in the provider's answer to the account that is logged in. */
export function finishProviderLink(
  client: Client,
  input: Omit<Input<"linkIdentity">, keyof Proof> = {},
  options: ProviderFinishOptions = {},
): Promise<Output<"linkIdentity">> {
  return redeem(client, options, (proof) => client.linkIdentity({ ...input, ...proof }, { signal: options.signal }));
}
