import type { Translations } from "../../catalogue.js";
import { ar } from "./ar.js";
import { de } from "./de.js";
import type { apps as en } from "./en.js";
import { es } from "./es.js";
import { fr } from "./fr.js";
import { ja } from "./ja.js";
import { pt } from "./pt.js";

export const apps: Translations<typeof en> = { de, fr, es, pt, ja, ar };
