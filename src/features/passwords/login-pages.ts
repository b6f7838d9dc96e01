import type { Feature } from "../../web/feature.js";
import { FORGOT_PATH } from "../../web/pages/paths.js";

/** The password's part of the pages that need no session. */
export const passwordLoginPages: Feature = {
  screens: { paths: [FORGOT_PATH], load: () => import("./login-screens.js") },
};
