import { KEYS } from "../../core/keys/delegate.js";
import { OWN_KEYS } from "../../core/keys/holder.js";
import { keysOf, presentKey } from "../../core/keys/stored.js";
import { lookAfterKeys } from "../../core/keys/upkeep.js";
import { usageOf } from "../../core/keys/usage.js";
import { hasKeys } from "../../platform/settings/groups/access.js";
import type { Feature } from "../../web/feature.js";
import { keyRoutes } from "../../web/key-routes.js";

export const keys: Feature = {
  isOn: hasKeys,
  routes: (context) => keyRoutes(context, { path: "/me/keys", holder: OWN_KEYS }),
  screens: { paths: ["/account/keys", "/account/keys/:id"], load: () => import("./screens.js") },
  delegates: KEYS,
  prune: lookAfterKeys,
  async exportOf(context, userId) {
    const keys = [];
    for (const key of await keysOf(context.store.read, userId)) {
      keys.push({ ...presentKey(context, key), usage: await usageOf(context, key.id) });
    }
    return keys.length > 0 || hasKeys(context.settings) ? { keys } : {};
  },
};
