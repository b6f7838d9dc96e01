// The keys and their placeholders are published: owners' files name them. Add to them, and change none.

const IF_NOT_YOU = "If this was not you, reset your password now, and tell the owner of the site.";
const WORKS_ONCE = "It works once, for {duration}. If you did not ask for it, ignore this mail.";

export const en = {
  "mail.subject": "{title} – {app}",
  "mail.link-hint": "If the button does not work, copy this address into your browser:",
  "mail.date": "This happened on {date}.",

  "mail.verify-email.subject": "Verify your email address",
  "mail.verify-email.body": `Open this link to confirm that this address is yours:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.verify-email.button": "Verify email",
  "verify.new-account": "An account has been registered with this address.",
  "verify.move": "Somebody has asked to move an existing account to this address.",
  "mail.reset-password.subject": "Reset your password",
  "mail.reset-password.body": `Open this link to choose a new password:\n\n{link}\n\n${WORKS_ONCE}`,
  "mail.reset-password.button": "Choose a new password",
  "mail.password-changed.subject": "Your password was changed",
  "mail.password-changed.body": `The password of your account was changed, and other devices were signed out. The account's API tokens were revoked too.\n\n${IF_NOT_YOU}`,
  "mail.email-change-requested.subject": "Your email address is about to change",
  "mail.email-change-requested.body": `Somebody who can log in as you asked to move your account to another email address. That happens once the new address is confirmed.\n\n${IF_NOT_YOU}`,
  "mail.email-changed.subject": "Your email address was changed",
  "mail.email-changed.body":
    "Your account has moved to another email address.\n\nIf this was not you, tell the owner of the site, who can give it back.",
  "mail.two-factor-enabled.subject": "Two-factor authentication is on",
  "mail.two-factor-enabled.body": `Logging in to your account now takes a second factor.\n\n${IF_NOT_YOU}`,
  "mail.two-factor-disabled.subject": "Two-factor authentication is off",
  "mail.two-factor-disabled.body": `Logging in to your account no longer takes a second factor.\n\n${IF_NOT_YOU}`,
  "mail.way-added.subject": "A way to log in was added",
  "mail.way-added.body": `Your account can now also be opened with:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.way-removed.subject": "A way to log in was removed",
  "mail.way-removed.body": `Your account can no longer be opened with:\n\n{list}\n\n${IF_NOT_YOU}`,
  "mail.also-removed": "These ways to log in were removed too:\n\n{list}",
  "way.passkey": "A passkey, added on {date}",
  "way.identity": "An account at {provider}, linked on {date}",
  "mail.ticket-reply.subject": "Re: {subject}",
  "mail.ticket-reply.subject-unverified": "Re: ticket {id}",
  "mail.ticket-reply.body": "Your ticket {id} has a reply:\n\n{reply}",
  "mail.test.subject": "A test mail",
  "mail.test.body": "Mail from {app} reaches this address. There is nothing that you need to do.",

  "page.back": "Back to {app}",
  "page.verify-email.title": "Verify your email",
  "page.verify-email.text": "Confirm that {address} is your address.",
  "page.verify-email.button": "Verify email",
  "page.email-verified.title": "Your email is verified",
  "page.email-verified.text": "You can close this page.",
  "page.reset-password.title": "Choose a new password",
  "page.reset-password.text": "This signs you out on all of your devices. Your API tokens stop working too.",
  "page.reset-password.password": {
    one: "New password, at least {count} character",
    other: "New password, at least {count} characters",
  },
  "page.reset-password.repeat": "The same again",
  "page.reset-password.keep":
    "These also open your account. Tick each one that you added yourself. The others will be removed.",
  "page.reset-password.unverified":
    "Your email has not been verified, so somebody else may have created this account with it. Unless you created it yourself, tick nothing.",
  "page.reset-password.button": "Change password",
  "page.password-changed.title": "Your password is changed",
  "page.password-changed.text": "You can close this page, and log in with the new password.",
  "page.return-to-app.title": "Continue to the app?",
  "page.return-to-app.text":
    "This logs you in to the app at {address}. Continue only if you have just started this login there yourself.",
  "page.return-to-app.button": "Continue",
  "page.return-to-app.cancel": "Cancel",
  "page.dead-link.title": "This link no longer works",
  "page.dead-link.text": "This link has expired or has been used. Ask for a new one.",
  "page.error.title": "That did not work",

  "error.password-required": "Enter a new password.",
  "error.password-too-short": { one: "Use at least {count} character.", other: "Use at least {count} characters." },
  "error.password-too-long": { one: "Use at most {count} character.", other: "Use at most {count} characters." },
  "error.password-guessable": "This password is too easy to guess. Choose another.",
  "error.password-invalid": "This password cannot be used. Choose another.",
  "error.passwords-differ": "The two passwords differ.",
  "error.email-taken": "Another account has this email address now.",
  "error.banned": "This account is suspended.",
  "error.rate-limited": {
    one: "Too many requests. Try again in {count} second.",
    other: "Too many requests. Try again in {count} seconds.",
  },
  "error.unavailable": "The service is not available just now. Try again shortly.",
  "error.login-over":
    "This login has expired, has been used, or was started in another browser. Go back to the app and start again.",
  "error.login-failed": "The login could not go on. Go back to the app and try again.",
  "error.other": "Something went wrong. Open the link in your mail again.",
} as const;
