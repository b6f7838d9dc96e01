import type { Context } from "../core/context.js";
import { confirmOwner, ownerFields } from "../core/logins/confirm.js";
import { identityShape, listWaysIn, passkeyShape, removeWayIn, type WayKind } from "../core/logins/ways-in.js";
import * as shape from "../platform/shapes/shape.js";
import { ok, type Route, route } from "./route.js";

function routesOf(context: Context, kind: WayKind, one: string, many: string): Route[] {
  return [
    route({
      method: "GET",
      path: `/me/${kind}`,
      name: `list${many}`,
      summary: `List your ${kind}`,
      ability: "user",
      rescue: true,
      data: shape.array<unknown>(kind === "passkeys" ? passkeyShape : identityShape),
      action: async ({ caller }) =>
        ok(`${many} retrieved`, (await listWaysIn(context.store.read, caller.userId))[kind]),
    }),
    route({
      method: "DELETE",
      path: `/me/${kind}/:id`,
      name: `remove${one}`,
      summary: `Remove one of your ${kind}`,
      ability: "user",
      rescue: true,
      body: ownerFields(context.settings),
      data: shape.nothing,
      errors: ["CONFLICT"],
      async action({ caller, params, body }) {
        const change = await confirmOwner(context, caller, body);
        await change((tx, user) => removeWayIn(context, tx, caller, user, kind, params.id));
        return ok(`${one} removed`);
      },
    }),
  ];
}

/** Listing and removing. Each method has its own route for adding. */
export function meWayInRoutes(context: Context): Route[] {
  const { passkeyDomain, providers } = context.settings;
  return [
    ...(passkeyDomain === null ? [] : routesOf(context, "passkeys", "Passkey", "Passkeys")),
    ...(providers === null ? [] : routesOf(context, "identities", "Identity", "Identities")),
  ];
}
