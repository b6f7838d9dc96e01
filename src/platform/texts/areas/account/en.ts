// The texts of the pages of a user's own account.

export const account = {} as const;
