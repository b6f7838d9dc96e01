// The texts of invitations and mailed codes.

export const invitations = {
  "mail.invitation.subject": "You are invited",
  "mail.invitation.body":
    "You are invited to create an account at {app}:\n\n{link}\n\nThe link works once, until {date}. If you do not want an account, ignore this mail.",
  "mail.invitation.button": "Open the invitation",
  "mail.invitation-to-org.subject": "You are invited to an organisation",
  "mail.invitation-to-org.body":
    "{sender} invites you to join the organisation “{org}” at {app}, with the role {role}:\n\n{link}\n\nThe link works once, until {date}. If you do not know the sender, ignore this mail.",
  "mail.email-code.subject": "Your login code",
  "mail.email-code.body":
    "Enter this code where you asked for it, to log in to {app}:\n\n{code}\n\nIt works once, for at most {duration}. Never tell it to anybody. If you did not ask for it, ignore this mail.",
  "mail.password-removed.subject": "Your account no longer has a password",
  "mail.password-removed.body":
    "You logged in with a mailed code before your email was verified. Somebody else could have registered it, so the password was removed and other devices were signed out.\n\nYou can go on logging in with codes. To have a password again, ask for a password reset.",
} as const;
