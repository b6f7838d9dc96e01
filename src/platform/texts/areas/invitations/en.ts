// The texts of invitations and mailed codes.

export const invitations = {} as const;
