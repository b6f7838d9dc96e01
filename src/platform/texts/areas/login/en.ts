// The texts of logging in, signing up, and the frame of every page.

export const login = {} as const;
