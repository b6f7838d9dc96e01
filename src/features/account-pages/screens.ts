import type { Context } from "../../core/context.js";
import { USER_AGAINST_THIEVES } from "../../web/guards.js";
import { type Screens, userPage } from "../../web/pages/declare.js";
import { requiredPage } from "./required.js";

export const screens = (context: Context): Screens => ({
  sections: [{ path: "/account/security", label: "account.security", order: 20 }],
  pages: [
    // Each way to log in adds its own block.
    userPage({
      path: "/account/security",
      guard: USER_AGAINST_THIEVES,
      show: async (visit) => ({ title: visit.t("account.security"), content: await visit.blocks() }),
    }),
    requiredPage(context),
  ],
});
