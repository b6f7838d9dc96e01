import type { Translation } from "../../catalogue.js";
import type { account } from "./en.js";

export const ja: Translation<typeof account> = {
  "device.name": "{system} の {browser}",
  "device.mac-or-ipad": "Mac または iPad",
  "device.unknown": "不明な端末",
};
