import type { FastifyReply } from "fastify";
import type { Context } from "../../core/context.js";
import { ownerFields } from "../../core/logins/confirm.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import type { Refusal } from "../../platform/errors.js";
import { notFound } from "../../platform/errors.js";
import { randomSecret } from "../../platform/secrets.js";
import { providerNamed, webProviders } from "../../platform/settings/groups/providers.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Feature } from "../../web/feature.js";
import { anybody, PUBLIC, USER } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { wayInRoutes } from "../../web/way-in-routes.js";
import { browserCookie, isAt, readBrowser } from "./browser.js";
import { exchangeCode, exchangeFields, linkIdentity } from "./exchange.js";
import { exportIdentities } from "./export.js";
import { providerFindings } from "./findings.js";
import { loadVerifier } from "./id-token.js";
import { codeFields, IDENTITIES, identityShape } from "./identities.js";
import { askBeforeReturn, showLoginRefusal } from "./pages.js";
import {
  acceptAnswer,
  answerFields,
  queryOf,
  RETURN_PATH,
  startFields,
  startLogin,
  startUrl,
  type Trip,
} from "./round-trip.js";

/** A proxy may hide the host that the browser asked for, so the way to the public URL is taken only once. */
const moved = {
  ...field.optional(field.flag),
  schema: { type: "boolean", description: "The server adds this when it sends the browser on to its public URL." },
};

function routes(context: Context): Route[] {
  const { settings } = context;
  // Now, and not in the first login: Node 20 never tries an `import()` again that found no file descriptor free.
  loadVerifier().catch(() => undefined);
  const showRefusal = (reply: FastifyReply, refusal: Refusal): void => showLoginRefusal(settings, reply, refusal);

  function tripOf(name: string, publicUrl: string, browser: string): Trip {
    const provider = providerNamed(settings, name);
    if (!provider) throw notFound("Provider");
    return { provider, callbackUrl: `${startUrl(publicUrl, name)}/callback`, browser };
  }

  return [
    ...wayInRoutes(context, IDENTITIES),
    route({
      method: "GET",
      path: "/auth/providers",
      name: "listProviders",
      summary: "List the names of the providers that users can log in with",
      guard: PUBLIC,
      data: shape.array(shape.string),
      action: () =>
        ok(
          "Providers retrieved",
          webProviders(settings).map(({ name }) => name),
        ),
    }),
    route({
      method: "POST",
      path: "/auth/providers/exchange",
      name: "exchangeProviderCode",
      summary: "Trade the code from a provider login for a token with the ability user, and sign up if need be",
      guard: anybody("login"),
      body: exchangeFields,
      data: loginAnswerShape,
      errors: [
        "INVALID_CREDENTIALS",
        "OTP_REQUIRED",
        "ACCOUNT_BANNED",
        "FORBIDDEN",
        "REGISTRATION_DISABLED",
        "CONFLICT",
      ],
      action: async (call) => ok("Logged in successfully", await exchangeCode(context, call, call.body)),
    }),
    route({
      method: "GET",
      path: "/auth/providers/:name",
      name: "startProviderLogin",
      summary: "Open this in a browser to log in with a provider, or to link one",
      guard: PUBLIC,
      query: { ...startFields(settings), moved },
      showRefusal,
      navigation: { redirect: "To the provider, or back to redirect_uri with error and state." },
      async action({ params, query, headers, publicUrl }) {
        // Logins in several tabs share the cookie.
        const trip = tripOf(params.name, publicUrl, readBrowser(publicUrl, headers) ?? randomSecret());
        if (!query.moved && !isAt(publicUrl, headers)) {
          const given = queryOf({ ...query, moved: "1" });
          return { location: `${startUrl(publicUrl, params.name)}?${given}` };
        }
        const { location } = await startLogin(context, trip, query);
        return { location, cookie: browserCookie(publicUrl, trip.browser) };
      },
    }),
    route({
      method: "GET",
      path: "/auth/providers/:name/callback",
      name: "providerCallback",
      summary: "Where the provider sends the browser back to",
      guard: PUBLIC,
      query: answerFields,
      showRefusal,
      navigation: {
        redirect: "To redirect_uri, with code and state, or with error and state.",
        page: "Asks the user first, where redirect_uri is neither https nor on an origin of browser sessions.",
      },
      async action({ params, query, headers, publicUrl }) {
        const trip = tripOf(params.name, publicUrl, readBrowser(publicUrl, headers) ?? "");
        const { location, ask } = await acceptAnswer(context, trip, query);
        return ask ? { show: (page) => askBeforeReturn(page, ask.app, location, ask.refusal) } : { location };
      },
    }),
    route({
      method: "POST",
      path: "/me/identities",
      name: "linkIdentity",
      summary: "Link the identity from a provider login to your account",
      guard: USER,
      body: { ...codeFields, ...ownerFields(context) },
      status: 201,
      data: identityShape,
      errors: ["CONFLICT"],
      action: async ({ caller, body }) => ok("Identity linked", await linkIdentity(context, caller, body)),
    }),
  ];
}

export const providers: Feature = {
  isOn: IDENTITIES.isOn,
  routes,
  wayIn: IDENTITIES,
  screens: {
    paths: [RETURN_PATH, "/account/security/link", "/account/security/identities/:id"],
    load: () => import("./screens.js"),
  },
  exportOf: exportIdentities,

  findings: providerFindings,
};
