/** The pages that end users open. A host that mounts the account routes passes these on too. */
export const PAGES = ["/account/verify-email", "/account/reset-password"].map((path) => ({
  path,
  methods: ["GET", "POST"],
}));
