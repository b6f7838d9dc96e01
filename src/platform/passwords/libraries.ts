import { createRequire } from "node:module";
import { lazy } from "../lazy.js";

// On first use, since a process that only checks tokens needs neither. Unlike `require`, `import()` would itself
// remember that a file could not be read.
const require = createRequire(import.meta.url);

export const argon2 = lazy(async () => require("@node-rs/argon2") as typeof import("@node-rs/argon2"));
export const bcrypt = lazy(async () => require("@node-rs/bcrypt") as typeof import("@node-rs/bcrypt"));
