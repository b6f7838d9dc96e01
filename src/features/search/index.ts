import type { Feature } from "../../web/feature.js";
import { forgetUnusedNames, indexPendingNames } from "./names.js";

/** Finds users and tokens for the console, which has its routes. */
export const search: Feature = {
  async prune({ store }, stopped) {
    await indexPendingNames(store, stopped);
    await forgetUnusedNames(store, stopped);
  },
};
