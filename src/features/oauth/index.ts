import type { Feature } from "../../web/feature.js";

export const oauth: Feature = {};
