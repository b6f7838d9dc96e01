import type { Feature } from "../../web/feature.js";

/** The pages of an account that draw on several features. */
export const accountPages: Feature = {
  screens: { paths: ["/account/security", "/account/required"], load: () => import("./screens.js") },
};
