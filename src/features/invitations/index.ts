import type { Feature } from "../../web/feature.js";

export const invitations: Feature = {};
