// The texts of API keys.

export const keys = {
  "mail.key-created.subject": "An API key was made",
  "mail.key-created.body":
    "A new API key was made:\n\n{list}\n\nIf you do not know why, revoke the key, reset your password, and tell the owner of the site.",
  "mail.key-changed.subject": "An API key was changed",
  "mail.key-changed.body":
    "The name, the rate limit or the allowed addresses of an API key were changed:\n\n{list}\n\nIf you do not know why, revoke the key, reset your password, and tell the owner of the site.",
  "mail.key-rotated.subject": "An API key was rotated",
  "mail.key-rotated.body":
    "An API key was given a new secret:\n\n{list}\n\nIf you do not know why, revoke the key, reset your password, and tell the owner of the site.",
  "mail.key-expiring.subject": "An API key expires within a week",
  "mail.key-expiring.body":
    "An API key will soon stop working:\n\n{list}\n\nIf a program still uses it, make a new key and put that in its place.",
  "keys.mailed": "Key {id}, made on {date}",
  "keys.mailed-of-org": "Key {id} of {org}, made on {date}",
  "keys.expires": "Expires on {date}",
  "keys.ability.profile": "See your name and email address",
  "keys.ability.comments": "Write and delete your comments",
  "keys.ability.tickets": "Read and write your support tickets",
  "keys.ability.newsletter": "Manage your newsletter subscription",
  "keys.ability.org-manage": "Rename or delete the organisation",
  "keys.ability.org-members": "Invite and manage members",
  "keys.ability.org-keys": "Manage the organisation’s API keys",
} as const;
