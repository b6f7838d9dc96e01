import type { Translations } from "../../catalogue.js";
import type { account as en } from "./en.js";

export const account: Translations<typeof en> = { de: {}, fr: {}, es: {}, pt: {}, ja: {}, ar: {} };
