import type { Context } from "../../core/context.js";
import { admit } from "../../core/gate/admit.js";
import { credentialOf } from "../../core/gate/credential.js";
import { checkAbilities } from "../../library/input.js";
import type { Auth } from "../../library/types.js";
import type { Refusal } from "../../platform/errors.js";
import { addLimitHeaders, type Headers, refusalAnswer } from "../../web/envelope.js";
import { refusalOf } from "../../web/refuse.js";
import { type Incoming, remoteReader } from "../../web/remote.js";

/** The headers belong on the answer either way. */
type Outcome = { headers: Headers } & ({ auth: Auth } | { auth?: undefined; status: number; body: string });

/** `request` is any object that stands for this request alone. Never rejects. */
export type Check = (request: object, incoming: Incoming & { method: string }) => Promise<Outcome>;

function refused(refusal: Refusal, headers: Headers = {}): Outcome {
  const answer = refusalAnswer(refusal);
  return { ...answer, headers: { ...headers, ...answer.headers } };
}

export function guardFactory(context: Context): (callee: string, abilities: readonly string[]) => Check {
  const { settings, log } = context;
  const readRemote = remoteReader(settings);
  /** The limit that each request has counted towards, so that a second guard on it does not count again. */
  const counted = new WeakMap<object, "me" | "admin">();

  return (callee, asked) => {
    checkAbilities(callee, asked, context);
    const abilities = [...asked];
    const limit = abilities.includes("admin") ? "admin" : "me";

    return async (request, incoming) => {
      try {
        const sender = readRemote(incoming);
        if (sender.refusal) return refused(sender.refusal);

        // An earlier guard's count never stands in for the stricter admin limit.
        const earlier = counted.get(request);
        const guard = { abilities, limit: earlier === limit || earlier === "admin" ? null : limit } as const;
        const credential = credentialOf(settings, incoming.headers, incoming.method, sender.secure);
        const { refusal, auth, verdict } = await admit(context, guard, credential, sender.address);
        const headers: Headers = {};
        addLimitHeaders(headers, verdict);
        if (refusal) return refused(refusal, headers);
        if (guard.limit) counted.set(request, limit);
        return { auth: auth as Auth, headers };
      } catch (error) {
        const refusal = refusalOf(error);
        log[refusal.code === "INTERNAL_ERROR" ? "error" : "warn"]({ error }, "A token could not be checked");
        return refused(refusal);
      }
    };
  };
}
