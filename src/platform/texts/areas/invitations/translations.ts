import type { Translations } from "../../catalogue.js";
import type { invitations as en } from "./en.js";

export const invitations: Translations<typeof en> = { de: {}, fr: {}, es: {}, pt: {}, ja: {}, ar: {} };
