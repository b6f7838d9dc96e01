export const APP_MAILS = {};
