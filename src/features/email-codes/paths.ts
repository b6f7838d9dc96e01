export const EMAIL_PATH = "/account/login/email";
export const CODE_PATH = "/account/login/code";
