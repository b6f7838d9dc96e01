// Native sign-in: a phone's own SDK gives an app an ID token, and the app trades that for the code of a provider login.
import type { Context } from "../../core/context.js";
import { notFound } from "../../platform/errors.js";
import { hasNativeSignIn, type ListedProvider, listedProviderNamed } from "../../platform/settings/groups/providers.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Feature } from "../../web/feature.js";
import { PUBLIC } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { acceptIdToken, idTokenFields, issueNonce } from "./native-token.js";
import { startFields } from "./round-trip.js";

function routes(context: Context): Route[] {
  const { code_challenge, code_challenge_method } = startFields(context.settings);

  function nativeProvider(name: string): ListedProvider {
    const provider = listedProviderNamed(context.settings, name);
    if (!provider || !hasNativeSignIn(provider)) throw notFound("Provider with native sign-in");
    return provider;
  }

  // The parameter is not called `name`: the client takes it in one object with the body, which has the user's.
  return [
    route({
      method: "POST",
      path: "/auth/providers/:provider/nonce",
      name: "createProviderNonce",
      summary: "Get the nonce that a phone's sign-in SDK must put into its ID token",
      guard: PUBLIC,
      body: { code_challenge, code_challenge_method },
      data: shape.object({ nonce: shape.string }),
      action: async ({ params, body }) =>
        ok("Nonce created", { nonce: await issueNonce(context, nativeProvider(params.provider), body.code_challenge) }),
    }),
    route({
      method: "POST",
      path: "/auth/providers/:provider/id-token",
      name: "submitProviderIdToken",
      summary: "Trade the ID token from a phone's sign-in SDK for a code, with which to log in or to link",
      guard: PUBLIC,
      body: idTokenFields,
      data: shape.object({ code: shape.string }),
      errors: ["INVALID_CREDENTIALS"],
      action: async ({ params, body }) =>
        ok("ID token accepted", { code: await acceptIdToken(context, nativeProvider(params.provider), body) }),
    }),
  ];
}

export const nativeSignIn: Feature = {
  isOn: ({ providerList }) => providerList.some(hasNativeSignIn),
  routes,
};
