import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const ar: Translation<typeof account> = {
  "device.name": "{browser} على {system}",
  "device.mac-or-ipad": "Mac أو iPad",
  "device.unknown": "جهاز غير معروف",
};
