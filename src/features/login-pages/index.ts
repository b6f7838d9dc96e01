import type { Feature } from "../../web/feature.js";
import { LOGIN_PATH, LOGOUT_PATH, SECOND_FACTOR_PATH, SIGN_UP_PATH } from "../../web/pages/paths.js";

/** The pages around a login. Each method of logging in adds its own block to them. */
export const loginPages: Feature = {
  screens: { paths: [LOGIN_PATH, SECOND_FACTOR_PATH, SIGN_UP_PATH, LOGOUT_PATH], load: () => import("./screens.js") },
};
