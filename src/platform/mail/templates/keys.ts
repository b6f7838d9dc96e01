export const KEY_MAILS = {};
