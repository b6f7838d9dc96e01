// The texts of the pages of a user's own account.

export const account = {
  "device.name": "{browser} on {system}",
  "device.mac-or-ipad": "Mac or iPad",
  "device.unknown": "Unknown device",
} as const;
