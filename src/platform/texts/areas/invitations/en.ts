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
  "mail.invitations-ended.subject": "Your invitations were withdrawn",
  "mail.invitations-ended.body":
    "The password of your account was changed or removed. Somebody else may have used the account before that, so the invitations that it had sent no longer work.\n\nSend those again that you still want.",
  "way.invitations": "The open invitations that you had sent",
  "invitation.title": "You are invited",
  "invitation.to-app": "This invitation is for {address}, to create an account at {app}.",
  "invitation.to-org": "This invitation is for {address}, to join “{org}” with the role {role}.",
  "invitation.password-hint": "At least {length} characters.",
  "invitation.password-optional": "At least {length} characters. Or leave it empty, and log in with mailed codes.",
  "invitation.name-needed": "Enter your name.",
  "invitation.create": "Create account",
  "invitation.other-ways": "Sign up another way",
  "invitation.join": "Accept and join",
  "invitation.log-in": "Log in to accept",
  "invitation.joined": "You have joined this organisation.",
  "invitation.cannot-join": "You cannot join. You may be a member already, or the organisation may be full.",
  "invitation.other-user": "You are logged in as {address}. Log out to use this invitation.",
  "invitation.has-account": "This email has an account already. Log in to it, or reset its password.",
  "invitation.accept-in-app":
    "This email has an account already, so the invitation cannot be accepted on this page. Ask the owner of the site to add you.",
  "invitation.closed":
    "You need an account to join, and only the owner of the site can give you one. Ask them, and then open this link again.",
  "invitation.dead-title": "This invitation no longer works",
  "invitation.dead": "It has expired, has been used or has been withdrawn. Ask its sender for a new one.",
  "invitation.done-title": "Your account is ready",
  "invitation.done": "You can close this page, and log in with your email and password.",
  "code.method": "Email me a code",
  "code.other-ways": "Use another way",
  "code.email-title": "Get a code by email",
  "code.email-lead": "We send you eight digits, and you need no password.",
  "code.send": "Send code",
  "code.title": "Check your email",
  "code.lead": "If {address} can be used here, a code of eight digits is on its way.",
  "code.label": "Code",
  "code.name": "Your name (optional)",
  "code.again": "Send it again",
  "code.sent-again": "We send the code at most once a minute. Look in your spam folder too.",
  "code.recovered":
    "Somebody else could have registered it before you. So the account has no password now, and other devices were logged out.",
  "code.wrong": "This code is not correct, or has expired.",
} as const;
