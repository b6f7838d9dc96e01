import type { Context } from "../../core/context.js";
import { OWN_KEYS } from "../../core/keys/holder.js";
import type { Screens } from "../../web/pages/declare.js";
import { keyScreens } from "../../web/pages/keys/screens.js";

export const screens = (context: Context): Screens => ({
  sections: [{ path: "/account/keys", label: "keys.title", order: 40 }],
  pages: keyScreens(context, { path: "/account/keys", holderOf: () => OWN_KEYS }),
});
