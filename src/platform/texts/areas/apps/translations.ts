import type { Translations } from "../../catalogue.js";
import type { apps as en } from "./en.js";

export const apps: Translations<typeof en> = { de: {}, fr: {}, es: {}, pt: {}, ja: {}, ar: {} };
