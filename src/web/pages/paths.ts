/** It has no extension, since many proxies serve every `.js` from a folder of their own. */
export const SCRIPT_PATH = "/account/script";

export const LOGIN_PATH = "/account/login";
export const SIGN_UP_PATH = "/account/sign-up";
export const SECURITY_PATH = "/account/security";
