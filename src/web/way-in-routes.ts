import type { Context } from "../core/context.js";
import { confirmOwner, ownerFields } from "../core/logins/confirm.js";
import { removeWayIn, type WayKind } from "../core/logins/ways-in.js";
import * as shape from "../platform/shapes/shape.js";
import { USER_AGAINST_THIEVES } from "./guards.js";
import { ok, type Route, route } from "./route.js";

/** Listing and removing. Each kind has a route of its own for adding. */
export function wayInRoutes(context: Context, kind: WayKind): Route[] {
  const { name, noun } = kind;
  const plural = name.replace(/^./, (first) => first.toUpperCase());
  return [
    route({
      method: "GET",
      path: `/me/${name}`,
      name: `list${plural}`,
      summary: `List your ${name}`,
      guard: USER_AGAINST_THIEVES,
      data: shape.array(kind.shape),
      action: async ({ caller }) => ok(`${plural} retrieved`, await kind.list(context.store.read, caller.userId)),
    }),
    route({
      method: "DELETE",
      path: `/me/${name}/:id`,
      name: `remove${noun}`,
      summary: `Remove one of your ${name}`,
      guard: USER_AGAINST_THIEVES,
      body: ownerFields(context),
      data: shape.nothing,
      errors: ["CONFLICT"],
      async action({ caller, params, body }) {
        const change = await confirmOwner(context, caller, body);
        await change((tx, user) => removeWayIn(context, tx, caller, user, kind, params.id));
        return ok(`${noun} removed`);
      },
    }),
  ];
}
