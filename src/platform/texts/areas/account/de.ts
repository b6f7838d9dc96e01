import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const de: Translation<typeof account> = {
  "device.name": "{browser} auf {system}",
  "device.mac-or-ipad": "Mac oder iPad",
  "device.unknown": "Unbekanntes Gerät",
};
