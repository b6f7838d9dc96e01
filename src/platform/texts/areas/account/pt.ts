import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const pt: Translation<typeof account> = {
  "device.name": "{browser} no {system}",
  "device.mac-or-ipad": "Mac ou iPad",
  "device.unknown": "Dispositivo desconhecido",
};
