// The texts of organisations.

export const orgs = {} as const;
