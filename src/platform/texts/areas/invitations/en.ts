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
} as const;
