import type { Feature } from "../../web/feature.js";

export const accountPages: Feature = {};
