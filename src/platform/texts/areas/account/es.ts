import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const es: Translation<typeof account> = {
  "device.name": "{browser} en {system}",
  "device.mac-or-ipad": "Mac o iPad",
  "device.unknown": "Dispositivo desconocido",
};
