import type { Catalogue } from "../catalogue.js";
import { ar } from "./ar.js";
import { de } from "./de.js";
import { en } from "./en.js";
import { es } from "./es.js";
import { fr } from "./fr.js";
import { ja } from "./ja.js";
import { pt } from "./pt.js";

/** All but English are model-made translations. */
export const SHIPPED: ReadonlyMap<string, Catalogue> = new Map(Object.entries({ en, de, fr, es, pt, ja, ar }));
