import type { Translations } from "../../catalogue.js";
import type { login as en } from "./en.js";

export const login: Translations<typeof en> = { de: {}, fr: {}, es: {}, pt: {}, ja: {}, ar: {} };
