import type { Context } from "../../core/context.js";
import { admit } from "../../core/gate/admit.js";
import type { Question } from "../../core/gate/check.js";
import { credentialOf } from "../../core/gate/credential.js";
import { orgIdOf } from "../../core/gate/reach.js";
import { forbidden } from "../../features/forbidden/index.js";
import { requireOrgsOn } from "../../library/authenticate.js";
import { checkAbilities } from "../../library/input.js";
import type { Auth } from "../../library/types.js";
import type { Refusal } from "../../platform/errors.js";
import type { CheckRow } from "../../platform/storage/check-row.js";
import { addLimitHeaders, type Headers, refusalAnswer } from "../../web/envelope.js";
import { servedBy } from "../../web/feature.js";
import { FORBIDDEN_PAGE, locationOf, pageFor } from "../../web/leading.js";
import { refusalOf } from "../../web/refuse.js";
import { type Incoming, remoteReader } from "../../web/remote.js";
import type { Relay } from "./relay.js";
import { createRelay } from "./relay.js";

export interface GuardOptions extends Pick<Question, "resource" | "keys"> {
  /** Each check names an organisation, and refuses if that is no id. */
  readonly inOrg?: boolean;
  /** It takes no cookie, and leads no browser to a page. */
  readonly bearerOnly?: boolean;
}

export interface Guarded extends Incoming {
  readonly method: string;
  /** The path and query that the caller asked for, to which a browser comes back after its login. */
  readonly url?: string | undefined;
}

interface Passed {
  readonly auth: Auth;
  readonly row: CheckRow;
}

interface Refused {
  readonly auth?: undefined;
  readonly refusal: Refusal;
  readonly status: number;
  readonly body: string | Buffer;
}

/** The headers belong on the answer either way. */
export type Outcome = { readonly headers: Headers } & (Passed | Refused);

/** `request` is any object that stands for this request alone. Never rejects. */
export type Check = (request: object, incoming: Guarded, org?: unknown) => Promise<Outcome>;

export type GuardFactory = (callee: string, abilities: readonly string[], options?: GuardOptions) => Check;

/** What the guards that a request has passed leave to the next one. */
interface Earlier {
  /** What it has counted towards. `own` is the rate of its key, app or token. */
  readonly counted: "me" | "admin" | "own";
  readonly auth: Auth;
}

function refused(refusal: Refusal, headers: Headers = {}): Outcome {
  const answer = refusalAnswer(refusal);
  return { ...answer, refusal, headers: { ...headers, ...answer.headers } };
}

export function guardFactory(context: Context): GuardFactory {
  const { settings, log } = context;
  const readRemote = remoteReader(settings);
  const passed = new WeakMap<object, Earlier>();
  let showForbidden: Relay | undefined;

  async function lead(refusal: Refusal, incoming: Guarded, headers: Headers): Promise<Outcome> {
    const page = settings.pages ? pageFor(refusal, incoming) : undefined;
    if (page === undefined) return refused(refusal, headers);
    if (!page.startsWith(FORBIDDEN_PAGE)) {
      const location = locationOf(settings, incoming.headers, page);
      return { refusal, status: 302, headers: { ...headers, location, "cache-control": "no-store" }, body: "" };
    }
    // In place, so that the address stays, and a reload opens the page once the user may.
    showForbidden ??= createRelay(context, servedBy(context, [forbidden]));
    const shown = await showForbidden({ ...incoming, url: page, body: undefined, answerHas: () => true });
    return { refusal, status: shown.status, headers: { ...headers, ...shown.headers }, body: shown.body };
  }

  return (callee, asked, { resource, keys, inOrg, bearerOnly } = {}) => {
    if (inOrg) requireOrgsOn(callee, context);
    checkAbilities(callee, asked, context);
    const abilities = [...asked];
    const limit = abilities.includes("admin") ? "admin" : "me";

    return async (request, incoming, named) => {
      try {
        const sender = readRemote(incoming);
        if (sender.refusal) return refused(sender.refusal);

        const earlier = passed.get(request);
        // An earlier guard's count never stands in for the stricter admin limit.
        const counted = earlier?.counted === "me" && limit === "admin" ? undefined : earlier?.counted;
        const org = inOrg ? orgIdOf(named) : undefined;
        const guard = { abilities, limit: counted ? null : limit, org, resource, keys } as const;
        const credential = bearerOnly
          ? incoming.headers.authorization
          : credentialOf(settings, incoming.headers, incoming.method, sender.secure);
        const admission = await admit(context, guard, credential, sender.address, counted === "own" ? "none" : "all");
        const { refusal } = admission;
        const headers: Headers = {};
        addLimitHeaders(headers, admission.verdict);
        if (refusal) return bearerOnly ? refused(refusal, headers) : await lead(refusal, incoming, headers);

        const { auth: own, row } = admission as Passed;
        // A handler scopes its data by `auth.org`, so a later guard that names no organisation must not drop it.
        const auth = !own.org && earlier?.auth.org && earlier.auth.token.id === own.token.id ? earlier.auth : own;
        passed.set(request, { counted: counted ?? (admission.atOwnRate ? "own" : limit), auth });
        return { auth, row, headers };
      } catch (error) {
        const refusal = refusalOf(error);
        log[refusal.code === "INTERNAL_ERROR" ? "error" : "warn"]({ error }, "A token could not be checked");
        return refused(refusal);
      }
    };
  };
}
