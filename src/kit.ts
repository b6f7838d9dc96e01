// All that a resource outside the auth core may use. The site imports nothing else, and the linter holds it to that.

export { audit } from "./core/audit.js";
export { type Caller, holdCaller } from "./core/tokens/caller.js";
export { invalidField, NarthexError, notFound } from "./platform/errors.js";
export { queueMail } from "./platform/mail/queue.js";
export * as field from "./platform/shapes/fields.js";
export * as shape from "./platform/shapes/shape.js";
export { countRows, type Page, type PageRequest, readPage } from "./platform/storage/page.js";
export { isDuplicate } from "./platform/storage/queries.js";
export type { Db } from "./platform/storage/store.js";
export { formatTime } from "./platform/time.js";
export { ok, type Route, route } from "./web/route.js";

import type { Context } from "./core/context.js";

export type Kit = Pick<Context, "settings" | "clock" | "store">;
