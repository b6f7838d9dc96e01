import type { Feature } from "../../web/feature.js";
import { FORBIDDEN_PAGE } from "../../web/leading.js";

/** The page that a guard shows to a browser whose user may not pass. */
export const forbidden: Feature = {
  screens: { paths: [FORBIDDEN_PAGE], load: () => import("./screens.js") },
};
