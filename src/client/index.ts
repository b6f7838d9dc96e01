import { ApiError } from "./error.js";
import { send } from "./send.js";
import { BASE_URL } from "./shared.js";
import type { CallOptions, ClientOptions, NarthexClient, OperationName, Page, TokenStorage } from "./types.js";
import { WIRES } from "./wires.generated.js";

export type { Schemas } from "./api.generated.js";
export { ApiError, type ErrorCode } from "./error.js";
export {
  type Authenticator,
  addPasskey,
  loginWithPasskey,
  type PasskeyLoginOptions,
  type PasskeyOptions,
} from "./passkeys.js";
export {
  finishProviderLink,
  finishProviderLogin,
  type NativeLoginOptions,
  ProviderError,
  type ProviderFinishOptions,
  type ProviderStartOptions,
  startNativeLogin,
  startProviderLogin,
} from "./providers.js";
export type {
  CallOptions,
  Client,
  ClientOptions,
  CursorPage,
  Input,
  NarthexClient,
  Output,
  Page,
  TokenStorage,
} from "./types.js";

type Fields = Record<string, unknown>;

function inMemory(token: string | undefined): TokenStorage {
  return {
    get: () => token,
    set: (next) => (token = next),
    clear: () => (token = undefined),
  };
}

function checkOptions(options: ClientOptions): void {
  if (typeof options?.baseUrl !== "string") throw new TypeError("createClient needs the option baseUrl.");
  const unknown = Object.keys(options).find(
    (name) => !["baseUrl", "token", "storage", "session", "fetch"].includes(name),
  );
  if (unknown) throw new TypeError(`createClient has no option ${unknown}.`);
  const { token, storage, session = false } = options;
  if (typeof session !== "boolean") throw new TypeError("The option session must be true or false.");
  if (session && (token || storage)) throw new TypeError("A session keeps no token, so it takes no token or storage.");
  if (storage && token) throw new TypeError("Give createClient the option token or storage, not both.");
  // localStorage itself has a clear(), which would wipe all else in it.
  if (storage && [storage.get, storage.set, storage.clear].some((method) => typeof method !== "function")) {
    throw new TypeError("The option storage needs the methods get, set and clear.");
  }
}

/** Whatever proved the identity, a login answers so. */
function isLogin(output: unknown): output is { token: string } {
  const { token, token_type, user } = Object(output);
  return typeof token === "string" && token_type !== undefined && user !== undefined;
}

/** For a server of release 0.2.0 or earlier, which ignores `cursor` and has answered with a page by number. */
async function* eachByNumber(
  start: Page<Fields>,
  read: (place: Fields) => Promise<Page<Fields>>,
): AsyncGenerator<Fields> {
  // A new record pushes older ones onto the next page, where they would show up again.
  const seen = new Set<unknown>();
  const first = start.pagination.current_page;
  for (let answer = start, page = first, total = 0; ; answer = await read({ page })) {
    const { data, pagination } = answer;
    // A deleted record pulls older ones onto pages that have been read.
    const back = Math.min(page - first, Math.ceil((total - pagination.total) / pagination.per_page));
    total = pagination.total;
    page += back > 0 ? -back : 1;
    for (const item of back > 0 ? [] : data) {
      const key = item.id ?? JSON.stringify(item);
      if (!seen.has(key)) yield item;
      seen.add(key);
    }
    if (back <= 0 && page > pagination.last_page) return;
    page = Math.max(first, Math.min(page, pagination.last_page));
  }
}

/** A client for the API, for browsers and Node. */
export function createClient(options: ClientOptions): NarthexClient {
  checkOptions(options);
  const storage = options.storage ?? inMemory(options.token);
  const getToken = async (): Promise<string | undefined> => (await storage.get())?.trim() || undefined;

  /** A slow answer must not undo a login, a logout or a rotation that has come since its request. */
  async function replace(sent: string | undefined, next: string | undefined): Promise<void> {
    if (sent !== undefined && sent === (await getToken())) await (next ? storage.set(next) : storage.clear());
  }

  async function trade(token: string, signal: AbortSignal | undefined): Promise<void> {
    try {
      await send(options, WIRES.startSession, {}, token, signal);
    } catch (error) {
      // Nobody will hold this token, so it must not stay among the user's devices.
      send({ ...options, session: false }, WIRES.logout, {}, token, undefined).catch(() => undefined);
      if (!(error instanceof ApiError) || error.status !== 404) throw error;
      const message = "The server has no browser sessions. List this page's origin in its SESSION_ORIGINS.";
      throw new ApiError(error.code, message, { status: error.status, cause: error });
    }
  }

  async function call(name: OperationName, input: Fields = {}, { signal }: CallOptions = {}): Promise<unknown> {
    const wire = WIRES[name];
    const sent = wire.guarded && (await getToken());
    let output: unknown;
    try {
      output = await send(name === "startSession" ? { ...options, session: true } : options, wire, input, sent, signal);
    } catch (error) {
      // Only the API's own word ends a token: not a 503, a lost connection or a proxy's 401.
      if (error instanceof ApiError && error.code === "UNAUTHENTICATED") await replace(sent, undefined);
      throw error;
    }
    if (isLogin(output)) {
      await (options.session ? trade(output.token, signal) : storage.set(output.token));
      return options.session ? { ...output, token: "" } : output;
    }
    if (name === "rotateToken") await replace(sent, (output as { token: string }).token);
    if (name === "logout" || name === "deleteAccount" || name === "startSession") await replace(sent, undefined);
    return output;
  }

  async function* each(list: OperationName, input: Fields = {}, callOptions?: CallOptions): AsyncGenerator<unknown> {
    if (WIRES[list]?.gives !== "page") throw new TypeError(`${list} is not a list.`);
    const { page, ...filters } = input;
    const read = (place: Fields): Promise<Page<Fields>> =>
      call(list, { ...filters, per_page: input.per_page ?? 100, ...place }, callOptions) as Promise<Page<Fields>>;
    let answer = await read((page ?? undefined) === undefined ? { cursor: "" } : { page });
    if (answer.pagination.next_cursor === undefined) return yield* eachByNumber(answer, read);
    yield* answer.data;
    while (answer.pagination.next_cursor) {
      answer = await read({ cursor: answer.pagination.next_cursor });
      // It has sent its first page again, and to stop here would pass for the end of the list.
      if (answer.pagination.next_cursor === undefined) {
        throw new ApiError("UNEXPECTED_ANSWER", "An older server answered in the middle of the list.", { status: 200 });
      }
      yield* answer.data;
    }
  }

  const methods = (Object.keys(WIRES) as OperationName[]).map((name) => [name, call.bind(undefined, name)]);
  return { ...Object.fromEntries(methods), each, getToken, [BASE_URL]: options.baseUrl };
}
