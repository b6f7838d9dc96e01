// The texts of connected apps.

export const apps = {} as const;
