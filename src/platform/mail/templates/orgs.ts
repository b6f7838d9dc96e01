export const ORG_MAILS = {};
