import { useEffect, useState } from "preact/hooks";
import type { Owner } from "../answers.js";
import type { ConsoleRoutes } from "../install.js";
import { type Query, ROOT, withQuery } from "./router.js";
import { shared } from "./shared.js";

export class Refused extends Error {
  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }
}

export type Visitor =
  | { readonly state: "unknown" }
  | { readonly state: "out"; readonly notice?: string | undefined }
  | { readonly state: "in"; readonly owner: Owner };

export const visitor = shared<Visitor>({ state: "unknown" });

/** Behind the sign-in, only a request that lacks one is ever rate-limited. */
const WITHOUT_SIGN_IN = ["UNAUTHENTICATED", "ACCOUNT_BANNED", "RATE_LIMITED"];

function noteSignedOut({ code, message }: Refused): void {
  const { state } = visitor.get();
  if (state === "out") return;
  const ended = state === "in" ? "Your sign-in has ended." : undefined;
  visitor.set({ state: "out", notice: code === "ACCOUNT_BANNED" ? message : ended });
}

/** A method and a path, such as `POST /users/:id/ban`. */
export type RouteName = keyof ConsoleRoutes;
export type ReadName = Extract<RouteName, `GET ${string}`>;

type Types<Name extends RouteName> = NonNullable<ConsoleRoutes[Name]["types"]>;
export type Data<Name extends RouteName> = Types<Name>["data"];

type ParamsIn<Path> = Path extends `${string}:${infer Rest}`
  ? Rest extends `${infer Param}/${infer Tail}`
    ? Param | ParamsIn<Tail>
    : Rest
  : never;

/** What is sent for a field that the server reads as `Value`. It converts times and passkeys' answers. */
type Wire<Field, Value> = Field extends `${string}_at`
  ? Date
  : Value extends { credential: infer Credential }
    ? Credential
    : Value extends (infer Item)[]
      ? readonly Item[]
      : Value;

type Sent<Values> = { [F in keyof Values as undefined extends Values[F] ? never : F]: Wire<F, Values[F]> } & {
  [F in keyof Values as undefined extends Values[F] ? F : never]?: Wire<F, Values[F]> | undefined;
};

/** The parameters of a route's path, and the fields of its query or its body, side by side. */
export type Input<Name extends RouteName> = Record<ParamsIn<Name>, number> &
  Sent<Types<Name>["query"]> &
  Sent<Types<Name>["body"]>;

type Arguments<Name extends RouteName> = object extends Input<Name> ? [input?: Input<Name>] : [input: Input<Name>];

interface Request {
  readonly method: string;
  readonly path: string;
  readonly body?: object;
}

function requestOf(name: RouteName, input: object = {}): Request {
  const [method = "", pattern = ""] = name.split(" ");
  const fields: Record<string, unknown> = { ...input };
  const path = pattern.replace(/:(\w+)/g, (_, param: string) => {
    const value = String(fields[param]);
    delete fields[param];
    return value;
  });
  if (method === "GET") return { method, path: withQuery(path, fields as Query) };
  return { method, path, ...(Object.keys(fields).length > 0 && { body: fields }) };
}

export function call<Name extends RouteName>(name: Name, ...[input]: Arguments<Name>): Promise<Data<Name>> {
  return send(requestOf(name, input));
}

async function send<T>({ method, path, body }: Request): Promise<T> {
  const response = await fetch(`${ROOT}/api${path}`, {
    method,
    ...(body && { headers: { "content-type": "application/json" }, body: JSON.stringify(body) }),
  }).catch(() => Promise.reject(new Refused("The server cannot be reached.")));
  const answer: { data: T; message?: string; errors?: { code: string } } | undefined = await response
    .json()
    .catch(() => undefined);
  if (response.ok && answer) return answer.data;

  const refused = new Refused(answer?.message ?? `The server answered ${response.status}.`, answer?.errors?.code);
  if (!path.startsWith("/sign-in/") && WITHOUT_SIGN_IN.includes(refused.code ?? "")) noteSignedOut(refused);
  throw refused;
}

export async function identify(): Promise<void> {
  visitor.set({ state: "in", owner: await call("GET /owner") });
}

const changes = shared(0);

/** Loads again whatever is on the screen. */
export function refresh(): void {
  changes.set(changes.get() + 1);
}

// A tab that was left open may show what has changed, or belong to a sign-in that has ended.
document.addEventListener("visibilitychange", () => document.hidden || refresh());

export interface Loaded<T> {
  /** While `busy`, this is the answer before. */
  readonly data?: T;
  readonly error?: Refused;
  readonly busy: boolean;
  /** Asks again, without showing that it is busy. */
  reload(): void;
}

export function useLoad<Name extends ReadName>(name: Name, ...[input]: Arguments<Name>): Loaded<Data<Name>> {
  const { path } = requestOf(name, input);
  const asked = `${changes.use()} ${path}`;
  const [last, setLast] = useState<{ asked: string; data?: Data<Name>; error?: Refused }>();
  const [reloads, setReloads] = useState(0);
  useEffect(() => {
    let wanted = true;
    send<Data<Name>>({ method: "GET", path }).then(
      (data) => wanted && setLast({ asked, data }),
      (error: Refused) => wanted && setLast({ asked, error }),
    );
    return () => {
      wanted = false;
    };
  }, [asked, path, reloads]);
  const busy = last?.asked !== asked;
  return { data: last?.data, error: busy ? undefined : last?.error, busy, reload: () => setReloads(reloads + 1) };
}

/** Keeps what is shown up to date, by asking again a while after each answer. A hidden tab asks when it comes back. */
export function useFollow({ data, error, reload }: Loaded<unknown>, pause: number | null): void {
  useEffect(() => {
    const timer = pause !== null && (data ?? error) ? setTimeout(() => document.hidden || reload(), pause) : undefined;
    return () => clearTimeout(timer);
  }, [data, error, pause]);
}

/** Runs an action of the owner's, one at a time, and keeps its failure for display. */
export function useAction(action: () => Promise<unknown>): { run(): void; busy: boolean; failure?: Refused } {
  const [state, setState] = useState<{ busy: boolean; failure?: Refused }>({ busy: false });
  function run(): void {
    if (state.busy) return;
    setState({ busy: true });
    action().then(
      () => setState({ busy: false }),
      (failure: Refused) => setState({ busy: false, failure }),
    );
  }
  return { run, ...state };
}
