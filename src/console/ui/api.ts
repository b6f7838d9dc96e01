import { useEffect, useState } from "preact/hooks";
import type { Owner } from "../answers.js";
import { ROOT } from "./address.js";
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

export async function call<T = null>(method: "GET" | "POST" | "DELETE", path: string, body?: object): Promise<T> {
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
  visitor.set({ state: "in", owner: await call<Owner>("GET", "/owner") });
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
}

export function useLoad<T>(path: string): Loaded<T> {
  const asked = `${changes.use()} ${path}`;
  const [last, setLast] = useState<{ asked: string; data?: T; error?: Refused }>();
  useEffect(() => {
    let wanted = true;
    call<T>("GET", path).then(
      (data) => wanted && setLast({ asked, data }),
      (error: Refused) => wanted && setLast({ asked, error }),
    );
    return () => {
      wanted = false;
    };
  }, [asked, path]);
  const busy = last?.asked !== asked;
  return { data: last?.data, error: busy ? undefined : last?.error, busy };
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
