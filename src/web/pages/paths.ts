/** It has no extension, since many proxies serve every `.js` from a folder of their own. */
export const SCRIPT_PATH = "/account/script";

export const LOGIN_PATH = "/account/login";
export const SECOND_FACTOR_PATH = "/account/login/two-factor";
export const FORGOT_PATH = "/account/forgot-password";
export const LOGOUT_PATH = "/account/logout";
export const SIGN_UP_PATH = "/account/sign-up";
export const SECURITY_PATH = "/account/security";
