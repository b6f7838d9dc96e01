export type * from "./library/key-types.js";
export type { HostLogin, LoginResult } from "./library/login-types.js";
export type { Logger, NarthexOptions } from "./library/options.js";
export type { Org, OrgMember, Orgs, UserOrg } from "./library/org-types.js";
export type * from "./library/types.js";
export { type ErrorCode, NarthexError, type Need } from "./platform/errors.js";
export type { EmailChange, Join, NarthexEvent, OutgoingMail, Registration } from "./platform/hooks.js";
export type { Reason } from "./platform/reasons.js";
export { createNarthex } from "./wiring/narthex.js";
