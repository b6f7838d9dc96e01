import type { Operations, Schemas } from "./api.generated.js";

/** Where the client keeps its token. Each method may be async. */
export interface TokenStorage {
  get(): string | null | undefined | Promise<string | null | undefined>;
  set(token: string): unknown;
  clear(): unknown;
}

export interface ClientOptions {
  /** The server's public URL, without `/api/v1`. In a page, `""` is its own origin. */
  baseUrl: string;
  /** A token to start with, kept in memory. */
  token?: string | undefined;
  /** Instead of `token`. Default: memory. */
  storage?: TokenStorage | undefined;
  /** For a page whose origin is in `SESSION_ORIGINS`: each login is traded for a cookie, and no token is kept. */
  session?: boolean | undefined;
  /** Default: the global one. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
}

export interface Page<T> {
  data: T[];
  pagination: Schemas["Pagination"];
}

/** Nothing is counted for it, so it is quick at any size. */
export interface CursorPage<T> {
  data: T[];
  pagination: Schemas["CursorPagination"];
}

export type OperationName = keyof Operations;

/** The path's parameters, the query and the body, in one object. */
export type Input<N extends OperationName> = Operations[N]["input"];
export type Output<N extends OperationName> = Operations[N]["output"];

export type ListName = { [N in OperationName]: Output<N> extends Page<unknown> ? N : never }[OperationName];

type Arguments<N extends OperationName> =
  Record<never, never> extends Input<N>
    ? [input?: Input<N>, options?: CallOptions]
    : [input: Input<N>, options?: CallOptions];

/** One method for each operation of the API. Each gives the answer's `data`, or a page, or rejects with `ApiError`. */
export type Client = { [N in keyof Operations]: (...args: Arguments<N>) => Promise<Output<N>> } & {
  /** Every item of a list, fetching pages as they are needed. */
  each<N extends ListName>(list: N, ...args: Arguments<N>): AsyncGenerator<Output<N>["data"][number], void>;
  /** The stored token, to call your own API with. A session has none. */
  getToken(): Promise<string | undefined>;
};

/** What `createClient` gives. A `Client` that a test builds by hand need not take cursors. */
export type NarthexClient = {
  [N in ListName]: (
    /** `cursor` is `""` for the first page, and then the `next_cursor` of the page before. */
    input: Omit<Input<N>, "page"> & { cursor: string },
    options?: CallOptions,
  ) => Promise<CursorPage<Output<N>["data"][number]>>;
} & Client;

/** What the client knows of an operation at run time. */
export interface Wire {
  method: string;
  path: string;
  /** Whether it needs a token. */
  guarded?: true;
  query?: string[];
  /** Whether it takes a body. */
  body?: true;
  /** Unset: the envelope's `data`. */
  gives?: "page" | "text" | "json";
}
