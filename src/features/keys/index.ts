import type { Feature } from "../../web/feature.js";

export const keys: Feature = {};
