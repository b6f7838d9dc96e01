import type { OrgAuth } from "../library/check-types.js";
import type { Auth } from "../library/types.js";
import { SetupError } from "../platform/errors.js";
import { refusalAnswer } from "../web/envelope.js";
import { NOT_FOUND } from "../web/refuse.js";
import { guarded, headersOf, prepare } from "./handler.js";
import type { AccountRoutesOptions } from "./options.js";
import { isHttps, matcher, requireOrgReader, responseOf } from "./routing.js";
import type { NarthexSource } from "./types.js";

export type { AccountRoutesOptions, NarthexSource, OrgAuth };

/**
 * Gives a handler that calls yours only if the request's token has all of the abilities. With `[]`, any valid token
 * will do. What the host passes after the request, such as a route's parameters, comes after `auth`.
 */
export function withAbilities<R extends Request = Request, Rest extends unknown[] = []>(
  narthex: NarthexSource,
  abilities: readonly string[],
  handler: (request: R, auth: Auth, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response> {
  if (typeof handler !== "function") {
    throw new SetupError('withAbilities takes an array and a handler: withAbilities(narthex, ["user"], handler).');
  }
  return guarded(
    prepare(narthex, (internals) => internals.guard("withAbilities", abilities)),
    handler,
  );
}

/**
 * As `withAbilities`, inside the organisation whose id `orgOf` gives or resolves to. It gets what the host passes,
 * such as a route's parameters. Whatever is no id gives 403.
 */
export function withOrg<R extends Request = Request, Rest extends unknown[] = []>(
  narthex: NarthexSource,
  orgOf: (request: R, ...rest: Rest) => unknown,
  abilities: readonly string[],
  handler: (request: R, auth: OrgAuth, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response>;
/** For an `orgOf` that needs only the request, beside a handler that takes more. */
export function withOrg<R extends Request = Request, Rest extends unknown[] = []>(
  narthex: NarthexSource,
  orgOf: (request: R) => unknown,
  abilities: readonly string[],
  handler: (request: R, auth: OrgAuth, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response>;
export function withOrg<R extends Request, Rest extends unknown[]>(
  narthex: NarthexSource,
  orgOf: (request: R, ...rest: Rest) => unknown,
  abilities: readonly string[],
  handler: (request: R, auth: OrgAuth, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response> {
  requireOrgReader("withOrg", orgOf);
  if (typeof handler !== "function") {
    throw new SetupError('withOrg takes an array and a handler: withOrg(narthex, orgOf, ["projects:read"], handler).');
  }
  const guard = prepare(narthex, (internals) => internals.guard("withOrg", abilities, { inOrg: true }));
  return guarded<R, Rest>(guard, (request, auth, ...rest) => handler(request, auth as OrgAuth, ...rest), orgOf);
}

/** Gives the handler of the account routes and the pages of mailed links. It answers any other request with 404. */
export function accountRoutes(
  narthex: NarthexSource,
  options?: AccountRoutesOptions,
): (request: Request) => Promise<Response> {
  const mounted = prepare(narthex, (internals) => {
    const { endpoints, prefix, relay } = internals.mount(options);
    return { isOurs: matcher(endpoints), prefix, relay };
  });

  return async (request) => {
    const headers = headersOf(request);
    // Compressing is left to the host. Next.js drops Content-Encoding from an answer, and compresses it again.
    delete headers["accept-encoding"];
    const { isOurs, prefix, relay } = await mounted();
    const { method } = request;
    const { pathname, search } = new URL(request.url);
    // Some hosts have taken the path of the public URL off already.
    const paths = pathname.startsWith(prefix) ? [pathname.slice(prefix.length), pathname] : [pathname];
    const path = paths.find((each) => isOurs(method, each, headers));
    if (path === undefined) return responseOf(refusalAnswer(NOT_FOUND), method);
    if (request.bodyUsed) throw new SetupError("The body has been read already. Read that of request.clone() instead.");
    return responseOf(
      await relay({ method, url: path + search, headers, httpsUrl: isHttps(request), body: request.body ?? undefined }),
      method,
    );
  };
}
