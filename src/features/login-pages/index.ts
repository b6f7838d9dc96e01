import type { Feature } from "../../web/feature.js";

export const loginPages: Feature = {};
