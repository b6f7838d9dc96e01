// The texts of organisations.

export const orgs = {
  "mail.org-keys.subject": "Check your organisation’s API keys",
  "mail.org-keys-left.body":
    "{email} no longer has the right to make these API keys of the organisation “{org}”, but made or last rotated them:\n\n{list}\n\nThe keys still work, and that person may have their secrets. Rotate or revoke them.",
  "mail.org-keys-recovered.body":
    "The account of {email} has a new password, or has been recovered. These API keys of the organisation “{org}” were made or last rotated with it:\n\n{list}\n\nThe keys still work. If somebody else may have used that account, rotate or revoke them.",
} as const;
