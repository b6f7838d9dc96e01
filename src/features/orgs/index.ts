import type { Feature } from "../../web/feature.js";

export const orgs: Feature = {};
