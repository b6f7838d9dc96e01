import { createRequire } from "node:module";
import type * as Nodemailer from "nodemailer";
import type Composer from "nodemailer/lib/mail-composer";
import type * as Shared from "nodemailer/lib/shared";

// Loaded for the first mail. Not with import(): on Node 20, one that found no file descriptor fails until a restart.
const require = createRequire(import.meta.url);

export const nodemailer = (): typeof Nodemailer => require("nodemailer");
export const shared = (): typeof Shared => require("nodemailer/lib/shared");
export const mailComposer = (): typeof Composer => require("nodemailer/lib/mail-composer");
