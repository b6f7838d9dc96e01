import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const fr: Translation<typeof account> = {
  "device.name": "{browser} sur {system}",
  "device.mac-or-ipad": "Mac ou iPad",
  "device.unknown": "Appareil inconnu",
};
