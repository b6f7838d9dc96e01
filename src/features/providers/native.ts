import type { Feature } from "../../web/feature.js";

export const nativeSignIn: Feature = {};
