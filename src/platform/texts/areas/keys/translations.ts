import type { Translations } from "../../catalogue.js";
import type { keys as en } from "./en.js";

export const keys: Translations<typeof en> = { de: {}, fr: {}, es: {}, pt: {}, ja: {}, ar: {} };
