import type { Translations } from "../../catalogue.js";
import type { orgs as en } from "./en.js";

export const orgs: Translations<typeof en> = { de: {}, fr: {}, es: {}, pt: {}, ja: {}, ar: {} };
