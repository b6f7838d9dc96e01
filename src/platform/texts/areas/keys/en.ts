// The texts of API keys.

export const keys = {} as const;
